/* clusters.h: runs of a chunk's primitives that lie together, and are drawn or left out together. No GL. */
#pragma once
#include "protocol/chunk.h"

typedef struct cluster {
    float min[3], max[3]; /* from the chunk's origin */
    uint32_t first, end;  /* indices, or else vertices */
    uint16_t least_feature, most_feature;
} cluster;

typedef ARRAY(cluster) cluster_array;

/* `corners` is how many a primitive has. The last cluster is the whole chunk. */
cluster_array clusters_find(const decoded_chunk *chunk, size_t corners);
/* Grown by `margin`. */
box3 cluster_box(const cluster *c, v3 origin, double margin);
