/* mesh_outline.h: codes the corners of a face, as a walk through the graph. */
#pragma once
#include "protocol/codec/mesh_graph.h"
#include "protocol/codec/mesh_position.h"

enum { OUTLINE_FITS = 4, OUTLINE_MOVES = 3 };

/* A zeroed one is ready. */
typedef struct outline_coder {
    bit_model closes[FACE_KINDS][3][4][OUTLINE_MOVES];
    bit_model follows[FACE_KINDS][OUTLINE_FITS][OUTLINE_MOVES][3];
    bit_model stays[FACE_KINDS][3][OUTLINE_MOVES][2];
    bit_model returns[3][OUTLINE_MOVES];
    bit_model linked[FACE_KINDS][LINK_USES][2][3];
    bit_model is_old[FACE_KINDS][3];
    number_model age[2];
    bit_model is_point[FACE_KINDS][OUTLINE_FITS][3][2];
    position_coder positions;
    uint32_t faces, corners; /* so far */
} outline_coder;

/* With a gate, the face starts along it, backwards. A writer's face is complete; a reader's has its kind, and
 * gains its count and corners. Both gain their points and normal. */
void outline_code(range_coder *coder, outline_coder *o, mesh_graph *graph, const graph_edge *gate,
                  mesh_face *face);
