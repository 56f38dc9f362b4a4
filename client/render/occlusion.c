#include "client/render/occlusion.h"

void occlusion_free(occlusion *o) {
    target_free(&o->tiles);
    glDeleteTextures(1, &o->no_rays);
    sight_free(&o->sight);
}

void occlusion_begin(occlusion *o, programs *p, const shot *s) {
    sight_reset(&o->sight, &s->frustum);
    o->programs = p;
    o->shot = s;
    o->is_off = false;
}

/* WebGL reads back no depths, so a shader writes their bits as colours. */
static void read_tiles(occlusion *o, bool from_rays, const int corner[2], int side, int across, int upward,
                       float *out) {
    target_resize(&o->tiles, MAX_OF(across, o->tiles.width), MAX_OF(upward, o->tiles.height), false,
                  &(failure){0});
    glBindFramebuffer(GL_FRAMEBUFFER, o->tiles.framebuffer);
    GLboolean has_scissor = glIsEnabled(GL_SCISSOR_TEST);
    glDisable(GL_SCISSOR_TEST);
    glViewport(0, 0, across, upward);
    program_use(o->programs, "screen.vert", "tiles.frag", (variant){0});
    glUniform2i(program_uniform(o->programs, "sides"), from_rays ? side : 0, from_rays ? 0 : side);
    glUniform4i(program_uniform(o->programs, "window"), corner[0], corner[1], o->shot->width - 1,
                o->shot->height - 1);
    texture_bind(UNIT_SECOND, o->shot->target.depth);
    if (!o->no_rays) o->no_rays = texture_create(GL_R32UI, 1, 1, GL_NEAREST);
    texture_bind(UNIT_IMAGE, from_rays ? o->shot->target.nearness : o->no_rays);
    cover_viewport();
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

void occlusion_look(occlusion *o, bool from_rays) {
    if (o->is_off) return;
    float *tiles = sight_begin(&o->sight, o->shot->width, o->shot->height);
    read_tiles(o, from_rays, (int[]){0, 0}, SIGHT_TILE, o->sight.widths[0], o->sight.heights[0], tiles);
    /* Less two steps of the depth buffer. */
    for (int i = 0; i < o->sight.widths[0] * o->sight.heights[0]; i++)
        tiles[i] = (tiles[i] - 1.2e-7f) / (float)o->shot->near;
    sight_end(&o->sight);
    glBindFramebuffer(GL_FRAMEBUFFER, from_rays ? o->shot->target.casting : o->shot->target.framebuffer);
    glViewport(0, 0, o->shot->width, o->shot->height);
}
