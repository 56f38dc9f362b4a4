/* Reads depths back from the GPU, for occlusion culling and picking. WebGL cannot read a depth buffer, so
 * shaders/depth_reduce.frag reduces it to one value for each tile of pixels, and writes the bytes of that
 * float as a colour. */
#include "client/render/occlusion.h"

#include <assert.h>

static_assert(DEPTH_PYRAMID_TILE == 4, "shaders/depth_reduce.frag has this number");

/* Two steps of a 24-bit depth buffer. Occluders are pushed back by this, so that rounding culls nothing. */
#define DEPTH_MARGIN 1.2e-7f

void occlusion_free(occlusion_culler *culler) {
    render_target_free(&culler->reduced);
    glDeleteTextures(1, &culler->placeholder_texture);
    depth_pyramid_free(&culler->pyramid);
}

void occlusion_begin(occlusion_culler *culler, program_cache *programs, const render_view *rview) {
    depth_pyramid_reset(&culler->pyramid, &rview->frustum);
    culler->programs = programs;
    culler->view = rview;
    culler->is_disabled = false;
}

/* Reads the smallest near / depth in each of `columns` by `rows` tiles, of `tile_side` pixels a side. */
static void read_tiles(occlusion_culler *culler, depth_source source, const int first_pixel[2], int tile_side,
                       int columns, int rows, float *out) {
    const render_view *rview = culler->view;
    assert(rview && tile_side <= DEPTH_PYRAMID_TILE);
    bool from_rays = source == FROM_RAY_DEPTHS;
    render_target_resize(&culler->reduced, MAX_OF(columns, culler->reduced.width),
                         MAX_OF(rows, culler->reduced.height), /* has_depth = */ false, &(error_message){0});
    glBindFramebuffer(GL_FRAMEBUFFER, culler->reduced.framebuffer);
    GLboolean had_scissor = glIsEnabled(GL_SCISSOR_TEST);
    glDisable(GL_SCISSOR_TEST);
    glViewport(0, 0, columns, rows);

    program_use(culler->programs, "screen.vert", "depth_reduce.frag", (shader_variant){0});
    /* The shader has a tile side for each source, and does not read the one whose side is 0. */
    glUniform2i(program_uniform(culler->programs, "tile_sides"), from_rays ? tile_side : 0,
                from_rays ? 0 : tile_side);
    glUniform4i(program_uniform(culler->programs, "window"), first_pixel[0], first_pixel[1], rview->width - 1,
                rview->height - 1);
    texture_bind(UNIT_SECOND, rview->target.depth);
    if (!culler->placeholder_texture)
        culler->placeholder_texture = texture_create(GL_R32UI, 1, 1, GL_NEAREST);
    texture_bind(UNIT_IMAGE, from_rays ? rview->target.ray_inverse_depths : culler->placeholder_texture);
    draw_fullscreen();
    glReadPixels(0, 0, columns, rows, GL_RGBA, GL_UNSIGNED_BYTE, out);

    texture_bind(UNIT_SECOND, 0);
    texture_bind(UNIT_IMAGE, 0);
    if (had_scissor) glEnable(GL_SCISSOR_TEST);
}

float occlusion_read_inverse_depth(occlusion_culler *culler, int x, int y) {
    float inverse_depth = 0;
    read_tiles(culler, FROM_DEPTH_BUFFER, (int[]){x, y}, /* tile_side = */ 1, /* columns = */ 1,
               /* rows = */ 1, &inverse_depth);
    return inverse_depth;
}

void occlusion_update(occlusion_culler *culler, depth_source source) {
    if (culler->is_disabled) return;
    const render_view *rview = culler->view;
    float *tiles = depth_pyramid_begin(&culler->pyramid, rview->width, rview->height);
    int columns = culler->pyramid.widths[0];
    int rows = culler->pyramid.heights[0];
    read_tiles(culler, source, (int[]){0, 0}, DEPTH_PYRAMID_TILE, columns, rows, tiles);
    /* The pyramid holds 1 / depth. */
    for (int i = 0; i < columns * rows; i++) tiles[i] = (tiles[i] - DEPTH_MARGIN) / (float)rview->near;
    depth_pyramid_end(&culler->pyramid);

    glBindFramebuffer(GL_FRAMEBUFFER,
                      source == FROM_RAY_DEPTHS ? rview->target.ray_framebuffer : rview->target.framebuffer);
    glViewport(0, 0, rview->width, rview->height);
}
