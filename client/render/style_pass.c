/* Feeds a scenario to the shaders, and runs the pass that applies it. A scenario is a file of drawing styles.
 * For each theme (buildings, water and so on) it has a few levels, each with a style and the saliency at
 * which that takes over. Saliency is how much a position matters, from 0 to 1.
 *
 * The cartographic style, STYLE_MAP, draws water as lines parallel to the shore. So this file also makes the
 * shore map, which is a distance map: a grid of distances, here to land. It draws the scene from straight
 * above, reads back which pixels are water, and computes their distances to land. */
#include "client/render/style_pass.h"

#include "common/random.h"

#include <assert.h>

/* Metres after which patterns on the ground repeat, so that floats can hold their coordinates.
 * shaders/style.frag has the same number. */
#define PATTERN_PERIOD 8192.0
/* Metres added to the end of a ramp, since GLSL's smoothstep is undefined between two equal edges. */
#define MIN_RAMP 0.01
/* Metres of land that are mapped around the water, so that its shores are in the map. */
#define SHORE_MARGIN 4
/* The camera that maps shores is this many times as high as the map is wide, and so nearly orthographic. */
#define CAMERA_HEIGHT_PER_SIDE 200

/* Saliencies that are outside the range from 0 to 1. */
#define BELOW_ANY_SALIENCY (-2)
#define ABOVE_ANY_SALIENCY 3

/* The side of the shore map, and how far from a shore its distances are computed, both in cells. */
enum { SHORE_SIDE = 512, SHORE_RADIUS = 63 };
/* While the camera moves, an outdated shore map is kept for this many frames. */
enum { MAX_SHORE_AGE = 30 };
/* Under a scenario, a pixel's alpha is a code for its theme. This is that of water, from theme_code() in
 * shaders/saliency.glsl. */
enum { WATER_CODE = 240 + THEME_WATER };

/* The std140 layout of the Style block in shaders/saliency.glsl, which describes the fields. */
typedef struct style_uniforms {
    float metric_weights[3], combines_by_max;
    float distance_ramp[2], region_ramp[2];
    float region_placement[3], region_is_route;
    float shore_placement[3], padding;
    float pattern_offset[2], by_object, unsharp;
    float level_starts[THEMES][MAX_STYLE_LEVELS];
    float level_ends[THEMES][MAX_STYLE_LEVELS];
    float level_styles[THEMES][MAX_STYLE_LEVELS];
} style_uniforms;
static_assert(THEMES == 6 && MAX_STYLE_LEVELS == 4, "shaders/saliency.glsl has these sizes");

/* Replaces `*texture`. An empty map gets one unfilled texel. */
static void upload_distance_map(GLuint *texture, const distance_map *map) {
    glDeleteTextures(1, texture);
    *texture = texture_create(GL_R16F, MAX_OF(map->width, 1), MAX_OF(map->height, 1), GL_LINEAR);
    if (map->width)
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, map->width, map->height, GL_RED, GL_FLOAT, map->distances);
}

/* Stores a square map's corner relative to the eye, and 1 over its side. An empty map is put far away. */
static void store_placement(const distance_map *map, v3 eye, float out[3]) {
    out[0] = map->width ? (float)(map->corner.x - eye.x) : 1e9f;
    out[1] = (float)(map->corner.y - eye.y);
    out[2] = map->width ? (float)(1 / (map->cell_size * map->width)) : 1;
}

/* Saliency runs from 0 to 1. So the first level, which is always there, starts well below that range, and
 * unused levels start well above it. A level's start is a little early, so that it differs from its end even
 * if the level has no fade. */
static void store_levels(const scenario *source, style_uniforms *uniforms) {
    for (int t = 0; t < THEMES; t++)
        for (int i = 0; i < MAX_STYLE_LEVELS; i++) {
            const style_level *level = &source->levels[t][i];
            double threshold = i < source->level_counts[t] ? level->from : ABOVE_ANY_SALIENCY;
            if (i == 0) threshold = BELOW_ANY_SALIENCY;
            uniforms->level_starts[t][i] = (float)(threshold - level->fade / 2 - 1e-4);
            uniforms->level_ends[t][i] = (float)(threshold + level->fade / 2);
            uniforms->level_styles[t][i] = (float)level->style;
        }
}

static void upload_style_uniforms(style_pass *pass, const render_frame *frame) {
    const styling *style = frame->style;
    const saliency_model *saliency = style->saliency;
    v3 eye = frame->view.camera.eye;
    style_uniforms uniforms = {
        .metric_weights = {(float)saliency->weights[0], (float)saliency->weights[1],
                           (float)saliency->weights[2]},
        .combines_by_max = saliency->uses_max ? 1 : 0,
        .distance_ramp = {(float)saliency->near, (float)(saliency->far + MIN_RAMP)},
        .region_ramp = {(float)saliency->region_margin,
                        (float)(saliency->region_margin + saliency->region_fade + MIN_RAMP)},
        .region_is_route = saliency->region.count > 1 && !saliency->region.is_polygon ? 1 : 0,
        .pattern_offset = {(float)(eye.x - PATTERN_PERIOD * floor(eye.x / PATTERN_PERIOD)),
                           (float)(eye.y - PATTERN_PERIOD * floor(eye.y / PATTERN_PERIOD))},
        .by_object = style->scenario->transition != BY_FRAGMENT ? 1 : 0,
        .unsharp = (float)style->scenario->unsharp};
    store_placement(style->region, eye, uniforms.region_placement);
    store_placement(&pass->shores, eye, uniforms.shore_placement);
    store_levels(style->scenario, &uniforms);

    if (!pass->uniform_buffer) glGenBuffers(1, &pass->uniform_buffer);
    glBindBufferBase(GL_UNIFORM_BUFFER, STYLE_BINDING, pass->uniform_buffer);
    glBufferData(GL_UNIFORM_BUFFER, sizeof uniforms, &uniforms, GL_STREAM_DRAW);
    texture_bind(UNIT_REGION_MAP, pass->region_texture);
}

/* Returns the bounds of the drawn water within a square ahead of the camera. The square grows with the eye's
 * height, from about 1 km to 5 km a side. Its size and centre move in steps, so that a small move of the
 * camera needs no new map. */
static box3 water_in_view(const render_frame *frame) {
    frustum view_frustum = frustum_of(&frame->view);
    double eye_height = fabs(view_frustum.eye.z - frame->city->ground);
    double half_side = 256 * ceil(clamp(1.5 * eye_height, 500, 2500) / 256);
    v3 ahead = v3_add_scaled(view_frustum.eye, view_frustum.forward, half_side);
    v3 centre = grid_to_metres(grid_snap(ahead, half_side / 8), half_side / 8);

    box3 water = box3_empty();
    for (size_t n = 0; n < frame->list.count; n++) {
        const draw_item *item = &frame->list.items[n];
        /* An item is a node, of which the first `prefix` chunks (payloads) are drawn. */
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *chunk = item->resources[i];
            if (!chunk) continue;
            box3 box = chunk->water_bounds;
            if (chunk->relief) {
                /* A tile of relief, the far-field height field, does not record the height of its water. */
                box.min.z = item->node->box.min.z;
                box.max.z = box.min.z;
            }
            for (int axis = 0; axis < 2; axis++) {
                box.min.at[axis] = fmax(box.min.at[axis] - SHORE_MARGIN, centre.at[axis] - half_side);
                box.max.at[axis] = fmin(box.max.at[axis] + SHORE_MARGIN, centre.at[axis] + half_side);
            }
            if (box.min.x < box.max.x && box.min.y < box.max.y) box3_merge(&water, box);
        }
    }
    return water;
}

/* Draws a square of the city from straight above, with theme codes in the alpha. Leaves that image bound. */
static bool draw_from_above(style_pass *pass, scene_renderer *scene, const render_frame *frame, v3 centre,
                            double side, error_message *err) {
    double height = CAMERA_HEIGHT_PER_SIDE * side;
    double fov_degrees = 360 / M_PI * atan(side / 2 / height);
    const view above = {.camera = {v3_add(centre, v3_make(0, 0, height)), centre, fov_degrees},
                        .width = SHORE_SIDE,
                        .height = SHORE_SIDE,
                        .tolerance = 1,
                        .throttle = THROTTLE_NONE};
    render_frame unlit = feature_id_frame(frame, &above);
    unlit.tint = TINT_COLOUR;
    if (!render_view_setup(&pass->from_above, &unlit, err)) return false;
    /* The near plane lies 10 m above the top of the city, but no more than halfway up to the camera. */
    pass->from_above.near = height - fmin(frame->city->bounds.max.z - centre.z + 10, height / 2);
    upload_style_uniforms(pass, frame);
    scene_draw(scene, &pass->from_above, &unlit, &(render_counts){0});
    return true;
}

/* Makes the shore map from the bound image of draw_from_above. */
static void compute_shore_distances(style_pass *pass, v3 centre, double side) {
    uint32_t *pixels = allocate((size_t)SHORE_SIDE * SHORE_SIDE, sizeof *pixels);
    glReadPixels(0, 0, SHORE_SIDE, SHORE_SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    v3 corner = v3_sub(centre, v3_make(side / 2, side / 2, 0));
    distance_map_begin(&pass->shores, SHORE_SIDE, SHORE_SIDE, corner, side / SHORE_SIDE);
    /* Every pixel whose alpha, the top byte, is not the code of water is a seed: a place at distance 0. */
    for (int y = 0; y < SHORE_SIDE; y++)
        for (int x = 0; x < SHORE_SIDE; x++)
            if (pixels[y * SHORE_SIDE + x] >> 24 != WATER_CODE)
                distance_map_seed(&pass->shores, x + 0.5, y + 0.5);
    free(pixels);
    distance_map_flood(&pass->shores, SHORE_RADIUS);
    upload_distance_map(&pass->shore_texture, &pass->shores);
}

static bool update_shores(style_pass *pass, scene_renderer *scene, const render_frame *frame,
                          error_message *err) {
    box3 water = water_in_view(frame);
    double side = fmax(box3_size(water).x, box3_size(water).y);
    if (!(side > 0)) return true;
    v3 centre = box3_centre(water);
    /* The map is out of date once the draw list or the water's square changes. */
    uint64_t hash = hash_add(draw_list_key(&frame->list), (uint64_t)llrint(centre.x + 1e3 * centre.y));
    hash = hash_add(hash, (uint64_t)side);

    /* A slow frame is drawn in strips of rows. Only the first may make a new map, so that all share one. */
    if (frame->first_row || hash == pass->shore_hash) return true;
    if (!frame->view.resting && pass->shores.width) {
        pass->shore_age++;
        if (pass->shore_age < MAX_SHORE_AGE) return true;
    }
    pass->shore_hash = hash;
    pass->shore_age = 0;
    if (!draw_from_above(pass, scene, frame, centre, side, err)) return false;
    compute_shore_distances(pass, centre, side);
    return true;
}

bool style_pass_prepare(style_pass *pass, scene_renderer *scene, const render_frame *frame,
                        error_message *err) {
    const styling *style = frame->style;
    assert(style);
    if (!pass->region_texture || pass->region_revision != style->revision)
        upload_distance_map(&pass->region_texture, style->region);
    pass->region_revision = style->revision;

    bool ok = render_target_resize(&pass->output, frame->view.width, frame->view.height,
                                   /* has_depth = */ false, err);
    if (ok && scenario_uses(style->scenario, THEME_WATER, 1 << STYLE_MAP))
        ok = update_shores(pass, scene, frame, err);
    upload_style_uniforms(pass, frame);
    return ok;
}

void style_pass_apply(style_pass *pass, scene_renderer *scene, const render_view *rview,
                      const render_frame *frame) {
    glBindFramebuffer(GL_FRAMEBUFFER, pass->output.framebuffer);
    glViewport(0, 0, rview->width, rview->height);
    program_use(&scene->programs, "screen.vert", "style.frag", (shader_variant){.styling = STYLED});
    glUniform1i(program_uniform(&scene->programs, "has_ground_plane"), !frame->flat_background);
    texture_bind(UNIT_IMAGE, rview->target.colour);
    texture_bind(UNIT_SECOND, rview->target.depth);
    texture_bind(UNIT_SHORE_MAP, pass->shore_texture);
    draw_fullscreen();
    texture_bind(UNIT_SECOND, 0);
}

void style_pass_free(style_pass *pass) {
    glDeleteBuffers(1, &pass->uniform_buffer);
    glDeleteTextures(2, (GLuint[]){pass->region_texture, pass->shore_texture});
    distance_map_free(&pass->shores);
    render_target_free(&pass->from_above.target);
    render_target_free(&pass->output);
}
