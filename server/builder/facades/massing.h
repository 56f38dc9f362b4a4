/* massing.h: how high the buildings stand at each place, which tells a party wall from a free one. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/model/feature.h"

/* A zeroed one is empty. */
typedef struct massing {
    hash_map tile_at;
    ARRAY(float *) tiles;
} massing;

void massing_add(massing *m, const triangle *triangles, size_t count);
/* Minus infinity in the open. It is known to a metre in plan. Any thread, once all is added. */
double massing_top(const massing *m, v3 place);
void massing_free(massing *m);
