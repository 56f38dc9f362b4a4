/* patch_batches.h: divides the patches of a layer into batches that can be simplified apart. */
#pragma once
#include "server/builder/lod/lod_model.h"

typedef ARRAY(u32_array) batch_array;

/* Each batch lists indices of patches, in rising order. Those for which `joins` is set stay together if they
 * may touch in plan. Free each batch, and the array. */
batch_array patches_batch(const lod_model *model, layer l, const bool *joins);
