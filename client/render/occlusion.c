#include "client/render/occlusion.h"

bool occlusion_create(occlusion *o, failure *err) {
    glGenVertexArrays(1, &o->layout);
    glGenFramebuffers(1, &o->framebuffer);
    o->program = program_link("screen.vert", "tiles.frag", (variant){0}, err);
    if (!o->program) return false;
    glUseProgram(o->program);
    glUniform1i(glGetUniformLocation(o->program, "depths"), 1);
    return true;
}

void occlusion_free(occlusion *o) {
    glDeleteProgram(o->program);
    glDeleteVertexArrays(1, &o->layout);
    glDeleteFramebuffers(1, &o->framebuffer);
    glDeleteTextures(1, &o->tiles);
    sight_free(&o->sight);
}

void occlusion_begin(occlusion *o, const frustum *f, const target *scene, int width, int height) {
    sight_reset(&o->sight, f);
    o->scene = scene;
    o->width = width;
    o->height = height;
}

void occlusion_look(occlusion *o, bool from_rays) {
    if (o->is_off) return;
    float *tiles = sight_begin(&o->sight, o->width, o->height);
    int across = o->sight.widths[0], upward = o->sight.heights[0];
    glBindFramebuffer(GL_FRAMEBUFFER, o->framebuffer);
    if (across > o->tiles_across || upward > o->tiles_upward) {
        glDeleteTextures(1, &o->tiles);
        o->tiles = texture_create(GL_R32UI, o->tiles_across = across, o->tiles_upward = upward, GL_NEAREST);
        glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, o->tiles, 0);
    }
    GLboolean has_scissor = glIsEnabled(GL_SCISSOR_TEST);
    glDisable(GL_SCISSOR_TEST);
    glViewport(0, 0, across, upward);
    glUseProgram(o->program);
    glUniform1i(glGetUniformLocation(o->program, "from_rays"), from_rays);
    texture_bind(1, o->scene->depth);
    texture_bind(0, o->scene->nearness);
    glBindVertexArray(o->layout);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    glReadPixels(0, 0, across, upward, GL_RED_INTEGER, GL_UNSIGNED_INT, tiles);
    texture_bind(1, 0);
    texture_bind(0, 0);
    if (has_scissor) glEnable(GL_SCISSOR_TEST);
    sight_end(&o->sight);
    glBindFramebuffer(GL_FRAMEBUFFER, from_rays ? o->scene->casting : o->scene->framebuffer);
    glViewport(0, 0, o->width, o->height);
}
