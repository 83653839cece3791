#include "logic/counting.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

// Keeps the recursion within the stack.
constexpr int deepest_branch = 500;
constexpr long steps_between_checks = 1 << 12;

enum class Kind : char { interval, all, any, negation };

struct Formula;
using Formulas = std::vector<const Formula *>;

// Equal formulas are one object, so each is counted once.
struct Formula {
    Kind kind = Kind::all;
    Interval draws;
    Formulas parts;
    // It orders parts by what they say, so that the count does not depend on the order of rows.
    std::uint64_t hash = 0;
    // Negative until it is counted.
    mutable double probability = -1;

    bool operator==(const Formula &other) const {
        return std::tie(kind, draws.record, draws.low, draws.high, parts) ==
               std::tie(other.kind, other.draws.record, other.draws.low, other.draws.high,
                        other.parts);
    }
};

struct FormulaHash {
    std::size_t operator()(const Formula &formula) const noexcept { return formula.hash; }
};

std::uint64_t bits_of(double number) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &number, sizeof(bits));
    return bits;
}

// Intervals come first, by record and then from low to high.
bool comes_before(const Formula *left, const Formula *right) {
    return std::tie(left->kind, left->draws.record, left->draws.low, left->hash) <
           std::tie(right->kind, right->draws.record, right->draws.low, right->hash);
}

struct OverBudget {};

class Counter {
public:
    Counter(long steps, const std::function<void()> &check_for_stop)
        : steps_(steps), check_for_stop_(check_for_stop) {}

    const Formula *read(Event event) {
        Formulas terms;
        while (!event.empty()) {
            step();
            EventTerm term = take_term(event);
            if (term.tag == Tag::interval) {
                terms.push_back(interval(term.interval));
            } else if (term.tag == Tag::negation) {
                terms.push_back(negation(read(term.body)));
            } else if (term.tag == Tag::any) {
                Formulas alternatives;
                while (!term.body.empty())
                    alternatives.push_back(read(take_alternative(term.body)));
                terms.push_back(connect(Kind::any, alternatives));
            }
        }
        return connect(Kind::all, terms);
    }

    double probability(const Formula *formula, int depth = 0) {
        if (depth > deepest_branch)
            throw OverBudget();
        if (formula->probability < 0)
            formula->probability = std::clamp(count(formula, depth + 1), 0.0, 1.0);
        return formula->probability;
    }

private:
    void step() {
        if (--steps_ < 0)
            throw OverBudget();
        if (steps_ % steps_between_checks == 0)
            check_for_stop_();
    }

    const Formula *intern(Formula formula) {
        std::uint64_t hash = mix(formula.draws.record + static_cast<int>(formula.kind));
        hash = mix(mix(hash + bits_of(formula.draws.low)) + bits_of(formula.draws.high));
        for (const Formula *part : formula.parts)
            hash = mix(hash + part->hash);
        formula.hash = hash;
        return &*formulas_.insert(std::move(formula)).first;
    }

    const Formula *interval(const Interval &draws) {
        if (draws.low >= draws.high)
            return never_;
        return draws.low == 0 && draws.high == 1 ? always_ : intern({Kind::interval, draws, {}});
    }

    const Formula *negation(const Formula *formula) {
        if (formula == always_ || formula == never_)
            return formula == always_ ? never_ : always_;
        if (formula->kind == Kind::negation)
            return formula->parts[0];
        return intern({Kind::negation, {}, {formula}});
    }

    // The one interval for two of a record that follow each other, or null.
    const Formula *merged(Kind kind, const Formula *first, const Formula *second) {
        const Interval &a = first->draws;
        const Interval &b = second->draws;
        if (first->kind != Kind::interval || second->kind != Kind::interval || a.record != b.record)
            return nullptr;
        if (kind == Kind::all)
            return interval({a.record, b.low, std::min(a.high, b.high)});
        return b.low <= a.high ? interval({a.record, a.low, std::max(a.high, b.high)}) : nullptr;
    }

    const Formula *connect(Kind kind, const Formulas &given) {
        const Formula *decisive = kind == Kind::all ? never_ : always_;
        Formulas flat;
        for (const Formula *part : given) {
            if (part == decisive)
                return decisive;
            if (part->kind == kind)
                flat.insert(flat.end(), part->parts.begin(), part->parts.end());
            else
                flat.push_back(part);
        }
        std::sort(flat.begin(), flat.end(), comes_before);
        Formulas parts;
        for (const Formula *part : flat) {
            step();
            const Formula *both = parts.empty() ? nullptr : merged(kind, parts.back(), part);
            if (both == decisive)
                return decisive;
            if (both != nullptr)
                parts.back() = both;
            else if (parts.empty() || parts.back() != part)
                parts.push_back(part);
        }
        return parts.size() == 1 ? parts[0] : intern({kind, {}, std::move(parts)});
    }

    template <typename F>
    void each_interval(const Formula *formula, const F &visit) {
        step();
        if (formula->kind == Kind::interval)
            visit(formula->draws);
        for (const Formula *part : formula->parts)
            each_interval(part, visit);
    }

    // The formula where the record has this draw.
    const Formula *given(const Formula *formula, std::uint64_t record, double drawn) {
        step();
        if (formula->kind == Kind::interval) {
            if (formula->draws.record != record)
                return formula;
            return drawn >= formula->draws.low && drawn < formula->draws.high ? always_ : never_;
        }
        Formulas parts;
        for (std::size_t i = 0; i < formula->parts.size(); ++i) {
            const Formula *part = given(formula->parts[i], record, drawn);
            if (part != formula->parts[i] && parts.empty())
                parts = formula->parts;
            if (!parts.empty())
                parts[i] = part;
        }
        if (parts.empty())
            return formula;
        return formula->kind == Kind::negation ? negation(parts[0]) : connect(formula->kind, parts);
    }

    struct Split {
        // The formula's parts, in groups that share no record.
        std::vector<Formulas> groups;
        std::uint64_t commonest_record = 0;
    };

    Split split(const Formula *formula) {
        struct Use {
            std::size_t first_part;
            int count;
        };
        std::unordered_map<std::uint64_t, Use> uses;
        std::vector<std::size_t> leader(formula->parts.size());
        std::iota(leader.begin(), leader.end(), 0);
        const auto find = [&](std::size_t part) {
            while (leader[part] != part)
                part = leader[part] = leader[leader[part]];
            return part;
        };
        Split result;
        int most_uses = 0;
        for (std::size_t i = 0; i < leader.size(); ++i) {
            each_interval(formula->parts[i], [&](const Interval &draws) {
                Use &use = uses.try_emplace(draws.record, Use{i, 0}).first->second;
                const std::size_t earlier = find(use.first_part);
                leader[find(i)] = earlier;
                if (++use.count > most_uses) {
                    most_uses = use.count;
                    result.commonest_record = draws.record;
                }
            });
        }
        std::vector<Formulas> by_leader(leader.size());
        for (std::size_t i = 0; i < leader.size(); ++i)
            by_leader[find(i)].push_back(formula->parts[i]);
        for (Formulas &group : by_leader) {
            if (!group.empty())
                result.groups.push_back(std::move(group));
        }
        return result;
    }

    double branch(const Formula *formula, std::uint64_t record, int depth) {
        std::vector<double> ends{0, 1};
        each_interval(formula, [&](const Interval &draws) {
            if (draws.record == record)
                ends.insert(ends.end(), {draws.low, draws.high});
        });
        std::sort(ends.begin(), ends.end());
        ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
        double sum = 0;
        bool is_sure = true;
        for (std::size_t i = 1; i < ends.size(); ++i) {
            const double own = probability(given(formula, record, ends[i - 1]), depth);
            sum += (ends[i] - ends[i - 1]) * own;
            is_sure = is_sure && own == 1;
        }
        // The lengths may not add up to 1 exactly.
        return is_sure ? 1 : sum;
    }

    double count(const Formula *formula, int depth) {
        if (formula->kind == Kind::interval)
            return formula->draws.high - formula->draws.low;
        if (formula->kind == Kind::negation)
            return 1 - probability(formula->parts[0], depth);
        const Split parts = split(formula);
        if (parts.groups.size() == 1) {
            const auto is_interval = [](const Formula *part) {
                return part->kind == Kind::interval;
            };
            if (!std::all_of(formula->parts.begin(), formula->parts.end(), is_interval))
                return branch(formula, parts.commonest_record, depth);
            // What merging has left of one record's intervals does not overlap.
            double sum = 0;
            for (const Formula *part : formula->parts)
                sum += probability(part, depth);
            return sum;
        }
        double result = formula->kind == Kind::all ? 1 : 0;
        for (const Formulas &group : parts.groups) {
            const double own = probability(connect(formula->kind, group), depth);
            result = formula->kind == Kind::all ? result * own : result + (1 - result) * own;
        }
        return result;
    }

    long steps_;
    const std::function<void()> &check_for_stop_;
    std::unordered_set<Formula, FormulaHash> formulas_;
    const Formula *always_ = intern({Kind::all, {}, {}});
    const Formula *never_ = intern({Kind::any, {}, {}});
};

}  // namespace

std::optional<double> count_probability(Event event, long steps,
                                        const std::function<void()> &check_for_stop) {
    if (is_sampled(event))
        return std::nullopt;
    try {
        Counter counter(steps, check_for_stop);
        return counter.probability(counter.read(event));
    } catch (const OverBudget &) {
        return std::nullopt;
    }
}

}  // namespace uadb::logic
