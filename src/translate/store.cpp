// A refresh reads its source three times in one statement, and encodes the flags of each reading:
//
//   the best guess     for the first table, unless the next reading labels those rows as well;
//   all worlds         for the whole rows, each of which stands for all of its alternatives;
//   the same, pinned   for the alternatives of those rows.
//
// Each stored flag is one that the rules gave the source, so it is as sound. model/stored/parts.h
// ties the alternatives to their whole rows.
#include "translate/store.h"

#include "annotate/causes.h"
#include "flags/facts.h"
#include "model/stored/causes.h"
#include "model/stored/parts.h"
#include "model/stored/provenance.h"
#include "operators/grouping.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/select.h"
#include "translate/survey.h"

namespace uadb::stored {

namespace {

bool has_sublink_beneath(Query *query) {
    return query->hasSubLinks || any_part(query, [](Node *part) {
               return IsA(part, Query) && has_sublink_beneath(castNode(Query, part));
           });
}

// Its keys tell a group from the others, if they can be sorted as they were grouped.
Exprs group_id(const Grouping *grouping) {
    for (const Key *key : grouping->input_keys()) {
        if (key->order == nullptr || !is_ordered(base_type(key->value)) ||
            key->order->eqop != ascending(key->value)->order->eqop)
            return {};
    }
    return grouping->keys().empty() ? Exprs{integer(1)} : grouping->keys();
}

class Contents {
public:
    Contents(const Scope *scope, int width) : scope_(scope) {
        targets_ =
            outputs_of(scope->query).map([](TargetEntry *entry) { return as_node(entry->expr); });
        columns_ = list_copy_head(targets_.raw(), width);
        List *types = NIL;
        for (Node *column : columns_)
            types = lappend_oid(types, exprType(column));
        layout_ = make<Layout>(types);
        if (targets_.size() != width + computed_own_columns + layout_->words() + layout_->arrays())
            report_damage("Only uadb.refresh should call uadb._storing.");
    }

    Query *placeholder() {
        const Reading guess = read(Mode::guessed);
        const Reading whole = read(Mode::possible);
        const Reading pinned = read(Mode::possible);
        // A volatile source gives other rows each time, so it can be read only once.
        const bool is_volatile = whole.rel->block->is_volatile;
        const bool is_alike = is_volatile || (is_alike_in_all_modes(guess.rel) &&
                                              !has_sublink_beneath(scope_->query));
        if (!is_volatile)
            pin_or_list(pinned);

        Readings readings;
        Node *is_in_first_table = is_alike ? whole.rel->guessed() : no();
        readings.wholes = encoded(whole, negation(is_in_first_table));
        readings.wholes->set(Own::place,
                             choose(is_in_first_table, null_of(INT8OID), integer(whole_place)));
        if (!is_alike)
            readings.guess = encoded(guess, yes());

        Mask header = header_mask(whole, pinned, is_volatile);
        ListOf<Part> parts;
        if (!is_volatile && pins_divide(whole, pinned)) {
            add_alternatives(&readings, guess, whole, pinned);
            header.set(has_lone_alternatives, have_ids(readings) ? no() : yes());
            parts = {with_records_linked(readings)};
        } else {
            parts = is_alike ? ListOf<Part>{readings.wholes}
                             : ListOf<Part>{readings.wholes, readings.guess};
        }
        return placeholder_of(unite(ListOf<Part>{header_part(header)} + parts));
    }

private:
    struct Reading : Result {
        Node *key = nullptr;
    };

    Reading read(Mode mode) const {
        ListOf<TargetEntry> none;
        const int width = columns_.size();
        Node *key = targets_[width + static_cast<int>(Own::key)];
        const Result rows =
            select_list(read_body(scope_, mode, &none), columns_ + Exprs{key}, mode);
        return {{rows.rel, list_copy_head(rows.columns.raw(), width)}, rows.columns[width]};
    }

    static const Record *record_of(Node *cell) { return symbol_of(cell)->cell->record; }

    // The alternatives of a row are all combinations of its pinned values. So a cell that lists its
    // values is not pinned but stored with that list, unless something else reads it too.
    void pin_or_list(const Reading &rows) {
        const Exprs cells = rows.columns.map(cell_with_candidates);
        for (int i = 0; i < cells.size(); ++i) {
            bool is_alone = cells[i] != nullptr && layout_->array_of(i) >= 0;
            for (int other = 0; is_alone && other < cells.size(); ++other)
                is_alone = other == i || !equal(cells[other], cells[i]);
            if (is_alone)
                listed_ = bms_add_member(listed_, i);
            else
                pin(rows.columns[i]);
        }
        for (int i = 0; i < cells.size(); ++i) {
            if (lists(i) && is_divided_by(rows.rel, record_of(cells[i]))) {
                listed_ = bms_del_member(listed_, i);
                pin(rows.columns[i]);
            }
        }
    }

    // A very wide row is its own cause.
    Node *causes_of(Result rows) const {
        constexpr int widest_with_any = 200;
        if (rows.columns.size() > widest_with_any || !scope_->statement->may_trace)
            return null_of(JSONBARRAYOID);
        // Like lineage, they are given up before any label is if the statement grows too large.
        scope_->statement->has_traced = true;
        const Exprs cells = rows.columns.size() > widest_with_causes_of_each
                                ? Exprs{row_of(rows.columns)}
                                : rows.columns;
        Node *is_sure = all_of({rows.rel->exists(), all_fixed(rows.columns)});
        return only_if(negation(is_sure), array_of(stored_causes(rows.rel, cells)));
    }

    bool lists(int column) const { return bms_is_member(column, listed_); }

    Part *encoded(const Reading &rows, Node *apart) const {
        Exprs candidates;
        for (int i = 0; i < rows.columns.size(); ++i) {
            Node *cell = lists(i) ? cell_with_candidates(rows.columns[i]) : nullptr;
            if (lists(i) && cell == nullptr)
                elog(ERROR, "uadb lost track of the candidates of column %d", i + 1);
            candidates.add(cell != nullptr ? record_of(cell)->at_each_place(cell) : nullptr);
        }
        Rel *rel = derive(rows.rel, select_from({rows.rel->block}));
        Node *causes = causes_of({rel, rows.columns});
        Part *part = encode({rel, rows.columns}, layout_, apart, candidates);
        part->set(Own::causes, causes);
        part->set(Own::key, rows.key);
        return part;
    }

    bool pins_divide(const Reading &whole, const Reading &pinned) const {
        for (int i = 0; i < whole.columns.size(); ++i) {
            if (!is_yes(fixed(whole.columns[i])) && is_yes(fixed(pinned.columns[i])))
                return true;
        }
        return can_divide(pinned.rel);
    }

    void add_alternatives(Readings *readings, const Reading &guess, const Reading &whole,
                          const Reading &pinned) const {
        Part *alternatives = readings->alternatives = encoded(pinned, no());
        alternatives->set(Own::place, choose(pinned.rel->guessed(), integer(1), integer(2)));
        alternatives->id = stored_row_id(pinned.rel, group_id);
        readings->wholes->id = stored_row_id(whole.rel, group_id);
        Mask divisible(layout_);
        Mask without_candidates(layout_);
        for (int i = 0; i < columns_.size(); ++i) {
            if (!lists(i))
                without_candidates.set(Bit(CellBit::doubtful, i), yes());
            if (!lists(i) && !is_yes(fixed(guess.columns[i])))
                divisible.set(Bit(CellBit::divides, i), yes());
        }
        readings->divisible = divisible.words();
        readings->without_candidates = without_candidates.words();
        if (!have_ids(*readings))
            return;
        // An alternative that is in every world is its record's only one.
        alternatives->block = select_from({alternatives->block}, {negation(pinned.rel->exists())});
        if (readings->guess != nullptr)
            readings->guess->id = stored_row_id(guess.rel, group_id);
    }

    Mask header_mask(const Reading &whole, const Reading &pinned, bool is_volatile) const {
        Mask mask(layout_);
        mask.set(is_open, any_of({whole.rel->open(), pinned.rel->open()}));
        const bool listable =
            pinned.rel->unlistable_by == nullptr && is_positive(pinned.rel) && !is_volatile;
        mask.set(rows_unlistable, listable ? no() : yes());
        for (int i = 0; i < pinned.columns.size(); ++i) {
            Node *column = pinned.columns[i];
            if (lists(i)) {
                mask.set(Bit(has_candidates, i), yes());
                continue;
            }
            mask.set(Bit(stays_doubtful, i), is_yes(fixed(column)) ? no() : yes());
            mask.set(Bit(values_unlistable, i), unlistable(column) == nullptr ? no() : yes());
        }
        return mask;
    }

    Part *header_part(const Mask &mask) const {
        auto *part = make<Part>();
        part->block = select_from({});
        part->set(Own::place, integer(header_place));
        part->values =
            columns_.map([](Node *model) { return with_type_of(null_like(model), model); });
        part->words = mask.words();
        for (int i = 0; i < layout_->arrays(); ++i)
            part->arrays.add(null_of(list_nth_oid(layout_->array_types(), i)));
        return part;
    }

    Query *placeholder_of(const Part *rows) const {
        const Exprs outputs = rows->outputs();
        Query *placeholder = placeholder_for(select_from({rows->block}), {});
        for (TargetEntry *written : outputs_of(scope_->query)) {
            Node *output = outputs[written->resno - 1];
            if (base_type(output) != base_type(as_node(written->expr)))
                report_damage("The types of its columns do not fit those of its source.");
            TargetEntry *entry = flatCopyTargetEntry(written);
            entry->expr = reinterpret_cast<Expr *>(with_type_of(output, as_node(written->expr)));
            placeholder->targetList = lappend(placeholder->targetList, entry);
        }
        return placeholder;
    }

    const Scope *scope_;
    Exprs targets_;
    Exprs columns_;
    const Layout *layout_;
    // The columns whose cells are stored with their candidates.
    Bitmapset *listed_ = nullptr;
};

}  // namespace

Query *contents(const Scope *scope) {
    const Query *query = scope->query;
    const Call call = call_of(query->jointree->quals);
    if (!call.is("_storing"))
        return nullptr;
    const auto *width = AS(Const, call.arguments()[0]);
    const auto is_column = [](Node *node) { return IsA(node, Var) || IsA(node, Const); };
    bool plain = width != nullptr && !width->constisnull && DatumGetInt32(width->constvalue) >= 0 &&
                 DatumGetInt32(width->constvalue) <= most_columns && !is_grouped(query) &&
                 !query->hasWindowFuncs;
    for (const TargetEntry *entry : outputs_of(query)) {
        Node *expr = as_node(entry->expr);
        const bool is_key =
            plain && exprType(expr) == INT8OID &&
            entry->resno - 1 == DatumGetInt32(width->constvalue) + static_cast<int>(Own::key);
        plain = plain && (is_column(expr) || (is_key && !calls_inspector(expr)));
    }
    if (!plain)
        report_damage("Only uadb.refresh should call uadb._storing.");
    if (survey(scope->query, scope->parent).has_levels)
        refuse("stored access levels",
               "Store the rows with their level columns, and put uadb.has_level in a view on top.");
    return Contents(scope, DatumGetInt32(width->constvalue)).placeholder();
}

}  // namespace uadb::stored
