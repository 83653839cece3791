#include "logic/lineage.h"

#include <algorithm>
#include <numeric>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

bool is_constant(const Term &term) { return term.op == Op::constant; }

bool is_null(const Term &term) { return is_constant(term) && term.type == Type::unknown; }

// The condition under which a derivation gives `row`; none if it never does.
std::optional<Term> condition_for(const Derivation &derivation, const std::vector<Term> &row) {
    Term all = apply(Op::all);
    for (std::size_t i = 0; i < row.size(); ++i) {
        const Term &cell = derivation.cells.at(i);
        if (!is_constant(cell)) {
            all.operands.push_back(is_null(row[i]) ? apply(Op::is_null, cell)
                                                   : apply(Op::equal, cell, row[i]));
        } else if (is_null(cell) != is_null(row[i]) || cell.number != row[i].number ||
                   cell.text != row[i].text) {
            return std::nullopt;
        }
    }
    all.operands.insert(all.operands.end(), derivation.conditions.begin(),
                        derivation.conditions.end());
    return all;
}

// A variable with an alternative that no way needs can take that one, which blocks every way that
// mentions it. Returns whether any way was dropped.
bool drop_avoidable(std::vector<Term> &ways, const Worlds &worlds) {
    struct Use {
        std::vector<int> choices;
        bool compared = false;
    };
    std::unordered_map<std::string, Use> uses;
    for (const Term &way : ways) {
        for (const Term &condition : way.operands) {
            if (condition.op == Op::takes)
                uses[condition.text].choices.push_back(condition.choice);
            else
                each_variable(condition, [&](const auto &name) { uses[name].compared = true; });
        }
    }
    for (auto &[name, use] : uses) {
        std::sort(use.choices.begin(), use.choices.end());
        use.choices.erase(std::unique(use.choices.begin(), use.choices.end()), use.choices.end());
    }
    const auto is_avoidable = [&](const Term &condition) {
        if (condition.op != Op::takes || worlds.component_of(condition.text))
            return false;
        const Use &use = uses.at(condition.text);
        return !use.compared && static_cast<int>(use.choices.size()) < condition.alternatives;
    };
    const auto kept = std::remove_if(ways.begin(), ways.end(), [&](const Term &way) {
        return std::any_of(way.operands.begin(), way.operands.end(), is_avoidable);
    });
    const bool dropped = kept != ways.end();
    ways.erase(kept, ways.end());
    return dropped;
}

// The disjunctions of ways that are linked by their variables. Worlds in which each of them fails
// can be put together, so the whole always holds only if one of them does.
std::vector<Term> independent_parts(std::vector<Term> ways, const Worlds &worlds) {
    std::vector<std::size_t> parents(ways.size());
    std::iota(parents.begin(), parents.end(), 0);
    const auto root = [&](std::size_t way) {
        while (parents[way] != way)
            way = parents[way] = parents[parents[way]];
        return way;
    };
    std::unordered_map<std::string_view, std::size_t> first_with_variable;
    std::unordered_map<int, std::size_t> first_with_component;
    for (std::size_t way = 0; way < ways.size(); ++way) {
        each_variable(ways[way], [&](const std::string &name) {
            const std::optional<int> component = worlds.component_of(name);
            const std::size_t first =
                component ? first_with_component.try_emplace(*component, way).first->second
                          : first_with_variable.try_emplace(name, way).first->second;
            const std::size_t joined = root(first);
            parents[root(way)] = joined;
        });
    }

    std::vector<Term> parts;
    std::unordered_map<std::size_t, std::size_t> part_of_root;
    for (std::size_t way = 0; way < ways.size(); ++way) {
        const auto [part, is_new] = part_of_root.try_emplace(root(way), parts.size());
        if (is_new)
            parts.push_back(apply(Op::any));
        parts[part->second].operands.push_back(std::move(ways[way]));
    }
    return parts;
}

}  // namespace

std::string identity_of(const std::vector<Term> &cells) {
    std::string identity;
    for (const Term &cell : cells) {
        if (!is_null(cell))
            identity.append(cell.number.text()).append(":").append(cell.text);
        identity += '\0';
    }
    return identity;
}

// The free variables that must equal something for the derivation to count.
std::vector<std::string_view> Lineage::needs_of(const Derivation &derivation) const {
    std::vector<std::string_view> needs;
    const auto need = [&](const Term &term) {
        if (term.op == Op::variable && worlds_.is_unconstrained(term.text))
            needs.push_back(term.text);
    };
    for (const Term &cell : derivation.cells)
        need(cell);
    for (const Term &condition : derivation.conditions) {
        if (condition.op != Op::equal)
            continue;
        const Term &left = condition.operands[0];
        const Term &right = condition.operands[1];
        if (left.operands.empty() && right.operands.empty() &&
            (left.op != right.op || left.text != right.text)) {
            need(left);
            need(right);
        }
    }
    return needs;
}

void Lineage::add(Derivation derivation) {
    Entry &added = entries_.emplace_back(Entry{std::move(derivation), {}});
    added.needs = needs_of(added.derivation);
    const auto &cells = added.derivation.cells;
    if (std::all_of(cells.begin(), cells.end(), is_constant))
        by_constants_[identity_of(cells)].push_back(&added);
    else if (!added.needs.empty())
        by_first_need_[added.needs.front()].push_back(&added);
    else
        others_.push_back(&added);
}

// A free variable that no way mentions can take a value that nothing else has. So a derivation that
// needs it to equal something matters only once another way mentions it.
std::vector<Term> Lineage::ways_to_derive(const std::vector<Term> &row) const {
    Entries candidates = others_;
    if (const auto found = by_constants_.find(identity_of(row)); found != by_constants_.end())
        candidates.insert(candidates.end(), found->second.begin(), found->second.end());

    std::vector<Term> ways;
    std::unordered_set<std::string> mentioned;
    ByVariable waiting;
    const auto mention = [&](const std::string &name) {
        if (!mentioned.insert(name).second)
            return;
        for (const ByVariable *index : {&by_first_need_, &std::as_const(waiting)}) {
            if (const auto found = index->find(name); found != index->end())
                candidates.insert(candidates.end(), found->second.begin(), found->second.end());
        }
    };
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        worlds_.host().check_for_stop();
        const Entry *entry = candidates[i];
        const auto missing = std::find_if(entry->needs.begin(), entry->needs.end(), [&](auto name) {
            return mentioned.count(std::string(name)) == 0;
        });
        if (missing != entry->needs.end()) {
            waiting[*missing].push_back(entry);
        } else if (std::optional<Term> way = condition_for(entry->derivation, row)) {
            each_variable(*way, mention);
            ways.push_back(std::move(*way));
        }
    }
    return ways;
}

bool Lineage::is_certain(const std::vector<Term> &row) const {
    constexpr int max_rounds = 20;  // a chain could make the dropping quadratic
    std::vector<Term> ways = ways_to_derive(row);
    for (int round = 0; round < max_rounds && drop_avoidable(ways, worlds_); ++round)
        worlds_.host().check_for_stop();
    const std::vector<Term> parts = independent_parts(std::move(ways), worlds_);
    return std::any_of(parts.begin(), parts.end(),
                       [&](const Term &part) { return worlds_.always(part); });
}

}  // namespace uadb::logic
