#include "logic/search.h"

#include <algorithm>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

// The value of a node while some variables have none yet.
struct Value {
    enum State { known, null, open };

    Decimal number;
    State state = open;

    bool is(bool truth) const { return state == known && (number != Decimal()) == truth; }
};

Value known(Decimal number) { return {number, Value::known}; }

Value truth(bool holds) {
    static const Value yes = known(1);
    return holds ? yes : known({});
}

class Search {
public:
    explicit Search(const Problem &problem)
        : problem_(problem),
          values_(problem.unknowns.size()),
          steps_left_(base_steps + steps_per_node * static_cast<long>(problem.nodes.size())) {}

    // Backtracks over the variables in order, and skips those that the outcome does not wait for.
    Verdict run() {
        const int count = static_cast<int>(values_.size());
        for (int i = 0; i < count; ++i) {
            if (problem_.unknowns[i].values.size() == 1)
                values_[i] = known(problem_.unknowns[i].values[0]);
        }
        std::vector<Choice> choices;
        while (steps_left_ > 0) {
            awaited_ = -1;
            const Value outcome = evaluate(0);
            if (outcome.is(true))
                return Verdict::satisfiable;
            if (outcome.state == Value::open)
                choices.push_back({awaited_, 0});
            while (!choices.empty() && !try_next(choices.back()))
                choices.pop_back();
            if (choices.empty())
                return exhaustive_ ? Verdict::unsatisfiable : Verdict::unknown;
        }
        return Verdict::unknown;
    }

private:
    static constexpr long base_steps = 20000;
    static constexpr long steps_per_node = 50;

    struct Choice {
        int variable;
        int tried;
    };

    bool try_next(Choice &choice) {
        const Problem::Unknown &unknown = problem_.unknowns[choice.variable];
        const int next = choice.tried++;
        Value &value = values_[choice.variable];
        value = {};
        if (unknown.values.empty() && problem_.rank_limit > 0) {
            if (next <= problem_.rank_limit)
                value = known(next);
        } else {
            const std::vector<Decimal> &values =
                unknown.values.empty() ? samples() : unknown.values;
            if (next < static_cast<int>(values.size()))
                value = known(values[next]);
        }
        return value.state == Value::known;
    }

    // Integers around the constants: they often hold a solution, but prove nothing if they do not.
    const std::vector<Decimal> &samples() {
        if (!samples_.empty())
            return samples_;
        exhaustive_ = false;
        samples_ = {-1000, -1, 0, 1, 1000};
        for (const Problem::Node &node : problem_.nodes) {
            if (node.op != Op::constant || !is_number(node.type))
                continue;
            const Decimal whole = node.value.whole_quotient(1);
            samples_.insert(samples_.end(), {whole - 1, whole, whole + 1});
        }
        std::sort(samples_.begin(), samples_.end());
        samples_.erase(std::unique(samples_.begin(), samples_.end()), samples_.end());
        return samples_;
    }

    Value compute(const Problem::Node &node, const Decimal &left, const Decimal &right) {
        switch (node.op) {
            case Op::equal:
                return truth(left == right);
            case Op::less:
                return truth(left < right);
            case Op::add:
                return known(left + right);
            case Op::subtract:
                return known(left - right);
            case Op::multiply:
                return known(left * right);
            default:
                return right == Decimal() ? Value{{}, Value::null} : divide(node, left, right);
        }
    }

    Value divide(const Problem::Node &node, const Decimal &left, const Decimal &right) {
        if (node.op == Op::modulo)
            return known(left % right);
        if (node.type == Type::integer)
            return known(left.whole_quotient(right));
        const Decimal quotient = left / right;
        // SQL may round a quotient that does not end in another way.
        exhaustive_ &= quotient * right == left;
        return known(quotient);
    }

    // AND and OR: one operand with the `deciding` value settles them.
    Value connect(int index, bool deciding) {
        const int awaited_before = awaited_;
        Value result = truth(!deciding);
        const int end = problem_.nodes[index].end;
        for (int operand = index + 1; operand < end; operand = problem_.nodes[operand].end) {
            const Value value = evaluate(operand);
            if (value.is(deciding)) {
                awaited_ = awaited_before;
                return value;
            }
            result.state = std::max(result.state, value.state);
        }
        return result;
    }

    Value evaluate(int index) {
        --steps_left_;
        const Problem::Node &node = problem_.nodes[index];
        if (node.op == Op::constant)
            return {node.value, node.type == Type::unknown ? Value::null : Value::known};
        if (node.op == Op::variable) {
            if (values_[node.variable].state == Value::open && awaited_ < 0)
                awaited_ = node.variable;
            return values_[node.variable];
        }
        if (node.op == Op::all || node.op == Op::any)
            return connect(index, node.op == Op::any);

        const Value left = evaluate(index + 1);
        if (node.op == Op::negation)
            return left.state == Value::known ? truth(left.is(false)) : left;
        if (node.op == Op::is_true)
            return left.state == Value::open ? left : truth(left.is(true));
        if (node.op == Op::is_null)
            return left.state == Value::open ? left : truth(left.state == Value::null);

        const Value right = evaluate(problem_.nodes[index + 1].end);
        if (left.state == Value::known && right.state == Value::known)
            return compute(node, left.number, right.number);
        return {{}, std::max(left.state, right.state)};
    }

    const Problem &problem_;
    std::vector<Value> values_;
    std::vector<Decimal> samples_;
    long steps_left_;
    int awaited_ = -1;  // the first variable without a value that the last evaluation needed
    bool exhaustive_ = true;
};

}  // namespace

Verdict search(const Problem &problem) {
    try {
        return Search(problem).run();
    } catch (const Decimal::Overflow &) {
        return Verdict::unknown;
    }
}

}  // namespace uadb::logic
