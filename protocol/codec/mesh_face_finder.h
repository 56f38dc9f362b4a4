/* mesh_face_finder.h: the first stage of the mesh encoder. It merges the triangles of one feature tag into
 * faces (planar polygons), and hands each face out once, in the order in which the traversal in mesh_codec.c
 * asks for them. Its choices affect the size of a chunk, but are not part of the format. */
#pragma once
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/mesh_graph.h"

/* A position that one or more corners of triangles share. */
typedef struct finder_point {
    v3 at;
    uint32_t last_face;   /* 1 + the index of the last face to have grown to this point */
    uint32_t face_corner; /* the point's index among the corners of the face being handed out */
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
    uint32_t first_edge; /* an index in face_finder.outlines */
    uint32_t corner_count;
    uint32_t first_triangle; /* an index in face_finder.members; it has corner_count - 2 of them */
    face_kind kind;
    bool is_taken; /* it has been handed out */
} found_face;

/* Zero it before use. It keeps its arrays from one load to the next. */
typedef struct face_finder {
    const mesh_triangle *source;
    ARRAY(finder_point) points;
    ARRAY(half_edge) edges;
    ARRAY(finder_triangle) triangles;
    ARRAY(found_face) faces;
    u32_array outlines; /* the half-edges round each face, in order */
    u32_array members;  /* the triangles of each face */
    u32_array buckets;  /* a hash table: of the points while they are welded, and then of the half-edges */
    int bucket_shift;   /* the right shift that takes a 64-bit hash to a bucket */
    ARRAY(uint16_t) from_graph; /* maps the mesh_graph's points to `points`; only its capacity is kept up */
    uint16_t taken_points[FACE_MAX_CORNERS]; /* the points of the face that was last handed out */
    size_t first_untaken;                    /* every face before this one has been handed out */
    bool has_begun;                          /* some face of this load has been handed out */
} face_finder;

/* Finds the faces of these triangles, which it borrows until the next load. */
void finder_load(face_finder *finder, const mesh_triangle *triangles, size_t count);
/* Records which points of the graph the face that was last handed out has got. Call it once that face is
 * coded. */
void finder_map_points(face_finder *finder, const mesh_face *face, size_t graph_point_count);
/* Hands out the face across an open edge, starting with that edge in reverse. Returns false if none
 * is left. */
bool finder_take_across(face_finder *finder, const graph_edge *gate, mesh_face *out);
/* Hands out a face with which to start a connected component. Returns false if none is left. */
bool finder_take_any(face_finder *finder, const mesh_graph *graph, mesh_face *out);
void finder_free(face_finder *finder);
