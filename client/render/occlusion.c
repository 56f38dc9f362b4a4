#include "client/render/occlusion.h"

void occlusion_free(occlusion *o) {
    render_target_free(&o->tiles);
    glDeleteTextures(1, &o->no_rays);
    depth_pyramid_free(&o->pyramid);
}

void occlusion_begin(occlusion *o, program_cache *programs, const render_view *s) {
    depth_pyramid_reset(&o->pyramid, &s->frustum);
    o->programs = programs;
    o->view = s;
    o->is_off = false;
}

/* WebGL reads back no depths, so a shader writes their bits as colours. */
static void read_tiles(occlusion *o, bool from_rays, const int corner[2], int side, int across, int upward,
                       float *out) {
    render_target_resize(&o->tiles, MAX_OF(across, o->tiles.width), MAX_OF(upward, o->tiles.height), false,
                         &(error_message){0});
    glBindFramebuffer(GL_FRAMEBUFFER, o->tiles.framebuffer);
    GLboolean has_scissor = glIsEnabled(GL_SCISSOR_TEST);
    glDisable(GL_SCISSOR_TEST);
    glViewport(0, 0, across, upward);
    program_use(o->programs, "screen.vert", "tiles.frag", (shader_variant){0});
    glUniform2i(program_uniform(o->programs, "sides"), from_rays ? side : 0, from_rays ? 0 : side);
    glUniform4i(program_uniform(o->programs, "window"), corner[0], corner[1], o->view->width - 1,
                o->view->height - 1);
    texture_bind(UNIT_SECOND, o->view->target.depth);
    if (!o->no_rays) o->no_rays = texture_create(GL_R32UI, 1, 1, GL_NEAREST);
    texture_bind(UNIT_IMAGE, from_rays ? o->view->target.inverse_depth : o->no_rays);
    draw_fullscreen();
    glReadPixels(0, 0, across, upward, GL_RGBA, GL_UNSIGNED_BYTE, out);
    texture_bind(UNIT_SECOND, 0);
    texture_bind(UNIT_IMAGE, 0);
    if (has_scissor) glEnable(GL_SCISSOR_TEST);
}

float occlusion_read(occlusion *o, int x, int y) {
    float nearness = 0;
    read_tiles(o, false, (int[]){x, y}, 1, 1, 1, &nearness);
    return nearness;
}

void occlusion_update(occlusion *o, bool from_rays) {
    if (o->is_off) return;
    float *tiles = depth_pyramid_begin(&o->pyramid, o->view->width, o->view->height);
    read_tiles(o, from_rays, (int[]){0, 0}, DEPTH_PYRAMID_TILE, o->pyramid.widths[0], o->pyramid.heights[0],
               tiles);
    /* Less two steps of the depth buffer. */
    for (int i = 0; i < o->pyramid.widths[0] * o->pyramid.heights[0]; i++)
        tiles[i] = (tiles[i] - 1.2e-7f) / (float)o->view->near;
    depth_pyramid_end(&o->pyramid);
    glBindFramebuffer(GL_FRAMEBUFFER, from_rays ? o->view->target.casting : o->view->target.framebuffer);
    glViewport(0, 0, o->view->width, o->view->height);
}
