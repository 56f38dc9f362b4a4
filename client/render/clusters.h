/* clusters.h: runs of a chunk's primitives that lie together, and are drawn or left out together. No GL. */
#pragma once
#include "protocol/codec/chunk.h"

typedef struct cluster {
    float min[3], max[3];               /* from the chunk's origin */
    float min_normal[3], max_normal[3]; /* bound the unit normals of one-sided triangles */
    uint32_t first, end;                /* indices, or else vertices */
    uint16_t min_feature, max_feature;
} cluster;

typedef ARRAY(cluster) cluster_array;

/* `corners` is how many a primitive has. The last cluster is the whole chunk. The triangles of a one-sided
 * mesh are put in a new order, so that those of a cluster face about the same way. */
cluster_array clusters_find(decoded_chunk *chunk, size_t corners);
/* Grown by `margin`. */
box3 cluster_box(const cluster *c, v3 origin, double margin);
/* True only if every triangle turns its back to the eye, which is given from the chunk's origin. */
bool cluster_faces_away(const cluster *c, v3 eye);
