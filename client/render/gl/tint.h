/* tint.h: ways to draw that show what the renderer is doing. shaders/common.glsl has the same numbers. */
#pragma once

typedef enum tint {
    TINT_NONE,
    TINT_COLOUR, /* with no light */
    TINT_NORMAL,
    TINT_KIND, /* of chunk */
    TINT_NODE,
    TINTS,
    TINT_FEATURE = TINTS, /* numbers to be read back, and no picture */
} tint;

static inline const char *tint_name(tint t) {
    static const char *const names[TINTS] = {"none", "colour", "normal", "representation", "node"};
    return names[t];
}
