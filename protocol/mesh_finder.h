/* mesh_finder.h: for the encoder, joins one owner's triangles into faces and hands each out once. */
#pragma once
#include "protocol/mesh_codec.h"
#include "protocol/mesh_graph.h"

/* Corner 3t + k is corner k of triangle t, and names the edge that leaves it too. */
typedef struct finder_corner {
    uint32_t point;   /* the first corner at the same position */
    uint32_t next;    /* another edge between the same points */
    uint32_t face;    /* from 1 */
    uint32_t slot;    /* on a face's outline: its index in `outlines` */
    uint32_t visitor; /* of a point: the latest face to reach it */
    uint32_t turn;    /* of a point: its corner in the face being handed out */
} finder_corner;

typedef struct found_face {
    uint32_t first, count; /* in `outlines` */
    uint32_t first_triangle;
    face_kind kind;
    bool is_taken;
} found_face;

/* A zeroed one is empty. */
typedef struct face_finder {
    const mesh_triangle *triangles;
    ARRAY(finder_corner) corners;
    ARRAY(found_face) faces;
    u32_array outlines, members; /* the corners and the triangles of each face */
    table points, edges;
    size_t untaken; /* no face before this one is left */
    bool has_begun;
} face_finder;

/* Borrows the triangles until the next call. */
void finder_load(face_finder *s, const mesh_triangle *triangles, size_t count);
/* A face that starts with this edge, if one is left. */
bool finder_take_along(face_finder *s, v3 from, v3 to, mesh_face *out);
/* Any face that is left, starting where it is cheap to. */
bool finder_take_any(face_finder *s, const mesh_graph *g, mesh_face *out);
void finder_free(face_finder *s);
