// Rows that are computed once and read several times, each reader with symbols of its own. The
// flags go along as columns, so sharing changes no label.
//
//   WITH w AS (SELECT a FROM r) SELECT ... FROM w, w AS v
//
//   WITH w AS (SELECT a, exists, a_fixed FROM r) SELECT ... FROM w, w AS v
#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

Function<Result()> share(Result rows, const char *name, CTEMaterialize materialize) {
    Rel *input = rows.rel;
    // A statement that writes must be the CTE itself.
    Block *body =
        input->block->shape == Shape::verbatim ? input->block : select_from({input->block});
    body->name = name;
    body->materialize = materialize;
    return [=]() -> Result {
        Block *scan = scan_of(body);
        const auto read = [=](Node *expr, const char *as) {
            return IsA(expr, Const) ? expr : define(scan, hold(body, expr, as), as);
        };
        Rel *rel = combine(Operator::scan, {input}, scan);
        rel->exists = [=] { return read(input->exists(), "exists"); };
        rel->guessed = [=] { return read(input->guessed(), "guessed"); };
        const auto column = [=](Node *value) {
            Node *scanned = define(scan, value, name_of(value));
            Cell *cell = describe(scanned, {value},
                                  [=](Fact which) { return read(fact_of(value, which), "fact"); });
            cell->is_known = [=] { return !reads_unknown_value(value); };
            return scanned;
        };
        rel->order = input->order.map([=](Key *key) { return key->with(column(key->value)); });
        return {rel, rows.columns.map(column)};
    };
}

}  // namespace uadb
