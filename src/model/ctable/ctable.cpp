// A C-table's row exists for certain if its condition holds in every world, and a cell is fixed if
// it holds no variable, or one that has a single value.
//
// With a valuation, the best guess is a world: variables are filled in. Without one it is the
// paper's: the rows without variables whose condition can hold.
#include "model/ctable/ctable.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "model/lineage.h"
#include "model/validate.h"
#include "pg/identity.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

[[noreturn]] void bad_argument(const char *message, const char *hint) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("invalid C-table: %s", message), errhint("%s", hint)));
}

Node *variable_in(Node *column) {
    if (exprType(column) != UNKNOWNOID && TypeCategory(base_type(column)) != TYPCATEGORY_STRING)
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("invalid C-table: variable column \"%s\" is of type %s",
                               name_of(column), format_type_be(exprType(column))),
                        errhint("It holds a variable's name as text, or NULL.")));
    return with_type_of(cast(column, TEXTOID), null_of(TEXTOID));
}

Node *place_zero() { return literal("0", INT4OID); }

class Reader {
public:
    explicit Reader(const Marked *marked)
        : table_(*marked),
          origin_(marked->origin),
          record_(marked->record),
          mode_(marked->mode),
          traced_(marked->traced_as != 0),
          worlds_(marked->context()->worlds),
          rows_(select_from({marked->input->block})),
          block_(select_from({rows_})),
          rel_(derive(marked->input, block_)) {
        // Reading the handle makes a bad global condition an error even if no row needs it.
        if (table_.global_condition != nullptr || is_listed())
            rows_->where.add(not_null(worlds_->handle()));
        if (traced_)
            return;

        Node *constant = is_listed() ? yes() : all_of(table_.variables.map(is_null));
        Node *possible = ask("_sometimes");
        Node *guessed = all_of({constant, is_listed() ? ask("_in_best_guess") : possible});
        rows_->where = rows_->where + conjuncts(mode_ == Mode::guessed ? guessed : possible);
        rows_->drops_other_worlds = true;
        Node *exists = all_of({mode_ == Mode::guessed ? yes() : constant, ask("_always")});
        rel_->exists = exists_ = blamed(block_, exists, record_of(nullptr, nullptr));
        if (mode_ != Mode::guessed)
            rel_->guessed = guessed_ = hold(block_, guessed, "guessed");
        // These two are narrowed when a cell is pinned.
        if (mode_ == Mode::listed && is_listed()) {
            rel_->exists = exists_ = define(block_, exists_, "exists");
            rel_->guessed = guessed_ = define(block_, guessed_, "guessed");
        }
    }

    Rel *rel() const { return rel_; }

    Exprs conditions() const { return Exprs{lineage_condition(table_.local_condition)} + choices_; }

    Node *column(Node *input, const char *name) {
        for (int i = 0; i < table_.cells.size(); ++i) {
            if (equal(table_.cells[i], input))
                return is_listed() ? listed_cell(input, table_.variables[i], name)
                                   : free_cell(input, table_.variables[i], name);
        }
        return input;
    }

private:
    bool is_listed() const { return OidIsValid(table_.valuation); }

    Node *solver(const char *name, Oid result, Node *subject, Node *option = nullptr) const {
        if (option == nullptr)
            return call(extension_function(name, {INT8OID, TEXTOID}), result,
                        {worlds_->handle(), subject});
        return call(extension_function(name, {INT8OID, TEXTOID, exprType(option)}), result,
                    {worlds_->handle(), subject, option});
    }

    Node *ask(const char *question) const {
        Node *condition = table_.local_condition;
        return any_of({is_null(condition), solver(question, BOOLOID, condition)});
    }

    Node *free_cell(Node *input, Node *variable, const char *name) const {
        if (mode_ == Mode::guessed && !traced_)
            return input;
        Node *column = define(block_, input, name);
        Cell *cell = describe(column, {}, [this, variable, name](Fact which) {
            return which == Fact::fixed
                       ? blamed(block_, is_null(variable), record_of(variable, name))
                       : nullptr;
        });
        cell->computed_by = "a C-table's cell without a valuation";
        cell->variable = variable;
        return column;
    }

    Node *filled(Node *input, Node *variable, Node *place) const {
        Node *value =
            as_value_of(solver("_listed_value", TEXTOID, variable, place), input, origin_);
        return with_type_of(choose(is_null(variable), input, value), input);
    }

    Node *has_one_value(Node *variable) const {
        return any_of({is_null(variable), solver("_is_fixed", BOOLOID, variable)});
    }

    // The row that is carried for a value also stands for those that are only equal to it.
    Node *has_only_this_value(Node *variable, Node *column) const {
        if (equal_implies_identical(column) && is_number_type(base_type(column)))
            return yes();
        return any_of({is_null(variable), solver("_has_distinct_values", BOOLOID, variable)});
    }

    // The variable of a cell, or else the row with its condition.
    const Record *record_of(Node *variable, const char *column) const {
        auto *record = make<Record>(*record_);
        record->kind = RecordKind::variable;
        record->column = column;
        if (record->hidden)
            return record;
        if (variable == nullptr) {
            record->candidates = table_.local_condition;
            return record;
        }
        record->id = [=] { return Exprs{variable}; };
        record->is_doubtful = [this, variable] {
            return is_listed() ? negation(has_one_value(variable)) : not_null(variable);
        };
        record->locator = [=] {
            return call(F_JSONB_BUILD_OBJECT_ANY, JSONBOID, {text_constant("variable"), variable});
        };
        if (is_listed())
            record->guess = [this, variable] {
                return solver("_listed_value", TEXTOID, variable, place_zero());
            };
        return record;
    }

    Node *listed_cell(Node *input, Node *variable, const char *name) {
        Node *column = define(block_, filled(input, variable, place_zero()), name);
        // A listed value that does not fit its column is bad input, in whichever world.
        symbol_of(column)->can_fail = false;
        Cell *cell = describe(column, {}, [this, column, input, variable, name](Fact which) {
            if (which == Fact::fixed)
                return blamed(block_,
                              pinned_.has(column) ? has_only_this_value(variable, column)
                                                  : has_one_value(variable),
                              record_of(variable, name));
            if (which == Fact::never_null)
                return yes();
            if (!is_number_type(base_type(input)))
                return null_like(input);
            Node *highest = which == Fact::upper ? yes() : no();
            return as_value_of(solver("_extreme_value", TEXTOID, variable, highest), input,
                               origin_);
        });
        cell->is_known = [this, column] { return pinned_.has(column); };
        if (traced_ || mode_ == Mode::listed)
            cell->on_pin = [this, column, input, variable] {
                give_each_value_a_row(column, input, variable);
            };
        return column;
    }

    // Carries a row for each value of the cell's variable.
    void give_each_value_a_row(Node *column, Node *input, Node *variable) {
        Block *each = select_from(block_->inputs);
        Node *places = solver("_places", INT4OID, variable);
        castNode(FuncExpr, places)->funcretset = true;
        Node *place = define(each, places, "place");
        each->kept.add(place);
        block_->inputs = {each};

        pinned_.add(column);
        symbol_of(column)->definition = filled(input, variable, place);
        if (traced_) {
            choices_.add(define(block_, lineage_value(variable, place), "choice"));
            return;
        }
        Node *is_guess = compare(place, Comparison::equal, place_zero());
        Symbol *exists = symbol_of(exists_);
        exists->definition = all_of({exists->definition, is_guess, has_one_value(variable)});
        symbol_of(guessed_)->definition = all_of({symbol_of(guessed_)->definition, is_guess});
    }

    CTable table_;
    Origin origin_;
    const Record *record_;
    Mode mode_;
    bool traced_;
    const CTableWorlds *worlds_;
    Block *rows_;
    Block *block_;
    Rel *rel_;
    Node *exists_ = nullptr;
    Node *guessed_ = nullptr;
    Exprs pinned_;
    Exprs choices_;
};

}  // namespace

Node *as_value_of(Node *text, Node *column, const Origin &origin) {
    Node *value = cast(text, base_type(column));
    value =
        coerce_to_target_type(nullptr, value, exprType(value), exprType(column), exprTypmod(column),
                              COERCION_ASSIGNMENT, COERCE_IMPLICIT_CAST, -1);
    // The cast's own error would show the value.
    if (origin.hidden && can_fail(value)) {
        Node *fits = any_of({is_null(text), not_null(attempt(value))});
        value = only_if(require(fits, Problem::listed_value, origin, {text}), value);
    }
    return with_type_of(value, column);
}

CTable::CTable(const Marked &marked) {
    const Exprs arguments = marked.arguments;
    const char *const pairing = "Give ROW(a1, ...) and ROW(v1, ...), with as many columns in each.";
    if (!IsA(arguments[0], RowExpr) || !IsA(arguments[1], RowExpr))
        bad_argument("cells and variables are not written with ROW", pairing);
    cells = castNode(RowExpr, arguments[0])->args;
    variables = Exprs(castNode(RowExpr, arguments[1])->args).map(variable_in);
    if (cells.size() != variables.size())
        bad_argument(psprintf("%d cells, but %d variables", cells.size(), variables.size()),
                     pairing);
    for (Node *cell : cells) {
        if (symbol_of(cell) == nullptr)
            bad_argument("a cell is not a column", "Compute it in a subquery.");
    }
    if (list_length(list_concat_unique(NIL, cells.raw())) != cells.size())
        bad_argument("a cell has two variable columns", pairing);
    local_condition = arguments[2];

    if (arguments.size() > 3 && !is_null_constant(arguments[3])) {
        global_condition = with_type_of(arguments[3], null_of(TEXTOID));
        if (!symbols_in(global_condition).empty())
            bad_argument("the global condition reads a column or a subquery", "Give a string.");
    }
    if (arguments.size() > 4) {
        const auto *table = AS(Const, eval_const_expressions(nullptr, arguments[4]));
        if (table == nullptr)
            bad_argument("the valuation is not a constant", "Give its name, like 'my_values'.");
        valuation = table->constisnull ? InvalidOid : DatumGetObjectId(table->constvalue);
    }
}

Source conditional_rows(const Marked &marked) {
    require_certain(marked, marked.arguments);
    marked.context()->worlds->add(marked);
    auto *reader = make<Reader>(&marked);
    Source source{reader->rel(),
                  [=](Node *input, const char *name) { return reader->column(input, name); }};
    source.conditions = [=] { return reader->conditions(); };
    return source;
}

}  // namespace uadb
