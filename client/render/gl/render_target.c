/* Creates textures and off-screen framebuffers, in the subset of GL that OpenGL 3.3 and WebGL 2 share. */
#include "client/render/gl/render_target.h"

#include <assert.h>
#include <stddef.h>

void texture_set_sampling(GLenum binding, GLint filter) {
    glTexParameteri(binding, GL_TEXTURE_MIN_FILTER, filter);
    glTexParameteri(binding, GL_TEXTURE_MAG_FILTER, filter);
    glTexParameteri(binding, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(binding, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
}

/* GL wants a pixel format and type that suit the internal format, even when it is given no pixels. */
typedef struct pixel_layout {
    GLenum channels;
    GLenum type;
} pixel_layout;

static pixel_layout pixel_layout_for(GLenum format) {
    switch (format) {
    case GL_RGBA8: return (pixel_layout){GL_RGBA, GL_UNSIGNED_BYTE};
    case GL_R16F: return (pixel_layout){GL_RED, GL_FLOAT};
    case GL_R32UI: return (pixel_layout){GL_RED_INTEGER, GL_UNSIGNED_INT};
    case GL_RGBA32UI: return (pixel_layout){GL_RGBA_INTEGER, GL_UNSIGNED_INT};
    default:
        assert(format == GL_DEPTH_COMPONENT24);
        return (pixel_layout){GL_DEPTH_COMPONENT, GL_UNSIGNED_INT};
    }
}

GLuint texture_create(GLenum format, int width, int height, GLint filter) {
    pixel_layout layout = pixel_layout_for(format);
    GLuint texture;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexImage2D(GL_TEXTURE_2D, 0, (GLint)format, width, height, 0, layout.channels, layout.type, NULL);
    texture_set_sampling(GL_TEXTURE_2D, filter);
    return texture;
}

void texture_bind(GLuint unit, GLuint texture) {
    glActiveTexture(GL_TEXTURE0 + unit);
    glBindTexture(GL_TEXTURE_2D, texture);
    glActiveTexture(GL_TEXTURE0);
}

GLuint texture_bind_for_reading(GLuint texture) {
    GLuint framebuffer;
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    return framebuffer;
}

void draw_without_attributes(GLsizei vertex_count) {
    GLuint empty_vertex_array;
    glGenVertexArrays(1, &empty_vertex_array);
    glBindVertexArray(empty_vertex_array);
    glDrawArrays(GL_TRIANGLES, 0, vertex_count);
    glDeleteVertexArrays(1, &empty_vertex_array);
}

void draw_fullscreen(void) {
    draw_without_attributes(3);
}

/* Leaves the framebuffer bound. `second_colour` and `depth` may be 0. */
static GLuint framebuffer_create(GLuint colour, GLuint second_colour, GLuint depth) {
    GLuint framebuffer;
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, colour, 0);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT1, GL_TEXTURE_2D, second_colour, 0);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_TEXTURE_2D, depth, 0);
    glDrawBuffers(second_colour ? 2 : 1, (GLenum[]){GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1});
    return framebuffer;
}

bool render_target_resize(render_target *target, int width, int height, bool has_depth, error_message *err) {
    if (target->width == width && target->height == height) return true;
    render_target_free(target);
    target->colour = texture_create(GL_RGBA8, width, height, GL_LINEAR);
    if (has_depth) target->depth = texture_create(GL_DEPTH_COMPONENT24, width, height, GL_NEAREST);
    target->framebuffer = framebuffer_create(target->colour, 0, target->depth);
    if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
        return fail(err, "OpenGL cannot draw a picture of %dx%d here", width, height);
    target->width = width;
    target->height = height;
    return true;
}

void render_target_add_ray_depths(render_target *target) {
    if (target->ray_framebuffer) return;
    target->ray_inverse_depths = texture_create(GL_R32UI, target->width, target->height, GL_NEAREST);
    target->ray_framebuffer = framebuffer_create(target->colour, target->ray_inverse_depths, target->depth);
}

void render_target_add_depth_copy(render_target *target) {
    if (target->copy_framebuffer) return;
    target->depth_copy = texture_create(GL_DEPTH_COMPONENT24, target->width, target->height, GL_NEAREST);
    target->copy_framebuffer = framebuffer_create(target->colour, 0, target->depth_copy);
}

void render_target_free(render_target *target) {
    const GLuint framebuffers[] = {target->framebuffer, target->ray_framebuffer, target->copy_framebuffer};
    const GLuint textures[] = {target->colour, target->depth, target->ray_inverse_depths, target->depth_copy};
    glDeleteFramebuffers(COUNT_OF(framebuffers), framebuffers);
    glDeleteTextures(COUNT_OF(textures), textures);
    *target = (render_target){0};
}

void render_target_copy_depth(const render_target *target) {
    render_target_copy_depth_rect(target, (int[]){0, 0}, (int[]){target->width, target->height});
}

void render_target_copy_depth_rect(const render_target *target, const int min[2], const int max[2]) {
    glBindFramebuffer(GL_READ_FRAMEBUFFER, target->framebuffer);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, target->copy_framebuffer);
    glBlitFramebuffer(min[0], min[1], max[0], max[1], min[0], min[1], max[0], max[1], GL_DEPTH_BUFFER_BIT,
                      GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, target->framebuffer);
}
