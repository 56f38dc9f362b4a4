/* clusters.h: cuts the primitives of a decoded chunk (one payload of a level-of-detail node) into short
 * runs with bounds. The renderer culls whole runs by frustum, occlusion and facing. No GL. */
#pragma once
#include "protocol/codec/chunk.h"

#include <assert.h>

typedef struct cluster {
    float min[3], max[3];               /* metres from the chunk's origin */
    float min_normal[3], max_normal[3]; /* bounds of its unit normals; -1 to 1 unless the mesh is one-sided */
    uint32_t first, end;                /* its range of indices, or of vertices if the chunk has no indices */
    uint16_t min_feature, max_feature;  /* the inclusive range of its city objects' indices in the node */
} cluster;

typedef ARRAY(cluster) cluster_array;

/* Returns a chunk's clusters, followed by one that spans the whole chunk. The caller frees them. Reorders the
 * triangles of a one-sided mesh, so that those of a cluster face about the same direction. */
cluster_array clusters_build(decoded_chunk *chunk, size_t vertices_per_primitive);

/* Returns the last entry, which spans the whole chunk. */
static inline const cluster *clusters_whole(const cluster_array *clusters) {
    assert(clusters->count > 0);
    return &clusters->items[clusters->count - 1];
}

/* Returns a cluster's box in the city's coordinates, grown by `margin` metres. `origin` is the chunk's. */
box3 cluster_box(const cluster *c, v3 origin, double margin);
/* True only if every triangle of a cluster is back-facing. `eye` is in metres from the chunk's origin. */
bool cluster_faces_away(const cluster *c, v3 eye);
