/* tint.h: what the shaders write in place of the normal lit colour: a debug colouring for `--tint`, or the
 * ids of features (city objects) for picking. shaders/common.glsl has the same numbers. */
#pragma once

typedef enum tint {
    TINT_NONE,
    TINT_COLOUR, /* the surface's colour, unlit */
    TINT_NORMAL, /* the surface's normal */
    TINT_KIND,   /* one colour for each representation: mesh, ray-cast grid, points, lines or height field */
    TINT_NODE,   /* a random colour for each node of the level-of-detail tree */
    TINTS,       /* how many a user can choose from */
    /* An id to be read back: the number of the draw item in the high 16 bits, and the feature's index
     * within its node in the low 16. */
    TINT_FEATURE = TINTS,
} tint;

/* Returns the name by which a user chooses a tint. */
static inline const char *tint_name(tint which) {
    static const char *const names[TINTS] = {"none", "colour", "normal", "representation", "node"};
    return names[which];
}
