/* mesh_vertices.h: the last stage of the mesh decoder, which turns faces into indexed vertices and computes
 * their normals. The encoder runs it too, but only counts, to learn how much memory the decoded chunk will
 * take. docs/mesh-bitstream.md#vertices-and-normals specifies the result.
 *
 * A point is a distinct position, numbered as in mesh_graph.h. A group is the faces with one feature tag,
 * which names a city object and its type; groups never share a vertex. */
#pragma once
#include "protocol/codec/mesh_face.h"
#include "protocol/codec/payload.h"

/* The vertices that have been made at one point. */
typedef struct point_vertices {
    uint32_t newest; /* 1 + the index of the latest vertex, or 0 */
    uint32_t filter; /* a one-hash Bloom filter of the attributes of the latest group's vertices */
} point_vertices;

/* What tells apart the vertices at one point. */
typedef struct vertex_attributes {
    uint64_t shading; /* the material, and above it the three bytes of the normal if the shading is flat */
    uint32_t uv;      /* u in the low half and v in the high, in 65535ths of the texture; 0 with no texture */
} vertex_attributes;

/* What is kept of a vertex so that a later corner can share it. */
typedef struct vertex_record {
    uint32_t point;
    uint32_t older; /* 1 + the index of the vertex made before it at the same point, or 0 */
    vertex_attributes attributes;
} vertex_record;

/* Set the first four fields, and zero the rest. */
typedef struct vertex_builder {
    decoded_chunk *out; /* NULL to count only */
    bool one_sided;
    double step;        /* the spacing of the grid of positions, in metres */
    double uv_steps[2]; /* as in mesh_format; 0 with no texture */

    v3 origin;          /* the mesh's origin, in steps */
    size_t group_start; /* the index of the current group's first vertex */
    size_t triangle_count;
    ARRAY(point_vertices) points;
    ARRAY(v3) normal_sums;        /* for each point of a smooth group; the array's count is unused */
    ARRAY(vertex_record) records; /* for each vertex */
} vertex_builder;

/* Appends a face's triangles, and any vertices that they need. `point_count` must exceed every number in
 * `face->points`. */
void vertices_add_face(vertex_builder *builder, const mesh_face *face, size_t point_count, feature_tag tag);
/* Ends a group, and sets the normals of its vertices if it is shaded smoothly. */
void vertices_end_group(vertex_builder *builder, feature_tag tag);
/* Returns what decoded_chunk_memory() would for a chunk of the faces so far. */
size_t vertices_memory(const vertex_builder *builder);
/* Frees the working arrays, but not `out`. */
void vertices_free(vertex_builder *builder);
