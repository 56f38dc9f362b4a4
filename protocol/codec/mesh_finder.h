/* mesh_finder.h: for the encoder, joins one owner's triangles into faces and hands each out once. */
#pragma once
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/mesh_graph.h"

/* A position that one or more corners share. */
typedef struct finder_point {
    v3 at;
    uint32_t visitor; /* the latest face to reach it */
    uint32_t turn;    /* its corner in the face being handed out */
} finder_point;

/* Corner 3t + k is corner k of triangle t, and names the half-edge that leaves it too. */
typedef struct finder_corner {
    uint16_t point, to; /* the ends of the half-edge */
    uint32_t next;      /* another half-edge in the same bucket */
    uint32_t slot;      /* on a face's outline: its index in `outlines` */
} finder_corner;

typedef struct finder_triangle {
    v3 normal;
    face_kind kind;
    uint32_t face; /* from 1 */
} finder_triangle;

typedef struct found_face {
    uint32_t first, count; /* in `outlines` */
    uint32_t first_triangle;
    face_kind kind;
    bool is_taken;
} found_face;

/* A zeroed one is empty. */
typedef struct face_finder {
    const mesh_triangle *source;
    ARRAY(finder_point) points;
    ARRAY(finder_corner) corners;
    ARRAY(finder_triangle) triangles;
    ARRAY(found_face) faces;
    u32_array outlines, members; /* the corners and the triangles of each face */
    u32_array buckets; /* a hash table: of the points while they are welded, and then of the half-edges */
    int bucket_shift;  /* takes a 64-bit hash to a bucket */
    ARRAY(uint16_t) from_graph;            /* for each point of the graph that this owner has used, ours */
    uint16_t handed_out[FACE_MAX_CORNERS]; /* the points of the latest face */
    size_t untaken;                        /* no face before this one is left */
    bool has_begun;
} face_finder;

/* Borrows the triangles until the next call. */
void finder_load(face_finder *finder, const mesh_triangle *triangles, size_t count);
/* Call it when the face that was last handed out has got its points in the graph. */
void finder_note_coded(face_finder *finder, const mesh_face *face, size_t graph_points);
/* A face that starts backwards along this edge, if one is left. */
bool finder_take_across(face_finder *finder, const graph_edge *gate, mesh_face *out);
/* Any face that is left, starting where it is cheap to. */
bool finder_take_any(face_finder *finder, const mesh_graph *graph, mesh_face *out);
void finder_free(face_finder *finder);
