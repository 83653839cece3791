#include "syntax/condition.h"

#include <algorithm>

#include "pg/exceptions.h"
#include "pg/nodes.h"

extern "C" {
#include "parser/parser.h"
#include "parser/scansup.h"
#include "utils/memutils.h"
}

namespace uadb {
namespace {

using logic::apply;
using logic::Op;
using logic::Term;
using logic::Type;

const char *const grammar_hint =
    "A condition is made of variables, constants, comparisons, AND, OR, NOT, IN, BETWEEN and "
    "arithmetic.";

// The parser's position is one in the condition, not in the client's statement.
void blame_condition(void *condition) {
    const int character = geterrposition();
    errposition(0);
    errcondition(static_cast<const char *>(condition), character);
}

// What the server needs while it parses a condition. The memory goes with the next one.
class ParserScope {
public:
    ParserScope() {
        static MemoryContext scratch = nullptr;
        if (scratch == nullptr) {
            scratch = call_server([] {
                return AllocSetContextCreate(TopMemoryContext, "uadb condition",
                                             ALLOCSET_DEFAULT_SIZES);
            });
        }
        MemoryContextSwitchTo(scratch);
        // A stored condition must mean the same to every reader.
        standard_conforming_strings = true;
    }
    ParserScope(const ParserScope &) = delete;
    ~ParserScope() {
        standard_conforming_strings = conforming_;
        MemoryContextSwitchTo(caller_);
    }

    SelectStmt *parse(const char *text) const {
        MemoryContext scratch = CurrentMemoryContext;
        return call_server([=] {
            MemoryContextReset(scratch);
            ErrorContextCallback blame{error_context_stack, blame_condition,
                                       const_cast<char *>(text)};
            error_context_stack = &blame;
            List *parsed = raw_parser(text, RAW_PARSE_PLPGSQL_EXPR);
            error_context_stack = blame.previous;
            return castNode(SelectStmt, linitial_node(RawStmt, parsed)->stmt);
        });
    }

private:
    MemoryContext caller_ = CurrentMemoryContext;
    bool conforming_ = standard_conforming_strings;
};

const char *describe(const Node *node) {
    switch (nodeTag(node)) {
        case T_SubLink:
            return "a subquery";
        case T_FuncCall:
        case T_CoalesceExpr:
        case T_MinMaxExpr:
        case T_SQLValueFunction:
            return "a function call";
        case T_TypeCast:
            return "a cast";
        case T_ParamRef:
            return "a parameter";
        case T_CaseExpr:
            return "CASE";
        case T_ColumnRef:
            return "a qualified name";
        default:
            return "this kind of expression";
    }
}

bool is_too_deep(Node *node, void *depth) {
    int below = *static_cast<int *>(depth) + 1;
    if (node == nullptr || IsA(node, LockingClause))
        return false;
    const auto walker = reinterpret_cast<bool (*)()>(reinterpret_cast<void (*)()>(is_too_deep));
    return below > max_condition_depth || raw_expression_tree_walker(node, walker, &below);
}

// The server's exprLocation recurses without looking at the stack.
int location_of(Node *node) {
    int depth = 0;
    return is_too_deep(node, &depth) ? -1 : exprLocation(node);
}

class Reader {
public:
    explicit Reader(const std::string &text) : text_(text) {}

    Term read() {
        if (text_.size() > max_condition_bytes)
            too_large("is longer than " + std::to_string(max_condition_bytes) + " bytes", -1);
        refuse_deep_parentheses();
        const ParserScope scope;
        const SelectStmt *select = scope.parse(text_.c_str());
        refuse_clauses(select);
        if (select->targetList == NIL)
            return logic::boolean(true);
        return convert(linitial_node(ResTarget, select->targetList)->val, 0);
    }

private:
    [[noreturn]] void fail(int code, const std::string &message, const char *hint,
                           int position) const {
        Report report(code, message, hint);
        report.condition = text_;
        report.position = position;
        throw Report(std::move(report));
    }

    [[noreturn]] void too_large(const std::string &complaint, int position) const {
        fail(ERRCODE_PROGRAM_LIMIT_EXCEEDED, "condition " + complaint, "", position);
    }

    [[noreturn]] void refuse(const std::string &what, const void *node) const {
        const int position =
            call_server([=] { return location_of(as_node(static_cast<const Node *>(node))); });
        fail(ERRCODE_FEATURE_NOT_SUPPORTED, "a condition cannot contain " + what, grammar_hint,
             std::max(position, 0));
    }

    // The parser's stack ends at about twice this, with a message that blames the memory.
    void refuse_deep_parentheses() const {
        constexpr int max_open = 5000;
        int open = 0;
        for (const char c : text_) {
            open += static_cast<int>(c == '(') - static_cast<int>(c == ')');
            if (open > max_open)
                too_large("has more than " + std::to_string(max_open) + " open parentheses", -1);
        }
    }

    // In this mode the parser takes all that can follow the word SELECT.
    void refuse_clauses(const SelectStmt *select) const {
        for (const void *clause : std::initializer_list<const void *>{
                 select->distinctClause, select->fromClause, select->whereClause,
                 select->groupClause, select->havingClause, select->windowClause,
                 select->sortClause, select->limitOffset, select->limitCount,
                 select->lockingClause}) {
            if (clause != nullptr)
                refuse("a clause of a query", clause);
        }
        const ListOf<ResTarget> targets = select->targetList;
        if (targets.size() > 1)
            refuse("a second expression", targets[1]);
        if (!targets.empty() && targets[0]->name != nullptr) {
            // The last word, even OR, was taken for a column's name.
            const std::size_t before =
                text_.find_last_of(" \t\r\n)", text_.find_last_not_of(" \t\r\n"));
            fail(ERRCODE_SYNTAX_ERROR,
                 std::string("syntax error at or near \"") + targets[0]->name + "\"", "",
                 static_cast<int>(before + 1));
        }
    }

    static Term at(int position, Term term) {
        term.position = position;
        return term;
    }

    Term constant(const A_Const *node) const {
        if (node->isnull)
            return {};
        switch (nodeTag(&node->val)) {
            case T_Integer:
                return logic::number(node->val.ival.ival, Type::integer);
            case T_Boolean:
                return logic::boolean(node->val.boolval.boolval);
            case T_String:
                return logic::string(node->val.sval.sval);
            case T_Float:
                return long_number(node->val.fval.fval, node->location);
            default:
                refuse("a bit string", node);
        }
    }

    // As in SQL, digits alone are an integer as long as they fit a bigint.
    Term long_number(const char *written, int position) const {
        const std::optional<logic::Decimal> value = logic::Decimal::parse(written);
        if (!value)
            too_large("has a number with more than " + std::to_string(logic::Decimal::max_digits) +
                          " digits or an exponent beyond " +
                          std::to_string(logic::Decimal::max_exponent),
                      position);
        const bool whole = strpbrk(written, ".eE") == nullptr && !(*value < PG_INT64_MIN) &&
                           !(logic::Decimal(PG_INT64_MAX) < *value);
        return logic::number(*value, whole ? Type::integer : Type::real);
    }

    Term operation(const A_Expr *node, std::string_view name, Term left, Term right) const {
        static constexpr std::pair<std::string_view, Op> plain[] = {
            {"=", Op::equal},    {"<", Op::less},   {"+", Op::add},   {"-", Op::subtract},
            {"*", Op::multiply}, {"/", Op::divide}, {"%", Op::modulo}};
        for (const auto &[sign, op] : plain) {
            if (name == sign)
                return apply(op, std::move(left), std::move(right));
        }
        if (name == ">")
            return apply(Op::less, std::move(right), std::move(left));
        if (name == "<=")
            return apply(Op::negation, apply(Op::less, std::move(right), std::move(left)));
        if (name == ">=" || name == "<>")
            return apply(Op::negation, apply(name == "<>" ? Op::equal : Op::less, std::move(left),
                                             std::move(right)));
        refuse("the operator " + std::string(name), node);
    }

    Term between(const A_Expr *node, int low, int depth) {
        const Exprs limits = castNode(List, node->rexpr);
        Term above =
            operation(node, ">=", convert(node->lexpr, depth), convert(limits[low], depth));
        Term below =
            operation(node, "<=", convert(node->lexpr, depth), convert(limits[1 - low], depth));
        return apply(Op::all, std::move(above), std::move(below));
    }

    Term expression(const A_Expr *node, int depth) {
        if (list_length(node->name) != 1)
            refuse("a qualified operator", node);
        const std::string_view name = strVal(linitial(node->name));
        switch (node->kind) {
            case AEXPR_OP: {
                if (node->lexpr == nullptr && name != "-" && name != "+")
                    refuse("the operator " + std::string(name), node);
                Term left = node->lexpr == nullptr ? logic::number(0, Type::integer)
                                                   : convert(node->lexpr, depth);
                return operation(node, name, std::move(left), convert(node->rexpr, depth));
            }
            case AEXPR_IN: {
                Term list = apply(name == "=" ? Op::any : Op::all);
                for (Node *item : Exprs(castNode(List, node->rexpr))) {
                    Term left = convert(node->lexpr, depth);
                    list.operands.push_back(
                        operation(node, name, std::move(left), convert(item, depth)));
                }
                return list;
            }
            case AEXPR_BETWEEN:
                return between(node, 0, depth);
            case AEXPR_NOT_BETWEEN:
                return apply(Op::negation, between(node, 0, depth));
            case AEXPR_BETWEEN_SYM:
            case AEXPR_NOT_BETWEEN_SYM: {
                Term rising = between(node, 0, depth);
                return negated_if(node->kind == AEXPR_NOT_BETWEEN_SYM,
                                  apply(Op::any, std::move(rising), between(node, 1, depth)));
            }
            default:
                refuse(node->kind == AEXPR_LIKE ? "LIKE" : "this kind of expression", node);
        }
    }

    static Term negated_if(bool negate, Term term) {
        if (negate)
            return apply(Op::negation, std::move(term));
        return term;
    }

    Term connective(const BoolExpr *node, int depth) {
        Term term = apply(node->boolop == AND_EXPR  ? Op::all
                          : node->boolop == OR_EXPR ? Op::any
                                                    : Op::negation);
        term.operands.reserve(list_length(node->args));
        for (Node *operand : Exprs(node->args))
            term.operands.push_back(convert(operand, depth));
        return term;
    }

    Term truth_test(const BooleanTest *node, int depth) {
        const BoolTestType test = node->booltesttype;
        Term operand =
            negated_if(test != IS_TRUE && test != IS_NOT_TRUE, convert(as_node(node->arg), depth));
        const Op op = test == IS_UNKNOWN || test == IS_NOT_UNKNOWN ? Op::is_null : Op::is_true;
        return negated_if(test == IS_NOT_TRUE || test == IS_NOT_FALSE || test == IS_NOT_UNKNOWN,
                          apply(op, std::move(operand)));
    }

    Term convert(const Node *node, int depth) {
        if (++depth > max_condition_depth)
            too_large("is nested more than " + std::to_string(max_condition_depth) + " deep", -1);
        if (++terms_ > max_condition_terms)
            too_large("has more than " + std::to_string(max_condition_terms) + " terms", -1);

        if (const auto *value = AS(A_Const, node))
            return at(value->location, constant(value));
        if (const auto *name = AS(ColumnRef, node); name != nullptr &&
                                                    list_length(name->fields) == 1 &&
                                                    IsA(linitial(name->fields), String))
            return at(name->location, logic::variable(strVal(linitial(name->fields))));
        if (const auto *operation = AS(A_Expr, node))
            return at(operation->location, expression(operation, depth));
        if (const auto *connection = AS(BoolExpr, node))
            return at(connection->location, connective(connection, depth));
        if (const auto *test = AS(BooleanTest, node))
            return at(test->location, truth_test(test, depth));
        if (const auto *test = AS(NullTest, node))
            return at(test->location,
                      negated_if(test->nulltesttype == IS_NOT_NULL,
                                 apply(Op::is_null, convert(as_node(test->arg), depth))));
        refuse(describe(node), node);
    }

    const std::string &text_;
    int terms_ = 0;
};

}  // namespace

Term read_condition(const std::string &text) { return Reader(text).read(); }

std::string variable_name(std::string_view written) {
    const bool quoted = written.size() > 2 && written.front() == '"' && written.back() == '"';
    std::string name(quoted ? written.substr(1, written.size() - 2) : written);
    if (quoted) {
        for (std::size_t at = 0; (at = name.find("\"\"", at)) != name.npos; ++at)
            name.erase(at, 1);
    } else if (std::none_of(name.begin(), name.end(), [](char c) { return IS_HIGHBIT_SET(c); })) {
        std::transform(name.begin(), name.end(), name.begin(), pg_ascii_tolower);
    } else {
        char *folded = call_server(
            [&] { return downcase_identifier(name.data(), name.size(), false, false); });
        name = folded;
        pfree(folded);
    }
    if (name.size() >= NAMEDATALEN) {
        call_server([&] { truncate_identifier(name.data(), name.size(), false); });
        name.resize(strlen(name.c_str()));
    }
    return name;
}

}  // namespace uadb
