// What uadb.report has found out about a query, and the HTML page that shows it.
#pragma once

#include "annotate/credit.h"

namespace uadb {

struct Report {
    struct Column {
        const char *name;
        bool is_number;
    };
    // Texts are null for NULL, and for a bound that is not known.
    struct Cell {
        const char *value;
        bool is_fixed;
        const char *low;
        const char *high;
    };
    struct Answer {
        ListOf<Cell> cells;
        bool is_certain;
        // It is there in every world, if perhaps with other values.
        bool exists;
        double probability;
        double probability_error;
        ListOf<Description> causes;
    };

    static constexpr int most_answers = 1000;

    const char *query;
    ListOf<Column> columns;
    // The first most_answers of them.
    ListOf<Answer> answers;
    int64 answer_count;
    int64 certain_count;
    bool has_probabilities;
    ListOf<Advice> advice;
};

const char *page_for(const Report &report);

}  // namespace uadb
