#include "annotate/symbolic.h"

#include "flags/facts.h"
#include "model/lineage.h"
#include "pg/calls.h"

extern "C" {
#include "catalog/pg_collation.h"
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

bool finds_variable(Node *expr, Exprs *seen) {
    check_stack_depth();
    for (Node *reference : symbols_in(expr)) {
        const Cell *cell = symbol_of(reference)->cell;
        if (cell == nullptr || seen->has(cell->value))
            continue;
        seen->add(cell->value);
        if (cell->variable != nullptr || finds_variable(as_node(cell->inputs.raw()), seen))
            return true;
    }
    return false;
}

bool is_string(Node *expr) { return base_type(expr) == TEXTOID || base_type(expr) == VARCHAROID; }

// Floats round where the solver's numbers do not.
bool is_exact_number(Node *expr) {
    return is_integer_type(base_type(expr)) || base_type(expr) == NUMERICOID;
}

Node *term_of(Node *variable, Node *value) {
    return call(extension_function("_term", {TEXTOID, ANYELEMENTOID}), TEXTOID,
                {variable, cast(value, base_type(value))});
}

class Writer {
public:
    Node *write(Node *expr) {
        check_stack_depth();
        Node *modelled = reads_variables(expr) && --budget_ >= 0 ? model(expr) : nullptr;
        if (modelled != nullptr)
            return modelled;
        return only_if(all_of({fixed(expr), succeeds(expr)}), symbolic_constant(safely(expr)));
    }

private:
    // Null if an operand is of a type that the solver does not know.
    Node *joined(Exprs operands, const char *between, const char *before = "",
                 const char *after = "") {
        Exprs parts;
        for (Node *operand : operands) {
            // A real is not the decimal number that it is written as.
            if (!can_be_symbolic(operand) || base_type(operand) == FLOAT4OID)
                return nullptr;
            parts.add(
                text_constant(parts.empty() ? psprintf("(%s", before) : psprintf(" %s ", between)));
            parts.add(write(operand));
        }
        return concatenation(parts + Exprs{text_constant(psprintf("%s)", after))});
    }

    Node *model_symbol(const Symbol *symbol) {
        const Cell *cell = symbol->cell;
        if (cell->variable != nullptr)
            return term_of(cell->variable, cell->value);
        if (cell->expression != nullptr)
            return write(cell->expression);
        if (symbol->arms.empty())
            return nullptr;
        return define_union(symbol->home, symbol->arms.map([this](Node *arm) {
            return with_type_of(write(arm), null_of(TEXTOID));
        }),
                            "term");
    }

    Node *model_operator(Oid operator_id, Oid collation, Exprs operands) {
        if (!is_builtin(operator_id))
            return nullptr;
        const char *name = get_opname(operator_id);
        if (OidIsValid(collation) && !get_collation_isdeterministic(collation))
            return nullptr;
        if (is_one_of(name, {"=", "<>"}))
            return joined(operands, name);
        if (is_one_of(name, {"<", "<=", ">", ">="}))
            return !OidIsValid(collation) || collation == DEFAULT_COLLATION_OID
                       ? joined(operands, name)
                       : nullptr;
        if (!is_one_of(name, {"+", "-", "*", "/", "%"}) || !is_exact_number(operands[0]))
            return nullptr;
        if (operands.size() == 1)
            return joined(operands, "", psprintf("%s ", name));
        // A quotient in numeric is rounded, which the solver's is not.
        return strcmp(name, "/") == 0 && base_type(operands[0]) == NUMERICOID
                   ? nullptr
                   : joined(operands, name);
    }

    Node *model_list(const ScalarArrayOpExpr *expr) {
        const Exprs operands = expr->args;
        const auto *list = AS(ArrayExpr, operands[1]);
        if (list == nullptr || list->multidims || list->elements == NIL)
            return nullptr;
        Exprs parts;
        for (Node *item : Exprs(list->elements)) {
            Node *comparison = model_operator(expr->opno, expr->inputcollid, {operands[0], item});
            if (comparison == nullptr)
                return nullptr;
            parts.add(text_constant(parts.empty() ? "(" : expr->useOr ? " OR " : " AND "));
            parts.add(comparison);
        }
        return concatenation(parts + Exprs{text_constant(")")});
    }

    // The casts that change no value.
    Node *model_cast(const FuncExpr *expr) {
        for (const Oid widening : {F_INT4_INT2, F_INT8_INT2, F_INT8_INT4, F_NUMERIC_INT2,
                                   F_NUMERIC_INT4, F_NUMERIC_INT8, F_FLOAT8_INT2, F_FLOAT8_INT4}) {
            if (expr->funcid == widening)
                return write(Exprs(expr->args)[0]);
        }
        return nullptr;
    }

    // Null if there is no model for this kind of node.
    Node *model(Node *expr) {
        if (const Symbol *symbol = symbol_of(expr))
            return model_symbol(symbol);
        if (Node *inner = relabelled(expr))
            return can_be_symbolic(inner) ? write(inner) : nullptr;
        if (const auto *operation = AS(OpExpr, expr))
            return model_operator(operation->opno, operation->inputcollid, operation->args);
        if (const auto *list = AS(ScalarArrayOpExpr, expr))
            return model_list(list);
        if (const auto *function = AS(FuncExpr, expr))
            return model_cast(function);
        if (const auto *connective = AS(BoolExpr, expr))
            return joined(connective->args, connective->boolop == AND_EXPR ? "AND" : "OR",
                          connective->boolop == NOT_EXPR ? "NOT " : "");
        if (const auto *test = AS(NullTest, expr))
            return joined({as_node(test->arg)}, "", "",
                          test->nulltesttype == IS_NULL ? " IS NULL" : " IS NOT NULL");
        if (const auto *test = AS(BooleanTest, expr)) {
            // In the order of BoolTestType.
            static constexpr const char *words[] = {" IS TRUE",    " IS NOT TRUE",
                                                    " IS FALSE",   " IS NOT FALSE",
                                                    " IS UNKNOWN", " IS NOT UNKNOWN"};
            return joined({as_node(test->arg)}, "", "", words[test->booltesttype]);
        }
        return nullptr;
    }

    // Keeps the text within the nesting that a condition may have.
    int budget_ = 150;
};

}  // namespace

bool reads_variables(Node *expr) {
    Exprs seen;
    return finds_variable(expr, &seen);
}

bool can_be_symbolic(Node *expr) {
    if (is_string(expr))
        return !OidIsValid(exprCollation(expr)) ||
               get_collation_isdeterministic(exprCollation(expr));
    return base_type(expr) == BOOLOID || is_number_type(base_type(expr));
}

Node *symbolic(Node *expr) { return Writer().write(expr); }

Node *symbolic_constant(Node *value) { return term_of(null_of(TEXTOID), value); }

}  // namespace uadb
