#include "algebra/empty_arm.h"

namespace uadb {

void drop_empty_arm(Block *block) {
    if (block->shape != Shape::union_all || !block->aggregates_apart)
        return;
    const int last = block->inputs.size() - 1;
    if (!is_no(all_of(block->inputs[last]->where)))
        return;
    block->inputs = list_copy_head(block->inputs.raw(), last);
    if (last == 1) {
        block->shape = Shape::select;
        block->aggregates_apart = false;
    }
}

}  // namespace uadb
