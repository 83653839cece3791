#include "logic/problem.h"

#include <algorithm>
#include <limits>
#include <map>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

class Builder {
public:
    Builder(const std::vector<Goal> &goals, const Variables &declared, Host &host)
        : goals_(goals), typing_(declared), host_(host) {
        for (const Goal &goal : goals)
            typing_.add(*goal.condition);
        types_ = typing_.types();
    }

    Problem build(const Pins &pins) {
        for (const Goal &goal : goals_)
            collect_strings(*goal.condition);
        choose_values(pins);
        rank_strings();
        for (int i = 0; i < static_cast<int>(types_.size()); ++i)
            add_unknown(i);

        problem_.nodes.reserve(16);
        add(Op::all, [&] {
            for (const Goal &goal : goals_)
                add_goal(goal);
            keep_strings_above_empty();
        });
        return std::move(problem_);
    }

private:
    struct Span {
        int first = 0;
        int end = 0;
    };

    const Typing::Entry &entry(int index) const { return typing_.variables()[index]; }

    void collect_strings(const Term &term) {
        if (term.op == Op::constant && term.type == Type::string)
            ranks_.try_emplace(term.text);
        has_order_ |= term.op == Op::less;
        for (const Term &operand : term.operands)
            collect_strings(operand);
    }

    void choose_values(const Pins &pins) {
        for (int i = 0; i < static_cast<int>(types_.size()); ++i) {
            const auto [mention, declared] = entry(i);
            const int count = declared == nullptr ? mention->alternatives
                                                  : static_cast<int>(declared->values.size());
            const int pin = pins ? pins(mention->text) : -1;
            spans_.push_back(pin < 0 ? Span{0, count} : Span{pin, pin + 1});
            if (types_[i] != Type::string || declared == nullptr)
                continue;
            for (int choice = spans_[i].first; choice < spans_[i].end; ++choice)
                ranks_.try_emplace(declared->values[choice].text);
        }
    }

    void rank_strings() {
        std::vector<std::pair<const std::string, int> *> sorted;
        for (auto &string : ranks_)
            sorted.push_back(&string);
        if (has_order_) {
            std::stable_sort(sorted.begin(), sorted.end(), [&](auto *left, auto *right) {
                return host_.sorts_before(left->first, right->first);
            });
        }
        int rank = 0;
        for (auto *string : sorted)
            string->second = rank++;
    }

    Decimal value_at(int index, int choice) const {
        const Variable *declared = entry(index).declared;
        if (declared == nullptr)
            return choice;
        const std::string &text = declared->values.at(choice).text;
        return types_[index] == Type::string ? ranks_.at(text)
                                             : read_as(types_[index], text).value();
    }

    void add_unknown(int index) {
        Problem::Unknown &unknown = problem_.unknowns.emplace_back();
        unknown.type = types_[index] == Type::string ? Type::real : types_[index];
        for (int choice = spans_[index].first; choice < spans_[index].end; ++choice)
            unknown.values.push_back(value_at(index, choice));
        if (unknown.type == Type::boolean && unknown.values.empty())
            unknown.values = {0, 1};
    }

    Problem::Node &add_leaf(Op op, Type type) {
        Problem::Node &node = problem_.nodes.emplace_back();
        node.op = op;
        node.type = type;
        node.end = static_cast<int>(problem_.nodes.size());
        return node;
    }

    void add_constant(Decimal value, Type type) { add_leaf(Op::constant, type).value = value; }

    void add_variable(int index) {
        add_leaf(Op::variable, problem_.unknowns[index].type).variable = index;
    }

    template <typename F>
    void add(Op op, F add_operands) {
        auto &nodes = problem_.nodes;
        const std::size_t self = nodes.size();
        add_leaf(op, Type::boolean);
        add_operands();
        nodes[self].end = static_cast<int>(nodes.size());
        if (is_arithmetic(op)) {
            const Problem::Node &left = nodes[self + 1];
            const bool whole = left.type == Type::integer && nodes[left.end].type == Type::integer;
            nodes[self].type = whole ? Type::integer : Type::real;
        }
    }

    void add_takes(int index, int choice) {
        if (choice < spans_[index].first || choice >= spans_[index].end) {
            add_constant(0, Type::boolean);
            return;
        }
        const Problem::Unknown &unknown = problem_.unknowns[index];
        add(Op::equal, [&] {
            add_variable(index);
            add_constant(unknown.values[choice - spans_[index].first], unknown.type);
        });
    }

    void add_term(const Term &term) {
        if (term.op == Op::variable) {
            add_variable(typing_.index_of(term));
        } else if (term.op == Op::takes) {
            add_takes(typing_.index_of(term), term.choice);
        } else if (term.op == Op::constant && term.type == Type::string) {
            add_constant(ranks_.at(term.text), Type::real);
        } else if (term.op == Op::constant) {
            add_constant(term.number, term.type);
        } else {
            add(term.op, [&] {
                for (const Term &operand : term.operands)
                    add_term(operand);
            });
        }
    }

    void add_goal(const Goal &goal) {
        if (goal.holds)
            add_term(*goal.condition);
        else
            add(Op::negation, [&] { add(Op::is_true, [&] { add_term(*goal.condition); }); });
    }

    void keep_strings_above_empty() {
        if (ranks_.count("") == 0)
            return;
        for (int i = 0; i < static_cast<int>(types_.size()); ++i) {
            if (types_[i] != Type::string)
                continue;
            add(Op::negation, [&] {
                add(Op::less, [&] {
                    add_variable(i);
                    add_constant(ranks_.at(""), Type::real);
                });
            });
        }
    }

    const std::vector<Goal> &goals_;
    Typing typing_;
    Host &host_;
    std::vector<Type> types_;
    std::vector<Span> spans_;  // which of each variable's listed values it may take
    std::map<std::string, int> ranks_;
    bool has_order_ = false;
    Problem problem_;
};

// Whether nothing but the order of the numbers matters. Integers do not qualify unless their
// values are listed, since the gaps between them count.
bool only_order_matters(const Problem &problem) {
    const auto computes = [](const Problem::Node &node) { return is_arithmetic(node.op); };
    const auto has_gaps = [](const Problem::Unknown &unknown) {
        return unknown.type == Type::integer && unknown.values.empty();
    };
    return std::none_of(problem.nodes.begin(), problem.nodes.end(), computes) &&
           std::none_of(problem.unknowns.begin(), problem.unknowns.end(), has_gaps);
}

// How many variables may need values of their own between two neighbouring constants.
int room_needed(const Problem &problem) {
    int related = 0;
    for (std::size_t i = 0; i < problem.nodes.size(); ++i) {
        const Op op = problem.nodes[i].op;
        if ((op == Op::equal || op == Op::less) && problem.nodes[i + 1].op == Op::variable &&
            problem.nodes[i + 2].op == Op::variable)
            related += 2;
    }
    return std::max(1, std::min(related, static_cast<int>(problem.unknowns.size())));
}

void rank_numbers(Problem &problem) {
    std::vector<Decimal *> numbers;
    numbers.reserve(problem.nodes.size());
    for (Problem::Node &node : problem.nodes) {
        if (node.op == Op::constant && is_number(node.type))
            numbers.push_back(&node.value);
    }
    for (Problem::Unknown &unknown : problem.unknowns) {
        for (Decimal &value : unknown.values) {
            if (is_number(unknown.type))
                numbers.push_back(&value);
        }
    }
    const int room = room_needed(problem);
    if ((numbers.size() + 1) * (room + 1) > std::numeric_limits<int>::max())
        return;

    std::sort(numbers.begin(), numbers.end(), [](auto *a, auto *b) { return *a < *b; });
    int rank = -1;
    Decimal previous;
    for (Decimal *number : numbers) {
        if (rank < 0 || *number != previous)
            rank += room + 1;
        previous = *number;
        *number = rank;
    }
    problem.rank_limit = std::max(rank + room, 1);
}

}  // namespace

std::string Problem::shape() const {
    std::string shape;
    for (const Node &node : nodes) {
        shape += static_cast<char>('a' + static_cast<int>(node.op));
        shape += static_cast<char>('A' + static_cast<int>(node.type));
        shape += node.op == Op::constant
                     ? node.value.text()
                     : std::to_string(node.op == Op::variable ? node.variable : node.end);
    }
    for (const Unknown &unknown : unknowns) {
        shape += ';';
        for (const Decimal &value : unknown.values)
            shape.append(value.text()).append(",");
    }
    return shape;
}

Problem make_problem(const std::vector<Goal> &goals, const Variables &declared, Host &host,
                     const Pins &pins) {
    Problem problem = Builder(goals, declared, host).build(pins);
    if (only_order_matters(problem))
        rank_numbers(problem);
    return problem;
}

}  // namespace uadb::logic
