/* program.h: programs, made of the embedded shaders when they are first used. */
#pragma once
#include "client/render/gl/tint.h"
#include "common/array.h"
#include "common/error.h"

#ifdef __EMSCRIPTEN__
#include <GLES3/gl3.h>
#else
#include <glad/gl.h>
#endif

/* The binding points of the uniform blocks in shaders/common.glsl and saliency.glsl. */
enum { FRAME_BINDING, STYLE_BINDING };
/* Texture units, which samplers get by their names. */
enum {
    UNIT_IMAGE,
    UNIT_SECOND,
    UNIT_FEATURE_COLOURS,
    UNIT_SHADOWS,
    UNIT_FEATURE_TRANSFORMS,
    UNIT_REGION,
    UNIT_SHORES,
    UNIT_TYPES,
    UNIT_DRAWN
};

/* What a program is compiled for. */
typedef struct shader_variant {
    tint tint;
    bool fades, has_feature_colours;
    enum { UNSTYLED, STYLED, STYLED_WITH_TRANSFORMS } styling;
    bool slopes; /* the ground under a canopy is not level */
} shader_variant;

/* A zeroed one has none. Names are kept, not copied. */
typedef struct program_cache {
    ARRAY(struct program) all;
    size_t current;
    bool has_failed; /* one could not be made, and draws nothing */
    error_message err;
} program_cache;

/* Chromium's renderer where there is no GPU. */
bool gl_is_swiftshader(void);
/* common.glsl goes in front of both shaders. */
void program_use(program_cache *programs, const char *vertex_name, const char *fragment_name,
                 shader_variant v);
/* Of the program in use. */
GLint program_uniform(program_cache *programs, const char *name);
/* Makes them all again, from the shaders as they are now. After a failure they are as they were. */
bool program_cache_recompile(program_cache *programs, error_message *err);
void program_cache_free(program_cache *programs);
