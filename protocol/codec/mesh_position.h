/* mesh_position.h: the stage of the mesh codec that codes the coordinates of a corner at a new position, as
 * differences from predictions. mesh_outline.c calls it. docs/mesh-bitstream.md#positions specifies it.
 *
 * Coordinates are integer steps of the mesh's quantisation grid, held in doubles. Predictions use only
 * operations that IEEE 754 rounds correctly, so that every machine makes the same ones. */
#pragma once
#include "protocol/codec/mesh_face.h"
#include "protocol/codec/range_coder.h"

/* A face (a planar polygon) of which only some corners have been coded. Zero it, and set `face` and the last
 * three fields. */
typedef struct partial_face {
    const mesh_face *face;
    int count;      /* the corners so far */
    v3 normal;      /* the sum of the normals of a fan of triangles from the first corner */
    v3 plane;       /* the same sum with each normal pointing up, so that concave corners do not cancel */
    double extent;  /* the greatest distance in x or y from the first corner */
    bool has_gate;  /* the face was reached across an edge of another face: the gate */
    v3 behind_gate; /* the corner before the gate in that other face */
    v3 gate_normal; /* the normal of that other face */
} partial_face;

/* What is known of the edge to a corner whose height is to be coded. */
typedef enum vertical_hint {
    NOT_VERTICAL,
    VERTICAL_EITHER, /* vertical, with neither direction expected */
    VERTICAL_UP,     /* vertical, and expected to go up */
    VERTICAL_DOWN,
    VERTICAL_HINTS
} vertical_hint;

/* The sizes of contexts, which are part of the format. */
enum {
    FACE_STAGES = 3,          /* how many corners the face has so far: up to two, three, or more */
    POSITION_MAGNITUDES = 12, /* bit lengths of a distance; greater ones count as the last */
    RECENT_HEIGHTS = 4,
};

/* The predictors and probability models that last for a whole mesh. Zero the struct, and set its first three
 * fields for each feature (city object). Each array has a model for every combination of its contexts, which
 * mesh_position.c computes. */
typedef struct position_coder {
    double unit_xy; /* a power of ten that divides all of the feature's x and y coordinates */
    double unit_z;  /* a power of ten that divides all of its heights */
    bool is_building;

    v3 start;         /* the first corner of the last face that had no gate */
    v3 direction;     /* a horizontal direction that edges tend to follow, or to cross at right angles */
    bool was_aligned; /* the last edge ran along `direction` or at right angles to it */
    bool was_parallelogram;
    double recent_heights[RECENT_HEIGHTS]; /* a move-to-front list */

    /* A new x and y is coded against `start`, as the corner of a parallelogram, or as the end of an edge. */
    number_model start_xy;
    bit_model is_parallelogram[2][2];
    number_model parallelogram_residual;
    bit_model is_perpendicular[2][FACE_STAGES][2];
    bit_model is_backward[2][3][2];
    number_model run[2][2];
    number_model drift[2][POSITION_MAGNITUDES];

    /* A new height is coded against a plane, as one that has occurred already, or as a difference. */
    number_model plane_residual[POSITION_MAGNITUDES];
    number_model gate_plane_residual[POSITION_MAGNITUDES];
    bit_model is_last_height[FACE_KINDS][4];
    bit_model is_first_height[FACE_KINDS][4];
    bit_model is_recent_height[FACE_KINDS][VERTICAL_HINTS][RECENT_HEIGHTS];
    number_model height_delta[FACE_KINDS][VERTICAL_HINTS];
    number_model start_z;
} position_coder;

/* Returns a context below FACE_STAGES. */
static inline int partial_face_stage(const partial_face *partial) {
    return MIN_OF(MAX_OF(partial->count, 2) - 2, FACE_STAGES - 1);
}

/* Counts the face's next corner, which must be set, and updates the predictors from it. */
void partial_face_add_corner(partial_face *partial, position_coder *positions);
/* Returns the height of the face's plane at the x and y of `at`. It needs `plane.z` to be above 0. */
double partial_face_height_at(const partial_face *partial, v3 at);
/* Returns whether an outline of at least two corners would turn left, seen from above, to reach `at`. */
bool partial_face_turns_left(const partial_face *partial, v3 at);
/* Considers the edge that would close the outline now. Returns how many of its two neighbouring edges are
 * about parallel or perpendicular to it, seen from above. */
int partial_face_closing_alignment(const partial_face *partial);

/* Codes and returns the x and y of the next corner. A decoder ignores `actual`. */
v3 position_code_xy(range_coder *coder, position_coder *positions, const partial_face *partial, v3 actual);
/* Codes and returns the z of the next corner. A decoder needs the x and y of `actual`, and ignores its z. */
double position_code_z(range_coder *coder, position_coder *positions, const partial_face *partial,
                       vertical_hint hint, v3 actual);
