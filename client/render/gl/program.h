/* program.h: a cache of GL programs, which are compiled from the embedded shaders when they are first used.
 * It also includes the platform's GL header. Every function needs the GL context to be current. */
#pragma once
#include "client/render/gl/tint.h"
#include "common/array.h"
#include "common/error.h"

#ifdef __EMSCRIPTEN__
#include <GLES3/gl3.h>
#else
#include <glad/gl.h>
#endif

/* The binding points of the uniform blocks Frame (shaders/common.glsl) and Style (saliency.glsl). */
enum { FRAME_BINDING, STYLE_BINDING };

/* Texture units. A table in program.c assigns samplers to them by name. */
enum {
    UNIT_IMAGE,  /* a pass's main texture: every sampler that the table does not name */
    UNIT_SECOND, /* a pass's second texture, such as a depth buffer */
    UNIT_FEATURE_COLOURS,
    UNIT_SHADOW_MAP,
    UNIT_FEATURE_TRANSFORMS,
    UNIT_REGION_MAP,
    UNIT_SHORE_MAP,
    UNIT_RELIEF_TYPES,
    UNIT_DRAWN_DEPTHS
};

/* Whether a frame has a scenario (a file of drawing styles). With transforms, the scenario also styles or
 * deforms each feature (city object) as a whole. The shaders test these values as the numbers 0, 1 and 2. */
typedef enum styling_mode { UNSTYLED, STYLED, STYLED_WITH_TRANSFORMS } styling_mode;

/* The compile-time options of a program. They become the macros that shaders/common.glsl describes. */
typedef struct shader_variant {
    tint tint;
    bool is_fading;
    bool has_feature_colours;
    styling_mode styling;
    bool has_sloped_ground;
} shader_variant;

/* Zero-initialise it before use. */
typedef struct program_cache {
    ARRAY(struct program) entries;
    size_t current;  /* the entry that is in use */
    bool has_failed; /* some program did not compile or link; it draws nothing, and `err` says why */
    error_message err;
} program_cache;

/* Whether the context runs on SwiftShader, Chromium's software renderer. */
bool gl_is_swiftshader(void);

/* Makes the program of these two files in shaders/ current, and compiles it first if need be. The names are
 * kept, not copied. */
void program_use(program_cache *programs, const char *vertex_name, const char *fragment_name,
                 shader_variant variant);
/* Returns the location of a uniform in the current program, or -1 if it has none of that name. Locations
 * are cached by the address of `name`, which should be a string literal. */
GLint program_uniform(program_cache *programs, const char *name);
/* Compiles every cached program again from the shaders' present text. On failure the old ones stay. */
bool program_cache_recompile(program_cache *programs, error_message *err);
void program_cache_free(program_cache *programs);
