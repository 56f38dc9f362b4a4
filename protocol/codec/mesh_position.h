/* mesh_position.h: codes the coordinates of a corner that the graph does not have. All are whole steps, held
 * in doubles; predictions use only operations that IEEE 754 rounds exactly. */
#pragma once
#include "protocol/codec/mesh_face.h"
#include "protocol/codec/range_coder.h"

/* What the corners so far say of a face. */
typedef struct face_guide {
    const mesh_face *face;
    int count;
    v3 normal;    /* the sum of those of a fan from its first corner */
    v3 plane;     /* the same, with each turned upward */
    double reach; /* from its first corner, in plan */
    bool has_gate;
    v3 behind, gate_normal; /* a third corner of the face across the gate, and its normal */
} face_guide;

enum { POSITION_SIZES = 12, POSITION_RECENT = 4 };

typedef struct position_coder {
    double grain[2]; /* of which this owner's plan coordinates are multiples, and its heights */
    bool is_building;
    v3 start; /* of the latest face that had no gate */
    v3 frame; /* a direction in plan that edges tend to follow, or to cross squarely */
    bool was_square, was_parallel;
    double heights[POSITION_RECENT]; /* the latest first */
    number_model jump[2];
    bit_model crosses[2][3][2], backward[2][3][2], is_parallel[2][2];
    number_model run[2][2], drift[2][POSITION_SIZES], off_parallel;
    bit_model is_level[FACE_KINDS][4][2], is_recent[FACE_KINDS][4][POSITION_RECENT];
    number_model off_plane[2][POSITION_SIZES], rise[FACE_KINDS][4];
} position_coder;

/* Takes in the face's next corner. */
void guide_add_corner(face_guide *guide, position_coder *p);
/* Of the face's plane, which `plane.z` says that it has. */
double guide_height(const face_guide *guide, v3 at);
/* 1 if the outline would turn left to get there. */
int guide_turn(const face_guide *guide, v3 at);
/* With how many of its neighbours a closing edge would be about square. */
int guide_closing(const face_guide *guide);

v3 position_code_plan(range_coder *coder, position_coder *p, const face_guide *guide, v3 wanted);
/* `heading` is 0 in a new column; in the same one, 1 if either way is likely, 2 if up is, and 3 if down is.
 */
double position_code_height(range_coder *coder, position_coder *p, const face_guide *guide, int heading,
                            v3 wanted);
