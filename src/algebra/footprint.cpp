#include "algebra/footprint.h"

#include "algebra/fallible.h"
#include "algebra/merging.h"

namespace uadb {

namespace {

// The nodes of an expression, once the columns of subqueries stand in place of their Vars.
struct Size {
    double in_place;
    // A condition also moves into subqueries that are not merged.
    double as_condition;

    void operator+=(const Size &part) {
        in_place += part.in_place;
        as_condition += part.as_condition;
    }
};

constexpr Size one_node{1, 1};

// Fitted to the peak memory of planning and starting towers of views and chains of set operations.
constexpr double bytes_per_node = 650;
constexpr double bytes_per_nested_node = 135;
constexpr double bytes_per_level = 30000;
// What a level's own structures weigh in a copy.
constexpr double nodes_per_level = 20;

bool is_aggregate(Node *node) { return IsA(node, Aggref); }

class Level {
public:
    Level(Query *query, const Level *parent)
        : query_(query),
          parent_(parent),
          columns_(make_array<Size>(list_length(query->targetList))) {
        CHECK_FOR_INTERRUPTS();
        check_stack_depth();
        for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
            Level *input = entry->rtekind == RTE_SUBQUERY ? nested(entry->subquery) : nullptr;
            inputs_.add(input);
            if (input != nullptr)
                nodes_ += input->nodes_ - (is_merged(entry->subquery) ? input->in_subqueries_ : 0);
        }
        add_joins(as_node(query->jointree));
        add_columns();
        add_other_clauses();
    }

    Footprint footprint() const {
        return {written_nodes_, Max(nodes_ - written_nodes_, 0),
                nodes_ * bytes_per_node + nested_nodes_ * bytes_per_nested_node +
                    levels_ * bytes_per_level};
    }

private:
    Level *nested(Query *subquery) {
        auto *level = make<Level>(subquery, this);
        written_nodes_ += level->written_nodes_;
        levels_ += level->levels_;
        nested_nodes_ +=
            level->nested_nodes_ + level->written_nodes_ + level->levels_ * nodes_per_level;
        return level;
    }

    void add_joins(Node *node) {
        check_stack_depth();
        if (const auto *from = AS(FromExpr, node)) {
            for (Node *item : Exprs(from->fromlist))
                add_joins(item);
            add_condition(from->quals);
        } else if (const auto *join = AS(JoinExpr, node)) {
            add_joins(join->larg);
            add_joins(join->rarg);
            add_condition(join->quals);
        }
    }

    void add_condition(Node *condition) {
        for (Node *term : conjuncts(condition)) {
            const Size size = size_of(term);
            nodes_ += has_sublink(term) ? size.in_place : size.as_condition;
        }
    }

    void add_columns() {
        const Exprs targets = query_->targetList;
        for (int i = 0; i < targets.size(); ++i) {
            columns_[i] = query_->setOperations != nullptr ? size_in_arms(i) : size_of(targets[i]);
            // A condition on an aggregate goes no further down than HAVING.
            if (query_->hasAggs && contains(targets[i], is_aggregate))
                columns_[i].as_condition = columns_[i].in_place;
            nodes_ += columns_[i].in_place;
            in_subqueries_ += has_sublink(targets[i]) ? columns_[i].in_place : 0;
        }
    }

    void add_other_clauses() {
        Query rest = *query_;
        rest.targetList = NIL;
        rest.jointree = nullptr;
        const auto add = [this](Node *part) {
            nodes_ += size_of(part).in_place;
            return false;
        };
        any_part(&rest, add, QTW_IGNORE_RT_SUBQUERIES | QTW_IGNORE_JOINALIASES);
    }

    Size size_of(Node *expr) {
        if (auto *subquery = AS(Query, expr)) {
            const double nodes = nested(subquery)->nodes_;
            return {nodes, nodes};
        }
        ++written_nodes_;
        if (const auto *var = AS(Var, expr))
            return size_of_column(var);
        Size size = one_node;
        any_child(expr, [&](Node *child) {
            size += size_of(child);
            return false;
        });
        return size;
    }

    Size size_of_column(const Var *var) const {
        const Level *owner = this;
        for (Index i = 0; i < var->varlevelsup; ++i)
            owner = owner->parent_;
        const Level *input =
            var->varno <= owner->inputs_.size() ? owner->inputs_[var->varno - 1] : nullptr;
        return input != nullptr && var->varattno > 0 ? input->as_read(var->varattno - 1) : one_node;
    }

    Size size_in_arms(int column) const {
        Size size{};
        for (const Level *arm : inputs_)
            size += arm != nullptr ? arm->as_read(column) : Size{};
        return size;
    }

    Size as_read(int column) const {
        if (!takes_conditions(query_) || column >= list_length(query_->targetList))
            return one_node;
        // The arms of a UNION ALL are merged one by one.
        const bool merged = is_merged(query_) || query_->setOperations != nullptr;
        return {merged ? columns_[column].in_place : 1, columns_[column].as_condition};
    }

    Query *query_;
    const Level *parent_;
    // By their place in the range table; null for what is no subquery.
    ListOf<Level> inputs_;
    Size *columns_;
    double written_nodes_ = 0;
    double nodes_ = 0;
    // Those in columns with subqueries, which if the level is merged are planned where they are
    // read.
    double in_subqueries_ = 0;
    // The planner copies a subquery once for each level above it.
    double nested_nodes_ = 0;
    double levels_ = 1;
};

}  // namespace

Footprint footprint_of(Query *statement) { return Level(statement, nullptr).footprint(); }

}  // namespace uadb
