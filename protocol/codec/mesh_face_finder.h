/* mesh_face_finder.h: the first stage of the mesh encoder. It merges the triangles of one city object into
 * faces, which are planar polygons. The traversal in mesh_codec.c then takes the faces one at a time, and
 * codes them. The finder's choices affect the compressed size, but are not part of the format.
 *
 * The faces that have been coded so far are kept in a mesh_graph, called the graph here. The finder and the
 * graph each have their own numbers for points, which are distinct positions. */
#pragma once
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/mesh_graph.h"

/* A position that one or more corners of triangles share. */
typedef struct finder_point {
    v3 at;
    uint32_t last_face;   /* 1 + the index of the latest face that includes this point, or 0 */
    uint32_t face_corner; /* the point's index among the corners of the face being taken */
} finder_point;

/* Half-edge 3t + k leaves corner k of triangle t. */
typedef struct half_edge {
    uint16_t from; /* a point */
    uint16_t to;   /* a point */
    uint32_t next; /* another half-edge in the same hash bucket, or NO_INDEX */
    uint32_t slot; /* the half-edge's index in face_finder.outlines, or NO_INDEX if it is inside a face */
} half_edge;

typedef struct finder_triangle {
    v3 normal;
    face_kind kind;
    uint32_t face; /* 1 + the index of its face, or 0 while it has none */
} finder_triangle;

typedef struct found_face {
    uint32_t first_edge; /* where its half-edges start in face_finder.outlines */
    uint32_t corner_count;
    uint32_t first_triangle; /* where its corner_count - 2 triangles start in face_finder.members */
    face_kind kind;
    bool is_taken; /* a finder_take_ function has returned it */
} found_face;

/* Zero it before use. Each call of finder_load() reuses its arrays. */
typedef struct face_finder {
    const mesh_triangle *source;
    ARRAY(finder_point) points;
    ARRAY(half_edge) edges;
    ARRAY(finder_triangle) triangles;
    ARRAY(found_face) faces;
    u32_array outlines;         /* the half-edges round each face, in order */
    u32_array members;          /* the triangles of each face */
    u32_array buckets;          /* a hash table, used first to weld points and then to find half-edges */
    int bucket_shift;           /* the right shift that takes a 64-bit hash to a bucket */
    ARRAY(uint16_t) from_graph; /* each graph point's index in `points`; the array's count is unused */
    uint16_t taken_points[FACE_MAX_CORNERS]; /* each corner's index in `points`, for the last face taken */
    size_t first_untaken;                    /* every face with a lower index has been taken */
    bool has_begun;                          /* a face has been taken since finder_load() */
} face_finder;

/* Merges the triangles into faces. The finder borrows the triangles until the next call. */
void finder_load(face_finder *finder, const mesh_triangle *triangles, size_t count);
/* Call this after coding each face that was taken. Coding sets `face->points` to the graph's numbers for the
 * corners. This function maps those to the finder's numbers, which finder_take_across() needs. */
void finder_map_points(face_finder *finder, const mesh_face *face, size_t graph_point_count);
/* Takes the face that lies across `gate`, an edge of a coded face, and copies it to `out`. Its first two
 * corners are the gate's ends in reverse. Returns false if it finds no untaken face there. */
bool finder_take_across(face_finder *finder, const graph_edge *gate, mesh_face *out);
/* Takes a face with which to start a connected component, and copies it to `out`. Returns false if every face
 * has been taken. */
bool finder_take_any(face_finder *finder, const mesh_graph *graph, mesh_face *out);
void finder_free(face_finder *finder);
