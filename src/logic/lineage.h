// The ways in which a positive query can derive its rows, and whether a row is derived in every
// world. Columns that hold no variable are not seen here: the caller groups by them.
#pragma once

#include <deque>
#include <string>
#include <unordered_map>
#include <vector>

#include "logic/worlds.h"

namespace uadb::logic {

// In the worlds that meet all the conditions, the query returns a row with these cells.
struct Derivation {
    std::vector<Term> conditions;
    std::vector<Term> cells;
};

// The same for rows of constants that are equal.
std::string identity_of(const std::vector<Term> &cells);

class Lineage {
public:
    explicit Lineage(Worlds &worlds) : worlds_(worlds) {}

    void add(Derivation derivation);
    // Whether every world derives this row of constants. Throws an Error if types clash.
    bool is_certain(const std::vector<Term> &row) const;

private:
    using Derivations = std::vector<const Derivation *>;

    std::vector<Term> ways_to_derive(const std::vector<Term> &row) const;

    Worlds &worlds_;
    std::deque<Derivation> derivations_;
    std::unordered_map<std::string, Derivations> by_constants_;
    std::unordered_map<std::string, Derivations> by_free_variable_;
    Derivations others_;
};

}  // namespace uadb::logic
