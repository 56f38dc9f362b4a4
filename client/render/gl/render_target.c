#include "client/render/gl/render_target.h"

#include <stddef.h>

void texture_set_sampling(GLenum binding, GLint filter) {
    glTexParameteri(binding, GL_TEXTURE_MIN_FILTER, filter);
    glTexParameteri(binding, GL_TEXTURE_MAG_FILTER, filter);
    glTexParameteri(binding, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(binding, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
}

GLuint texture_create(GLenum format, int width, int height, GLint filter) {
    GLenum channels = format == GL_RGBA8      ? GL_RGBA
                      : format == GL_R16F     ? GL_RED
                      : format == GL_R32UI    ? GL_RED_INTEGER
                      : format == GL_RGBA32UI ? GL_RGBA_INTEGER
                                              : GL_DEPTH_COMPONENT;
    GLuint texture;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexImage2D(GL_TEXTURE_2D, 0, (GLint)format, width, height, 0, channels,
                 format == GL_RGBA8  ? GL_UNSIGNED_BYTE
                 : format == GL_R16F ? GL_FLOAT
                                     : GL_UNSIGNED_INT,
                 NULL);
    texture_set_sampling(GL_TEXTURE_2D, filter);
    return texture;
}

void texture_bind(GLuint unit, GLuint texture) {
    glActiveTexture(GL_TEXTURE0 + unit);
    glBindTexture(GL_TEXTURE_2D, texture);
    glActiveTexture(GL_TEXTURE0);
}

void draw_without_attributes(GLsizei vertices) {
    GLuint no_vertices;
    glGenVertexArrays(1, &no_vertices);
    glBindVertexArray(no_vertices);
    glDrawArrays(GL_TRIANGLES, 0, vertices);
    glDeleteVertexArrays(1, &no_vertices);
}

void draw_fullscreen(void) {
    draw_without_attributes(3);
}

/* Leaves it bound. */
static GLuint assemble(GLuint colour, GLuint second, GLuint depth) {
    GLuint framebuffer;
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, colour, 0);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT1, GL_TEXTURE_2D, second, 0);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_TEXTURE_2D, depth, 0);
    glDrawBuffers(second ? 2 : 1, (GLenum[]){GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1});
    return framebuffer;
}

bool render_target_resize(render_target *t, int width, int height, bool is_scene, error_message *err) {
    if (t->width == width && t->height == height) return true;
    render_target_free(t);
    t->colour = texture_create(GL_RGBA8, width, height, GL_LINEAR);
    if (is_scene) t->depth = texture_create(GL_DEPTH_COMPONENT24, width, height, GL_NEAREST);
    t->framebuffer = assemble(t->colour, 0, t->depth);
    if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
        return fail(err, "OpenGL cannot draw a picture of %dx%d here", width, height);
    t->width = width;
    t->height = height;
    return true;
}

void render_target_allow_casting(render_target *t) {
    if (t->casting) return;
    t->inverse_depth = texture_create(GL_R32UI, t->width, t->height, GL_NEAREST);
    t->casting = assemble(t->colour, t->inverse_depth, t->depth);
}

void render_target_allow_copying(render_target *t) {
    if (t->copying) return;
    t->depth_copy = texture_create(GL_DEPTH_COMPONENT24, t->width, t->height, GL_NEAREST);
    t->copying = assemble(t->colour, 0, t->depth_copy);
}

void render_target_free(render_target *t) {
    glDeleteFramebuffers(3, (GLuint[]){t->framebuffer, t->casting, t->copying});
    glDeleteTextures(4, (GLuint[]){t->colour, t->depth, t->inverse_depth, t->depth_copy});
    *t = (render_target){0};
}

void render_target_copy_depth(const render_target *t) {
    render_target_copy_depth_of(t, (int[]){0, 0}, (int[]){t->width, t->height});
}

void render_target_copy_depth_of(const render_target *t, const int low[2], const int high[2]) {
    glBindFramebuffer(GL_READ_FRAMEBUFFER, t->framebuffer);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, t->copying);
    glBlitFramebuffer(low[0], low[1], high[0], high[1], low[0], low[1], high[0], high[1], GL_DEPTH_BUFFER_BIT,
                      GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, t->framebuffer);
}
