#include "translate/chance/row_keys.h"

#include "algebra/tables.h"
#include "model/markers.h"
#include "model/random/calls.h"
#include "model/random/sources.h"
#include "model/stored/worlds_rows.h"
#include "model/validate.h"
#include "pg/query.h"
#include "translate/chance/seeds.h"
#include "translate/chance/tree_edits.h"
#include "translate/source_columns.h"
#include "translate/survey.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteManip.h"
#include "utils/acl.h"
}

namespace uadb {

namespace {

using random::key_of;

// What identical rows get.
enum class Copies {
    one_key,
    // Numbering uncertain rows would cost them their labels.
    numbers_if_certain,
    numbers,
};

Node *column_of(int index, int position, Oid type) {
    return as_node(makeVar(index, static_cast<AttrNumber>(position), type, -1, InvalidOid, 0));
}

bool has_seeded_marker(const Query *level) {
    const Exprs clauses{as_node(level->targetList), level->jointree->quals, level->havingQual};
    return contains(as_node(clauses.raw()), [](Node *node) {
        const Call call = call_of(node);
        return call.role == Role::cell_marker ||
               (call.role == Role::row_marker && random::takes_record(call));
    });
}

bool has_only_union_all(Node *step) {
    check_stack_depth();
    const auto *operation = AS(SetOperationStmt, step);
    return operation == nullptr ||
           (operation->op == SETOP_UNION && operation->all && has_only_union_all(operation->larg) &&
            has_only_union_all(operation->rarg));
}

bool has_no_duplicates(const Query *query) {
    const auto *operation = AS(SetOperationStmt, query->setOperations);
    return operation != nullptr ? !operation->all
                                : query->distinctClause != NIL && !query->hasDistinctOn;
}

// A further column would change the rows of the others, or their labels.
bool can_pass_key(const Query *query) {
    return !has_no_duplicates(query) && has_only_union_all(query->setOperations) &&
           !is_sealed_level(query);
}

Exprs sets_in(Node *expr) {
    Exprs calls;
    contains(expr, [&](Node *node) {
        if ((IsA(node, FuncExpr) && castNode(FuncExpr, node)->funcretset) ||
            (IsA(node, OpExpr) && castNode(OpExpr, node)->opretset))
            calls.add(copy_of(node));
        return false;
    });
    return calls;
}

// Such a table has the column only if its owner has added it, and until a refresh it is NULL.
Node *key_beside_shard_key(const RangeTblEntry *guess, int index, AttrNumber column) {
    const char *name = get_rel_name(guess->relid);
    if (column == InvalidAttrNumber)
        ereport(ERROR,
                (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                 errmsg("uadb cannot follow single rows of a stored relation with a shard key "
                        "through random worlds"),
                 errhint("Group by its key. Or add a column uadb_key of type bigint to \"%s\" and "
                         "to its tables on the shards, and run uadb.refresh.",
                         name)));
    const auto key = [=] { return column_of(index, column, INT8OID); };
    Node *error = random::no_distribution(key(), name, "Run uadb.refresh on its stored relation.");
    return coalesce({key(), only_if(error, key())});
}

class RowKeys {
public:
    explicit RowKeys(Statement *statement, bool must_differ = true)
        : statement_(statement), must_differ_(must_differ) {}

    Exprs of_output(Query *level, Copies copies) {
        if (copies == Copies::one_key && (level->hasWindowFuncs || level->hasDistinctOn))
            copies = Copies::numbers_if_certain;
        return (is_grouped(level) ? of_group(level) : of_input(level, copies)) +
               sets_in(as_node(level->targetList));
    }

    static Exprs of_group(Query *level) {
        Exprs key;
        for (SortGroupClause *clause : ListOf<SortGroupClause>(level->groupClause)) {
            Node *column = get_sortgroupclause_expr(clause, level->targetList);
            key.add(copy_of(column));
            if (level->groupingSets == NIL)
                continue;
            // The parser counts GROUPING as an aggregate.
            level->hasAggs = true;
            GroupingFunc *is_rolled_up = makeNode(GroupingFunc);
            is_rolled_up->args = Exprs{copy_of(column)}.raw();
            is_rolled_up->refs = lappend_int(NIL, static_cast<int>(clause->tleSortGroupRef));
            is_rolled_up->location = -1;
            key.add(as_node(is_rolled_up));
        }
        return key;
    }

    Exprs of_input(Query *level, Copies copies) {
        const Call marker = row_marker_of(level);
        if (marker_has(marker, Trait::has_alternatives))
            return copy_of(fields_of(marker.arguments()[0]).raw());
        if (marker_has(marker, Trait::is_stored)) {
            const int index = only_item_index(level);
            const RangeTblEntry *entry = entry_at(level, index);
            if (entry->rtekind != RTE_RELATION)
                return {};
            const AttrNumber key = stored::key_column(entry->relid);
            if (must_differ_ && entry->relkind == RELKIND_PARTITIONED_TABLE)
                return {key_beside_shard_key(entry, index, key)};
            return key != InvalidAttrNumber ? Exprs{column_of(index, key, INT8OID)} : Exprs{};
        }
        if (has_seeded_marker(level))
            copies = Copies::numbers;
        Exprs key;
        const Relids items = get_relids_in_jointree(as_node(level->jointree), false);
        for (int index = -1; (index = bms_next_member(items, index)) >= 0;)
            key = key + of_item(level, index, copies);
        return key;
    }

    Exprs of_item(Query *level, int index, Copies copies) {
        CHECK_FOR_INTERRUPTS();
        check_stack_depth();
        RangeTblEntry *entry = entry_at(level, index);
        Query *subquery = entry->rtekind == RTE_SUBQUERY ? entry->subquery : nullptr;
        if (subquery != nullptr) {
            for (const TargetEntry *output : outputs_of(subquery)) {
                if (output->resorigcol == key_origin)
                    return {column_of(index, output->resno, INT8OID)};
            }
        }
        const bool passes_key = subquery != nullptr && can_pass_key(subquery);
        if (passes_key || marker_has(row_marker_of(level), Trait::replaces_values)) {
            if (!passes_key || reads_whole_row(level, index))
                entry = wrap_item(level, index);
            return {column_of(index, pass_up(entry, copies, 0), INT8OID)};
        }
        if (const Exprs key = of_table(entry, index); !key.empty())
            return key;
        const bool is_uncertain = subquery != nullptr && lacks_label(subquery);
        if (copies == Copies::one_key || (subquery != nullptr && has_no_duplicates(subquery)) ||
            (copies == Copies::numbers_if_certain && is_uncertain))
            return readable_columns(entry, index);
        entry = wrap_item(level, index);
        Node *values = key_of(readable_columns(entry_at(entry->subquery, 1), 1));
        Node *key = key_of({values, number_among_equals(entry->subquery, copy_of(values))});
        return {column_of(index, add_key(entry, key), INT8OID)};
    }

private:
    bool may_read(const RangeTblEntry *entry, AttrNumber column) const {
        if (entry->rtekind != RTE_RELATION)
            return true;
        const Oid owner = permissions_of(entry)->checkAsUser;
        statement_->depends_on_role |= !OidIsValid(owner);
        const Oid role = OidIsValid(owner) ? owner : GetUserId();
        return pg_class_aclcheck(entry->relid, role, ACL_SELECT) == ACLCHECK_OK ||
               pg_attribute_aclcheck(entry->relid, column, role, ACL_SELECT) == ACLCHECK_OK;
    }

    Exprs readable_columns(RangeTblEntry *entry, int index) const {
        List *all = NIL;
        expandRTE(entry, index, 0, -1, false, nullptr, &all);
        Exprs readable;
        for (Var *var : ListOf<Var>(all)) {
            if (may_read(entry, var->varattno))
                readable.add(as_node(var));
        }
        return readable;
    }

    Exprs of_table(RangeTblEntry *entry, int index) const {
        if (entry->rtekind != RTE_RELATION)
            return {};
        const Bitmapset *primary = primary_key_of(entry);
        Exprs key;
        for (Node *column : readable_columns(entry, index)) {
            if (bms_is_member(castNode(Var, column)->varattno, primary))
                key.add(column);
        }
        if (!key.empty() && key.size() == bms_num_members(primary))
            return key;
        return row_address(table_block(entry)).map([=](Node *field) {
            return column_of(index, symbol_of(field)->position, exprType(field));
        });
    }

    static int add_key(RangeTblEntry *entry, Node *key) {
        TargetEntry *output = add_output(entry, key, "uadb_row");
        output->resorigcol = key_origin;
        return output->resno;
    }

    // Returns the number of the subquery's new column.
    int pass_up(RangeTblEntry *entry, Copies copies, int seed) {
        Query *query = entry->subquery;
        if (copies == Copies::one_key &&
            (query->limitCount != nullptr || query->limitOffset != nullptr))
            copies = Copies::numbers_if_certain;
        if (query->setOperations == nullptr)
            return add_key(entry, key_of(of_output(query, copies), seed));
        int arms = 0;
        add_to_arms(query, query->setOperations, copies, &arms);
        const int position = outputs_of(query).size() + 1;
        return add_key(entry, column_of(leftmost_arm(query), position, INT8OID));
    }

    void add_to_arms(Query *query, Node *step, Copies copies, int *arms) {
        check_stack_depth();
        if (auto *operation = AS(SetOperationStmt, step)) {
            operation->colTypes = lappend_oid(operation->colTypes, INT8OID);
            operation->colTypmods = lappend_int(operation->colTypmods, -1);
            operation->colCollations = lappend_oid(operation->colCollations, InvalidOid);
            add_to_arms(query, operation->larg, copies, arms);
            add_to_arms(query, operation->rarg, copies, arms);
            return;
        }
        const int index = entry_index(step);
        RangeTblEntry *arm = entry_at(query, index);
        if (!can_pass_key(arm->subquery) || arm->subquery->setOperations != nullptr)
            arm = wrap_item(query, index);
        pass_up(arm, copies, ++*arms);
    }

    Statement *statement_;
    bool must_differ_;
};

// Gives the markers of each level their records, from the outermost level in.
class RecordWriter {
public:
    RecordWriter(Query *level, const RecordWriter *outer, bool is_in_from, Statement *statement)
        : level_(level),
          outer_(outer),
          is_in_from_(is_in_from),
          keys_(statement),
          statement_(statement) {}

    void run(bool within_sealed) {
        if (level_->jointree != nullptr && has_seeded_marker(level_)) {
            for (TargetEntry *entry : ListOf<TargetEntry>(list_copy(level_->targetList)))
                visit(as_node(entry->expr), is_grouped(level_) && !is_group_key(entry));
            visit(level_->jointree->quals, false);
            visit(level_->havingQual, true);
        }
        each_subquery(level_, [=](Query *subquery, RangeTblEntry *entry) {
            if (within_sealed || !is_sealed_level(subquery))
                RecordWriter(subquery, this, entry != nullptr, statement_).run(within_sealed);
        });
    }

private:
    bool is_group_key(const TargetEntry *entry) const {
        return get_sortgroupref_clause_noerr(entry->ressortgroupref, level_->groupClause) !=
               nullptr;
    }

    // An expression that reads outer columns is computed anew for each of their rows.
    Exprs outer_key(Node *expr) {
        Exprs key;
        contains(expr, [&](Node *node) {
            const auto *var = AS(Var, node);
            if (var == nullptr || var->varlevelsup == 0)
                return false;
            const RecordWriter *inner = this;
            for (Index i = 1; i < var->varlevelsup && inner != nullptr; ++i)
                inner = inner->outer_;
            Query *owner =
                inner != nullptr && inner->outer_ != nullptr ? inner->outer_->level_ : nullptr;
            if (owner == nullptr || owner->commandType != CMD_SELECT ||
                (is_grouped(owner) && !inner->is_in_from_) ||
                entry_at(owner, var->varno)->rtekind == RTE_JOIN) {
                key.add(copy_of(node));
                return false;
            }
            const Exprs theirs = row_marker_of(owner).expr != nullptr
                                     ? keys_.of_input(owner, Copies::numbers)
                                     : keys_.of_item(owner, var->varno, Copies::numbers);
            IncrementVarSublevelsUp(as_node(theirs.raw()), static_cast<int>(var->varlevelsup), 0);
            key = list_concat_unique(key.raw(), theirs.raw());
            return false;
        });
        return key;
    }

    Exprs input_key() {
        if (input_key_.empty()) {
            Exprs arguments;
            for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(level_->rtable))
                arguments = arguments + entry->functions + entry->values_lists;
            input_key_ = outer_key(as_node(arguments.raw()));
            input_key_ = input_key_ + keys_.of_input(level_, Copies::numbers);
        }
        return copy_of(input_key_.raw());
    }

    void visit(Node *node, bool is_per_group) {
        if (node == nullptr)
            return;
        is_per_group = is_per_group && !IsA(node, Aggref) && !list_member(group_key_.raw(), node);
        const Call call = call_of(node);
        const bool is_seeded = call.role == Role::cell_marker ||
                               (call.role == Role::row_marker && random::takes_record(call));
        const Exprs own = is_seeded ? outer_key(node) + sets_in(node) : Exprs{};
        any_child(node, [=](Node *child) {
            visit(child, is_per_group);
            return false;
        });
        if (!is_seeded)
            return;
        Exprs key = is_per_group ? Exprs(copy_of(group_key_.raw())) : input_key();
        // The grouping columns and sets may hold markers themselves.
        visit(as_node(own.raw()), is_per_group);
        if (is_per_group)
            visit(as_node(key.raw()), false);
        call.expr->args = (call.arguments() + Exprs{key_of(key + own, seed_of_marker(call))}).raw();
    }

    Query *level_;
    const RecordWriter *outer_;
    bool is_in_from_;
    RowKeys keys_;
    Statement *statement_;
    Exprs input_key_;
    // As it was before any marker had its record.
    Exprs group_key_ = RowKeys::of_group(level_);
};

}  // namespace

Node *output_key(Query *level, Statement *statement, bool must_differ) {
    return key_of(RowKeys(statement, must_differ).of_output(level, Copies::one_key));
}

void add_records_to_markers(Query *query, Statement *statement, bool within_sealed) {
    RecordWriter(query, nullptr, false, statement).run(within_sealed);
}

}  // namespace uadb
