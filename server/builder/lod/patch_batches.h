/* patch_batches.h: divides the patches in one layer of a level-of-detail node into batches that threads can
 * simplify independently. A patch is one feature's triangles. */
#pragma once
#include "server/builder/lod/lod_model.h"

typedef ARRAY(u32_array) batch_array;

/* Returns batches of patch indices, each in ascending order. `joins_neighbours` has an element for each patch
 * of the model. Two patches that have it set are in the same batch if their bounding boxes touch in x and y.
 * The caller frees each batch, and the array. */
batch_array patches_batch(const lod_model *model, layer l, const bool *joins_neighbours);
