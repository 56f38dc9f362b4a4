/* mesh_surface.h: codes what lies within a face's outline: its triangles, material and texture places. */
#pragma once
#include "protocol/codec/mesh_graph.h"
#include "protocol/codec/range_coder.h"

enum { SURFACE_SIDES = 5, SURFACE_SIZES = 12 };

/* A zeroed one is ready. */
typedef struct surface_coder {
    bit_model cuts_reflex[FACE_KINDS], cuts_wall[4], cuts_quad[FACE_KINDS][3][4], cuts[FACE_KINDS][3][4][4];
    hash_map diagonals; /* between columns: the latest owner to have it */

    bit_model is_usual[SURFACE_SIDES][2][2], is_as_gate[2], is_listed;
    number_model age, channels[4];
    material usual[SURFACE_SIDES];
    uint32_t usual_owner[SURFACE_SIDES];
    u32_array palette;
    hash_map in_palette; /* of a writer */

    bit_model is_shared[3][3][2];
    number_model jump[2], stride[2][2][SURFACE_SIZES], off_turn[2][SURFACE_SIZES], off_map[2][SURFACE_SIZES];
    texel_uv uv; /* of the first corner of the latest face */
} surface_coder;

void surface_code_triangles(range_coder *coder, surface_coder *s, const mesh_graph *graph, mesh_face *face);
void surface_code_material(range_coder *coder, surface_coder *s, const mesh_graph *graph,
                           const graph_edge *gate, mesh_face *face);
void surface_code_uvs(range_coder *coder, surface_coder *s, mesh_graph *graph, const graph_edge *gate,
                      mesh_face *face);
void surface_free(surface_coder *s);
