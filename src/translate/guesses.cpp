#include "translate/guesses.h"

#include "model/candidates.h"
#include "model/guess_table.h"
#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/guc.h"
}

namespace uadb {

namespace {

// The planner copies a constant many times.
constexpr Size largest_constant = Size{32} * 1024;

// How much of what lies beneath a view's query the current role can read.
enum class Access { all_rows, some_columns, some_rows };

Access access_beneath(Query *query) {
    Access access = Access::all_rows;
    each_entry(query, 0, [&](RangeTblEntry *entry, Index /*depth*/) {
        if (entry->securityQuals != NIL || entry->security_barrier)
            access = Access::some_rows;
        if (entry->rtekind != RTE_RELATION || access != Access::all_rows)
            return;
        const Permissions *checked = permissions_of(entry);
        const Oid role = OidIsValid(checked->checkAsUser) ? checked->checkAsUser : GetUserId();
        if (checked->requiredPerms != 0 &&
            pg_class_aclcheck(entry->relid, role, ACL_SELECT) != ACLCHECK_OK)
            access = Access::some_columns;
    });
    return access;
}

// Samples are long, and labels and bounds have no use for them.
bool needs_samples(Query *statement) {
    const char *world = GetConfigOption("uadb.world", true, false);
    bool needs = world != nullptr && strcmp(world, "0") != 0;
    const auto may_draw = [](Node *node) {
        const Call call = call_of(node);
        return call.role == Role::inspector &&
               !is_one_of(call.name,
                          {"certain", "lower_bound", "upper_bound", "why", "answers", "_fixed"});
    };
    each_query(statement, [&](Query *query) {
        const Exprs clauses{as_node(query->targetList), as_node(query->jointree),
                            query->havingQual};
        needs = needs || contains(as_node(clauses.raw()), may_draw);
    });
    return needs;
}

[[noreturn]] void refuse_arguments() {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb.guess and uadb.observed take three constants, a value and a ROW"),
                    errhint("Let uadb.label_missing write them.")));
}

Datum constant_argument(Node *argument) {
    const auto *constant = AS(Const, argument);
    if (constant == nullptr || constant->constisnull)
        refuse_arguments();
    return constant->constvalue;
}

// A type that has no arrays or no order is stored as text.
Node *converted(Node *stored, Oid type) {
    Node *value = cast(stored, type);
    return IsA(stored, Const) && !IsA(value, Const) && !contain_volatile_functions(value)
               ? as_node(
                     evaluate_expr(reinterpret_cast<Expr *>(value), type, -1, exprCollation(value)))
               : value;
}

class Level {
public:
    Level(Query *query, Statement *statement, Function<bool()> needs_samples)
        : query_(query), statement_(statement), needs_samples_(needs_samples) {}

    Node *resolved(Node *node) {
        if (is_stored_guess(node))
            return value_of(castNode(FuncExpr, node));
        return map_children(node, [this](Node *child) { return resolved(child); });
    }

private:
    void open(Oid table) {
        if (table_ != nullptr && table_->id() == table)
            return;
        table_ = make<GuessTable>(table, view_defined_by(query_));
        access_ = has_privs_of_role(GetUserId(), table_->owner()) ? Access::all_rows
                                                                  : access_beneath(query_);
        statement_->depends_on_role = true;
    }

    GuessTable::Part read(const char *column, const char *part) const {
        // The text of a query must run without the owner's privileges.
        const Size largest = statement_->as_text ? SIZE_MAX : largest_constant;
        return table_->read(column, part, access_ == Access::all_rows ? largest : 0);
    }

    // The array of the row's group. Null if there is none.
    Node *values_of_group(const char *column, const char *part, Exprs key) const {
        // Whoever sees only some rows is shown their guesses, and no other value of the rest.
        if ((access_ == Access::some_rows && strcmp(part, "guess") != 0) ||
            (strcmp(part, "sample") == 0 && !needs_samples_()))
            return nullptr;
        const GuessTable::Part stored = read(column, part);
        if (stored.values == nullptr || key.empty())
            return stored.values;
        Exprs arguments{stored.values, stored.ends};
        for (int i = 0; i < key.size(); ++i) {
            Node *keys = read(column, psprintf("key %d", i + 1)).values;
            if (keys == nullptr)
                return nullptr;
            arguments = arguments + Exprs{keys, key[i]};
        }
        return call(extension_function("_of_group", {ANYARRAYOID, INT4ARRAYOID, ANYOID}),
                    exprType(stored.values), arguments);
    }

    // uadb.guess(table, column, part, model, key) is one value, and uadb.observed all of them.
    Node *value_of(FuncExpr *written) {
        const Exprs arguments = written->args;
        const auto *key = AS(RowExpr, arguments[4]);
        if (key == nullptr || 2 * list_length(key->args) + 2 > FUNC_MAX_ARGS)
            refuse_arguments();
        open(DatumGetObjectId(constant_argument(arguments[0])));
        Node *values = values_of_group(TextDatumGetCString(constant_argument(arguments[1])),
                                       TextDatumGetCString(constant_argument(arguments[2])),
                                       resolved_all(key->args));
        if (values == nullptr)
            return as_node(makeNullConst(written->funcresulttype, -1, written->funccollid));
        query_->hasSubLinks |= contains(values, [](Node *node) { return IsA(node, SubLink); });

        const Oid type = base_type(arguments[3]);
        if (written->funcresulttype == exprType(arguments[3]))
            return with_type_of(converted(folded(element(values, 1)), type), as_node(written));
        if (!OidIsValid(get_array_type(type)))
            refuse_arguments();
        return with_collation(converted(values, get_array_type(type)), written->funccollid);
    }

    Exprs resolved_all(Exprs exprs) {
        return exprs.map([this](Node *expr) { return resolved(expr); });
    }

    Query *query_;
    Statement *statement_;
    Function<bool()> needs_samples_;
    const GuessTable *table_ = nullptr;
    Access access_ = Access::some_rows;
};

}  // namespace

bool is_stored_guess(Node *node) { return calls_symbol(node, "uadb_stored_guess"); }

void resolve_guesses(Query *query, Statement *statement) {
    const LazyExpr draws = [=] { return needs_samples(query) ? yes() : no(); };
    each_query(query, [&](Query *level) {
        if (contains(as_node(level->targetList), is_stored_guess))
            level->targetList = castNode(List, Level(level, statement, [=] {
                                                   return is_yes(draws());
                                               }).resolved(as_node(level->targetList)));
    });
}

}  // namespace uadb
