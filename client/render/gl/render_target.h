/* render_target.h: textures and framebuffers to draw into. */
#pragma once
#include "client/render/gl/program.h"

/* Leaves it bound. The format is GL_RGBA8, GL_R16F, GL_R32UI, GL_RGBA32UI or GL_DEPTH_COMPONENT24. */
GLuint texture_create(GLenum format, int width, int height, GLint filter);

/* Of the texture that is bound there. It does not repeat. */
void texture_set_sampling(GLenum binding, GLint filter);

/* Leaves unit 0 active. */
void texture_bind(GLuint unit, GLuint texture);

/* Draws triangles with a program that makes them from the numbers of their vertices. */
void draw_without_attributes(GLsizei vertices);
/* Draws over all of the viewport, with a program of screen.vert. */
void draw_fullscreen(void);

/* A zeroed one has no size yet. */
typedef struct render_target {
    int width, height;
    GLuint colour, framebuffer;
    GLuint depth;                  /* of a scene */
    GLuint inverse_depth, casting; /* a framebuffer with that as well, for the plain ray caster */
    GLuint depth_copy, copying;    /* for the general one, canopies and shadows */
} render_target;

/* Does nothing when the size is the same. */
bool render_target_resize(render_target *t, int width, int height, bool is_scene, error_message *err);
/* These add to a scene what most cities never need. */
void render_target_allow_casting(render_target *t);
void render_target_allow_copying(render_target *t);
void render_target_free(render_target *t);
/* Of a scene, into `depth_copy`. Leaves its framebuffer bound. */
void render_target_copy_depth(const render_target *t);
/* The same for the pixels from `low` up to `high`. */
void render_target_copy_depth_of(const render_target *t, const int low[2], const int high[2]);
