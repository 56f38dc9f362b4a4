/* program.h: programs, made of the embedded shaders when they are first used. */
#pragma once
#include "client/render/tint.h"
#include "common/array.h"
#include "common/failure.h"

#ifdef __EMSCRIPTEN__
#include <GLES3/gl3.h>
#else
#include <glad/gl.h>
#endif

/* The binding points of the uniform blocks in shaders/common.glsl and interest.glsl. */
enum { FRAME_BINDING, STYLE_BINDING };
/* Texture units, which samplers get by their names. */
enum {
    UNIT_IMAGE,
    UNIT_SECOND,
    UNIT_PAINTS,
    UNIT_SHADOWS,
    UNIT_STANCES,
    UNIT_REGION,
    UNIT_SHORES,
    UNIT_TYPES,
    UNIT_DRAWN
};

/* What a program is compiled for. */
typedef struct variant {
    tint tint;
    bool fades, paints;
    enum { UNSTYLED, STYLED, STYLED_WITH_STANCES } styling;
    bool slopes; /* the ground under a canopy is not level */
} variant;

/* A zeroed one has none. Names are kept, not copied. */
typedef struct programs {
    ARRAY(struct program) all;
    size_t current;
    bool has_failed; /* one could not be made, and draws nothing */
    failure err;
} programs;

/* Chromium's renderer where there is no GPU. */
bool gl_is_swiftshader(void);
/* common.glsl goes in front of both shaders. */
void program_use(programs *p, const char *vertex_name, const char *fragment_name, variant v);
/* Of the program in use. */
GLint program_uniform(programs *p, const char *name);
/* Makes them all again, from the shaders as they are now. After a failure they are as they were. */
bool programs_remake(programs *p, failure *err);
void programs_free(programs *p);
