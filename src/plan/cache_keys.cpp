#include "plan/cache_keys.h"

namespace uadb {

namespace {

void drop_repeated_keys(Memoize *cache) {
    const Exprs keys = cache->param_exprs;
    Exprs kept;
    for (int i = 0; i < keys.size(); ++i) {
        bool is_repeated = false;
        for (int k = 0; k < kept.size() && !is_repeated; ++k)
            is_repeated =
                equal(kept[k], keys[i]) && cache->hashOperators[k] == cache->hashOperators[i];
        if (is_repeated)
            continue;
        cache->hashOperators[kept.size()] = cache->hashOperators[i];
        cache->collations[kept.size()] = cache->collations[i];
        kept.add(keys[i]);
    }
    cache->param_exprs = kept.raw();
    cache->numKeys = kept.size();
}

}  // namespace

void drop_repeated_cache_keys(PlannedStmt *statement) {
    each_node(roots_of(statement), [](Plan *plan) {
        if (auto *cache = AS(Memoize, plan))
            drop_repeated_keys(cache);
    });
}

}  // namespace uadb
