/* program.h: the shaders, as the build embeds them, and programs made of them when they are first used. */
#pragma once
#include "client/render/tint.h"
#include "common/array.h"
#include "common/failure.h"

#ifdef __EMSCRIPTEN__
#include <GLES3/gl3.h>
#else
#include <glad/gl.h>
#endif

typedef struct shader_file {
    const char *name, *text;
} shader_file;

/* Ends with a NULL name. */
extern const shader_file shader_files[];

/* The binding point of the uniform block in shaders/common.glsl. */
enum { FRAME_BINDING = 0 };
/* Texture units, which samplers get by their names. */
enum { UNIT_IMAGE, UNIT_SECOND, UNIT_PAINTS, UNIT_SHADOWS };

/* What a program is compiled for. */
typedef struct variant {
    tint tint;
    bool fades, paints;
} variant;

/* A zeroed one has none. Names are kept, not copied. */
typedef struct programs {
    ARRAY(struct program) all;
    size_t current;
    bool has_failed; /* one could not be made, and draws nothing */
    failure err;
} programs;

/* common.glsl goes in front of both shaders. */
void program_use(programs *p, const char *vertex_name, const char *fragment_name, variant v);
/* Of the program in use. */
GLint program_uniform(programs *p, const char *name);
void programs_free(programs *p);
