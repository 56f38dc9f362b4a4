/* blocks.h: divides the patches of a layer into batches that can be simplified apart. */
#pragma once
#include "server/bake/model.h"

typedef ARRAY(u32_array) batch_array;

/* Each batch lists indices of patches, in rising order. Those for which `joins` is set stay together if they
 * may touch in plan. Free each batch, and the array. */
batch_array blocks_batch(const model *m, layer l, const bool *joins);
