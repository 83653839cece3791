// At run time: the labelled rows and the derivations of one partition of exact mode. Call these
// inside guarded().
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "logic/lineage.h"
#include "model/ctable/state.h"

namespace uadb {

// The elements of a text array.
using Texts = std::vector<std::optional<std::string_view>>;

class LineageGroup {
public:
    explicit LineageGroup(CTableState &state) : state_(state), lineage_(state.worlds()) {}

    void add_row(int position, bool label, const Texts &cells);
    // Whether some row has no true copy. Otherwise the derivations are not needed.
    bool has_doubt() const { return doubtful_ > 0; }
    // See lineage.h for the conditions. A missing cell is one that the solver cannot model.
    void add_derivation(const Texts &cells, const Texts &conditions);

    // The position of one copy of each doubtful row that every world derives.
    std::vector<int> certain_rows();

private:
    struct Row {
        std::vector<logic::Term> cells;
        int position;
        bool has_true_copy;
    };

    std::optional<std::vector<logic::Term>> read_cells(const Texts &cells);
    std::optional<logic::Term> read_condition(std::string_view tagged);

    CTableState &state_;
    logic::Lineage lineage_;
    std::unordered_map<std::string, Row> rows_;
    int doubtful_ = 0;
    std::size_t bytes_ = 0;  // of the derivations
    const char *obstacle_ = nullptr;
};

// Sends the statement's notice: exact mode could not see through this construct.
void notice_inexact(std::string_view construct);

}  // namespace uadb
