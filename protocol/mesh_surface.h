/* mesh_surface.h: codes what lies within a face's outline: its triangles, material and texture places. */
#pragma once
#include "protocol/mesh_graph.h"
#include "protocol/range_coder.h"

enum { SURFACE_SIDES = 5, SURFACE_SIZES = 12 };

/* A zeroed one is ready. */
typedef struct surface_coder {
    bit_odds cuts_reflex[FACE_KINDS], cuts_wall[4], cuts_quad[FACE_KINDS][3][4], cuts[FACE_KINDS][3][4][4];
    table diagonals; /* between columns: the latest owner to have it */

    bit_odds is_usual[SURFACE_SIDES][2][2], is_as_gate[2], is_listed;
    number_odds age, channels[4];
    material usual[SURFACE_SIDES];
    uint32_t usual_owner[SURFACE_SIDES];
    u32_array palette;
    table in_palette; /* of a writer */

    bit_odds is_shared[3][3][2];
    number_odds jump[2], stride[2][2][SURFACE_SIZES], off_turn[2][SURFACE_SIZES], off_map[2][SURFACE_SIZES];
    texel_place place; /* of the first corner of the latest face */
} surface_coder;

void surface_code_triangles(range_coder *c, surface_coder *s, const mesh_graph *g, mesh_face *f);
void surface_code_material(range_coder *c, surface_coder *s, const mesh_graph *g, const graph_edge *gate,
                           mesh_face *f);
void surface_code_places(range_coder *c, surface_coder *s, mesh_graph *g, const graph_edge *gate,
                         mesh_face *f);
void surface_free(surface_coder *s);
