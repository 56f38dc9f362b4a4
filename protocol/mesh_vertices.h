/* mesh_vertices.h: for the decoder, turns faces into vertices with normals, and indices. */
#pragma once
#include "protocol/coding.h"
#include "protocol/mesh_face.h"

typedef struct shaded_point {
    uint32_t vertex; /* 1 + the latest made here */
    v3 normal_sum;
} shaded_point;

typedef struct vertex_source {
    uint32_t point, before; /* 1 + the vertex made there before */
} vertex_source;

typedef struct vertex_maker {
    decoded_chunk *out;
    double step, texture_steps[2]; /* 0 with no texture */
    v3 origin;                     /* in steps */
    size_t first;                  /* vertex of this owner */
    ARRAY(shaded_point) points;
    ARRAY(vertex_source) sources;
} vertex_maker;

void vertices_add_face(vertex_maker *m, const mesh_face *f, owner o);
void vertices_end_owner(vertex_maker *m, owner o);
void vertices_free(vertex_maker *m);
