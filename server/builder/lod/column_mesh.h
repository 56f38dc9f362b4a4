/* column_mesh.h: the patches of a node as one indexed mesh, in which the vertices that stand over one place
 * in plan form a column. A corner of a house is a column, which holds the corners of its neighbours too. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/lod/lod_model.h"

/* Corners that are this many to a metre, or closer, are one. */
#define WELDS_PER_METRE 1000.0

/* All lists are linked by index, and end with NO_INDEX. */
typedef struct column_vertex {
    v3 position;
    uint32_t patch; /* patches share no vertex */
    uint32_t column, next_in_column;
    uint32_t first_corner;
} column_vertex;

/* Corner 3 f + k is corner k of face f. */
typedef struct column_corner {
    uint32_t vertex, next_at_vertex;
} column_corner;

typedef struct column_face {
    v3 normal;   /* a unit vector, of the face as it came */
    float size;  /* the square root of twice its area */
    float drift; /* metres that it has moved since */
    material material;
    bool is_gone;
} column_face;

typedef struct column_mesh {
    ARRAY(column_vertex) vertices;
    u32_array columns; /* the first vertex of each */
    column_corner *corners;
    column_face *faces; /* the triangles of one patch after another */
} column_mesh;

/* Of the patches of `from` that have these indices. A vertex's `patch` is its place in that list. */
column_mesh column_mesh_build(const lod_model *from, const u32_array *patches);
void column_mesh_free(column_mesh *m);

static inline uint32_t corner_after(uint32_t corner) {
    return corner + 1 - 3 * (corner % 3 == 2);
}

static inline uint32_t corner_before(uint32_t corner) {
    return corner - 1 + 3 * (corner % 3 == 0);
}
