/* mesh_outline.h: the stage of the mesh codec that codes the corners of a face (a planar polygon). Where it
 * can, it picks each corner from the faces that are coded already, which mesh_graph.h keeps as a graph.
 * docs/mesh-bitstream.md#outlines specifies it. */
#pragma once
#include "protocol/codec/mesh_graph.h"
#include "protocol/codec/mesh_position.h"

/* The sizes of contexts. */
enum {
    OUTLINE_FITS = 4,  /* how well a point suits the face */
    OUTLINE_MOVES = 3, /* how the last corner was reached: from another column, upward or downward */
    OUTLINE_GAPS = 4, /* what joins the last corner to the first: an open edge, a column, an arc or nothing */
};

/* The probability models and counters that last for a whole mesh. Zero the struct before use. Each array has
 * a model for every combination of its contexts, which mesh_outline.c computes. */
typedef struct outline_coder {
    /* Whether the face has no more corners. */
    bit_model closes[FACE_KINDS][3][OUTLINE_GAPS][3];
    /* Whether the next corner is at the far end of an open edge, one that has a face on only one side so
     * far. */
    bit_model follows_edge[FACE_KINDS][OUTLINE_FITS][3][FACE_STAGES];
    /* Which column (distinct x and y) the next corner is in. The decisions are coded in this order. */
    bit_model is_same_column[FACE_KINDS][FACE_STAGES][OUTLINE_MOVES][2];
    bit_model is_previous_column[FACE_STAGES][OUTLINE_MOVES];
    bit_model follows_arc[FACE_KINDS][ARC_USE_MASKS][2][3];
    bit_model is_old_column[FACE_KINDS][3];
    number_model column_age[2];
    /* Whether the next corner is a given point of that column. */
    bit_model is_point[FACE_KINDS][OUTLINE_FITS][3][2];

    position_coder positions;
    uint32_t face_serial;   /* counts the faces, from 1 */
    uint32_t corner_serial; /* counts the corners that have been coded, from 1 */
} outline_coder;

/* Codes the corners of a face whose kind is set, and sets its `points` and `normal`. A decoder also gets the
 * corners and their count. The gate is the open edge across which the face was reached, or NULL; the face
 * starts with its two ends, in reverse. New positions are added to the graph. */
void outline_code(range_coder *coder, outline_coder *outline, mesh_graph *graph, const graph_edge *gate,
                  mesh_face *face);
