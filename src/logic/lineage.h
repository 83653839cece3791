// The ways in which a positive query can derive its rows, and whether a row is derived in every
// world. Columns that hold no variable are not seen here: the caller groups by them.
#pragma once

#include <deque>
#include <string>
#include <string_view>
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
    struct Entry {
        Derivation derivation;
        std::vector<std::string_view> needs;
    };
    using Entries = std::vector<const Entry *>;
    using ByVariable = std::unordered_map<std::string_view, Entries>;

    std::vector<std::string_view> needs_of(const Derivation &derivation) const;
    std::vector<Term> ways_to_derive(const std::vector<Term> &row) const;

    Worlds &worlds_;
    std::deque<Entry> entries_;
    // Each entry is in one of these.
    std::unordered_map<std::string, Entries> by_constants_;
    ByVariable by_first_need_;
    Entries others_;
};

}  // namespace uadb::logic
