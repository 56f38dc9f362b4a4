/* column_mesh.h: the mesh that column_collapse.c works on. It holds several patches (each one building's
 * triangles) as one indexed mesh, in which all vertices with the same x and y form a column. The column at
 * the corner of a house thus holds the foot and the top of its wall, and those of any neighbour that touches
 * it there. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/lod/lod_model.h"

/* Corners are welded to the millimetre. */
#define WELD_STEPS_PER_METRE 1000.0

/* The lists in these structures are linked by index, and end with NO_INDEX. */
typedef struct column_vertex {
    v3 position;
    uint32_t patch; /* an index into the list given to column_mesh_build(); no two patches share a vertex */
    uint32_t column;
    uint32_t next_in_column; /* the vertices of one patch are adjacent in this list */
    uint32_t first_corner;   /* heads the list of the corners at this vertex */
} column_vertex;

/* Corner 3f + k is corner k of face f. */
typedef struct column_corner {
    uint32_t vertex;
    uint32_t next_at_vertex;
} column_corner;

typedef struct column_face {
    v3 normal;          /* its unit normal before any collapse */
    float size;         /* a typical length: the square root of twice its original area */
    float displacement; /* the metres that collapses have moved it, summed */
    material material;
    bool is_removed;
} column_face;

typedef struct column_mesh {
    ARRAY(column_vertex) vertices;
    u32_array columns; /* the first vertex of each column */
    column_corner *corners;
    column_face *faces; /* one for each triangle, patch after patch */
} column_mesh;

/* Builds the mesh of the patches of `source` that have these indices. Release it with column_mesh_free(). */
column_mesh column_mesh_build(const lod_model *source, const u32_array *patches);
void column_mesh_free(column_mesh *mesh);
