/* mesh_vertices.h: turns faces into vertices with normals, and indices. The encoder only counts them. */
#pragma once
#include "protocol/codec/mesh_face.h"
#include "protocol/codec/payload.h"

typedef struct shaded_point {
    uint32_t vertex; /* 1 + the latest made here */
    uint32_t filter; /* a bit for each vertex made here, chosen by a hash of its attributes */
} shaded_point;

/* What tells apart the vertices at one position. */
typedef struct vertex_attributes {
    uint64_t shading; /* the material, and above it a byte for each axis of the normal, if that is flat */
    uint32_t uv;      /* two numbers of 65535ths of the texture, the first in the low half; or 0 with none */
} vertex_attributes;

typedef struct vertex_source {
    uint32_t point, before; /* 1 + the vertex made there before */
    vertex_attributes attributes;
} vertex_source;

typedef struct vertex_maker {
    decoded_chunk *out; /* NULL to count them only */
    bool one_sided;
    double step, texture_steps[2]; /* 0 with no texture */
    v3 origin;                     /* in steps */
    size_t first;                  /* vertex of this owner */
    size_t triangles;              /* so far */
    ARRAY(shaded_point) points;
    ARRAY(v3) normal_sums;        /* by point, for a reader's smooth surfaces */
    ARRAY(vertex_source) sources; /* one for each vertex */
} vertex_maker;

/* `point_count` is that of the graph, which the face's points index. */
void vertices_add_face(vertex_maker *m, const mesh_face *face, size_t point_count, feature_tag o);
void vertices_end_owner(vertex_maker *m, feature_tag o);
/* What decoded_chunk_memory() says of a chunk with the faces so far. */
size_t vertices_memory(const vertex_maker *m);
void vertices_free(vertex_maker *m);
