/* render_target.h: helpers for GL textures, and the off-screen framebuffers that frames are drawn into. */
#pragma once
#include "client/render/gl/program.h"

/* Texels in a row of a data texture, which holds one long array for a shader. It is the largest size that
 * every WebGL 2 context must support. data_texel() in shaders/common.glsl assumes it. */
enum { DATA_TEXTURE_WIDTH = 2048 };

/* Creates an unfilled 2D texture, and leaves it bound. The format is GL_RGBA8, GL_R16F, GL_R32UI,
 * GL_RGBA32UI or GL_DEPTH_COMPONENT24. */
GLuint texture_create(GLenum format, int width, int height, GLint filter);
/* Sets the filter of the texture at `binding`, and clamps it to its edges. */
void texture_set_sampling(GLenum binding, GLint filter);
/* Binds a 2D texture to a unit. Leaves unit 0 active, as all our code expects. */
void texture_bind(GLuint unit, GLuint texture);
/* Binds a new framebuffer through which a colour texture can be read. The caller deletes it. */
GLuint texture_bind_for_reading(GLuint texture);

/* Draws triangles with a vertex shader that needs only gl_VertexID. */
void draw_without_attributes(GLsizei vertex_count);
/* Covers the viewport. The current program must use screen.vert. */
void draw_fullscreen(void);

/* Zero-initialise it, and then give it a size. */
typedef struct render_target {
    int width, height;
    GLuint colour;
    GLuint depth; /* or 0 */
    GLuint framebuffer;
    /* For the fast ray caster of buildings, shaders/hni_plain.frag: a texture for the inverse depths of its
     * hits, and a framebuffer with that texture as a second colour attachment. */
    GLuint ray_inverse_depths;
    GLuint ray_framebuffer;
    /* For shaders that read the depth while they draw: a second depth texture, and a framebuffer of that
     * and `colour`. */
    GLuint depth_copy;
    GLuint copy_framebuffer;
} render_target;

/* Recreates the target at this size, unless it has that size already. Fails if GL refuses the size. */
bool render_target_resize(render_target *target, int width, int height, bool has_depth, error_message *err);
/* These two create the optional attachments, which many cities never need, unless they exist already. */
void render_target_add_ray_depths(render_target *target);
void render_target_add_depth_copy(render_target *target);
void render_target_free(render_target *target);
/* Copies `depth` into `depth_copy`, and leaves `framebuffer` bound. */
void render_target_copy_depth(const render_target *target);
/* As render_target_copy_depth, for the pixels from `min` up to but not including `max`. */
void render_target_copy_depth_rect(const render_target *target, const int min[2], const int max[2]);
