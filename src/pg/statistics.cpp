#include "pg/statistics.h"

#include <cmath>

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_statistic.h"
#include "utils/syscache.h"
}

namespace uadb {

namespace {

constexpr double unknown_share = 0.5;

double table_rows(Oid table) {
    HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(table));
    if (!HeapTupleIsValid(tuple))
        return 0;
    const double rows = reinterpret_cast<Form_pg_class>(GETSTRUCT(tuple))->reltuples;
    ReleaseSysCache(tuple);
    return rows;
}

// Zero if unknown; below zero, a share of the rows.
double distinct_values(Oid table, int column) {
    for (const bool inherited : {true, false}) {
        HeapTuple tuple = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(table),
                                          Int16GetDatum(column), BoolGetDatum(inherited));
        if (HeapTupleIsValid(tuple)) {
            const double count = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(tuple))->stadistinct;
            ReleaseSysCache(tuple);
            return count;
        }
    }
    return 0;
}

}  // namespace

double distinct_share(Exprs columns) {
    double rows = 0;
    double combinations = 1;
    for (Node *column : columns) {
        const Symbol *symbol = symbol_of(column);
        if (symbol == nullptr || symbol->home == nullptr || symbol->home->shape != Shape::table ||
            symbol->home->entry->rtekind != RTE_RELATION)
            return unknown_share;
        const Oid table = symbol->home->entry->relid;
        const double count = distinct_values(table, symbol->position);
        rows = table_rows(table);
        if (count == 0 || rows <= 0)
            return unknown_share;
        combinations *= count > 0 ? count : -count * rows;
    }
    return columns.empty() ? unknown_share : Min(combinations / rows, 1.0);
}

// The planner expects half of the rows to pass a CASE, and nearly all to pass IS NOT NULL.
Exprs keeping_share(Node *condition, double share) {
    constexpr int most_halvings = 12;
    const int halvings = static_cast<int>(Min(std::lround(-std::log2(share)), most_halvings));
    if (halvings == 0)
        return {not_null(only_if(condition, yes()))};
    Exprs conditions;
    for (int i = 0; i < halvings; ++i)
        conditions.add(choose(condition, yes(), no()));
    return conditions;
}

}  // namespace uadb
