/* program.h: the shaders, as the build embeds them, and programs made of them. */
#pragma once
#include "client/render/tint.h"
#include "common/failure.h"

#include <glad/gl.h>

typedef struct shader_file {
    const char *name, *text;
} shader_file;

/* Ends with a NULL name. */
extern const shader_file shader_files[];

/* The binding point of the uniform block in shaders/common.glsl. */
enum { FRAME_BINDING = 0 };

/* What a program is compiled for. */
typedef struct variant {
    tint tint;
    bool fades;
} variant;

/* common.glsl goes in front of both shaders. Gives 0 on failure. */
GLuint program_link(const char *vertex, const char *fragment, variant v, failure *err);
