/* target.h: textures and framebuffers to draw into. */
#pragma once
#include "client/render/program.h"

/* Leaves it bound. The format is GL_RGBA8, GL_R16F, GL_R32UI, GL_RGBA32UI or GL_DEPTH_COMPONENT24. */
GLuint texture_create(GLenum format, int width, int height, GLint filter);

/* Leaves unit 0 active. */
void texture_bind(GLuint unit, GLuint texture);

/* Draws over all of it, with a program of screen.vert. */
void cover_viewport(void);

/* A zeroed one has no size yet. */
typedef struct target {
    int width, height;
    GLuint colour, framebuffer;
    /* A scene has a depth buffer, and a second framebuffer that adds `nearness` for the ray caster. */
    GLuint depth, nearness, casting;
    GLuint depth_copy, copying;
} target;

/* Does nothing when the size is the same. */
bool target_resize(target *t, int width, int height, bool is_scene, failure *err);
void target_free(target *t);
/* Of a scene, into `depth_copy`. Leaves its framebuffer bound. */
void target_copy_depth(const target *t);
