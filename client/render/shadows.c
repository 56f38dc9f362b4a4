/* Draws, caches and applies the sun's shadow maps. Each map costs a whole scene, so while the camera moves it
 * is made larger than needed and reused for as long as it covers the view. At rest the maps depend on the
 * view alone, and not on how the camera came there. */
#include "client/render/shadows.h"

#include "common/random.h"

#include <assert.h>

/* The sun is a perspective camera this many cascade radii away, so that the ray casters can draw its view
 * unchanged. Its rays diverge by about the width of the real sun. shaders/shadows.frag has the same
 * number. */
#define SUN_DISTANCE 200.0
/* While the camera moves, a cascade's radius is this many times what the view needs. */
#define MOVING_OVERSIZE 1.2
/* While the camera moves, a map is kept for this many frames before it is redrawn for new detail. */
enum { MAX_STALE_FRAMES = 12 };
/* The texels that are allocated along a cascade's side lie between the first two limits. Under throttling,
 * which is when the server lowers a slow viewer's quality, only some are used, but no fewer than the
 * third. */
enum { MIN_MAP_SIDE = 1024, MAX_MAP_SIDE = 2048, MIN_THROTTLED_SIDE = 256 };
/* Taps per pixel. Once the throttle's `point_size`, by which it coarsens the detail, is above 1, ambient
 * occlusion takes fewer, and the shadow map only one. */
enum { AMBIENT_TAPS = 8, MIN_AMBIENT_TAPS = 3, SHADOW_TAPS = 4 };

/* Creates the depth texture for cascades of this side, and discards all cached maps. */
static void create_map_texture(shadow_pass *pass, int side) {
    shadows_free(pass);
    pass->max_side = side;
    pass->map = texture_create(GL_DEPTH_COMPONENT24, CASCADES * side, side, GL_LINEAR);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
    glGenFramebuffers(1, &pass->map_framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, pass->map_framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_TEXTURE_2D, pass->map, 0);
    glDrawBuffers(1, (GLenum[]){GL_NONE});
    glReadBuffer(GL_NONE);
}

/* Hashes what decides the shadows' shapes: the draw list and the filter. If there are landmarks, which turn
 * to face the eye, the eye's position counts too. Its coordinates get different weights, to fold them into
 * one number. */
static uint64_t hash_casters(const render_frame *frame) {
    uint64_t hash = frame->queries && *queries_filter(frame->queries) ? frame->queries->revision : 0;
    if (frame->style && frame->style->saliency->landmark_count)
        hash = hash_add(hash, (uint64_t)llrint(v3_dot(frame->style->eye, v3_make(1, 1e2, 1e4))));
    return hash_add(hash, draw_list_key(&frame->list));
}

static bool draw_cascade(shadow_pass *pass, int index, scene_renderer *scene, const render_frame *frame,
                         render_counts *counts, error_message *err) {
    shadow_cascade *cascade = &pass->cascades[index];
    v3 centre = cascade->sphere.centre;
    double radius = cascade->sphere.radius;
    double distance = SUN_DISTANCE * radius;
    /* The near plane lies above the top of the city, so that all casters are behind it. */
    double to_city_top = (frame->city->bounds.max.z - centre.z + radius) / cascade->sun.z + radius;
    cascade->centre_to_near = fmin(to_city_top, distance / 2);

    double fov_degrees = 360 / M_PI * atan(1 / SUN_DISTANCE);
    view from_sun = {.camera = {v3_add_scaled(centre, cascade->sun, distance), centre, fov_degrees},
                     .width = (uint16_t)pass->max_side,
                     .height = (uint16_t)pass->max_side,
                     .tolerance = frame->view.tolerance,
                     .throttle = THROTTLE_NONE};
    from_sun.throttle.resolution = (float)cascade->side / (float)pass->max_side;
    /* Only the depths are used. The scene is drawn as for picking, because ids need no lighting. */
    render_frame casters = feature_id_frame(frame, &from_sun);
    if (!render_view_setup(&pass->sun_view, &casters, err)) return false;
    pass->sun_view.near = distance - cascade->centre_to_near;
    pass->sun_view.width = cascade->side;
    pass->sun_view.height = cascade->side;
    render_counts cascade_counts = {0};
    scene_draw(scene, &pass->sun_view, &casters, &cascade_counts);
    counts->draw_calls += cascade_counts.draw_calls;

    int left = index * pass->max_side;
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, pass->map_framebuffer);
    glBlitFramebuffer(0, 0, cascade->side, cascade->side, left, 0, left + cascade->side, cascade->side,
                      GL_DEPTH_BUFFER_BIT, GL_NEAREST);
    return true;
}

/* Whether a cached map must be redrawn. While the camera moves, one that only shows old detail waits until
 * `may_refresh`. */
static bool needs_redraw(const shadow_cascade *cached, const shadow_cascade *wanted, bool is_resting,
                         bool may_refresh) {
    if (v3_distance(cached->sun, wanted->sun) != 0) return true;
    bool is_exact = cached->side == wanted->side && cached->sphere.radius == wanted->sphere.radius &&
                    v3_distance(cached->sphere.centre, wanted->sphere.centre) == 0;
    if (!is_exact && (is_resting || !cascade_covers(cached->sphere, wanted->sphere))) return true;
    return cached->casters_hash != wanted->casters_hash && (is_resting || may_refresh);
}

bool shadows_update(shadow_pass *pass, scene_renderer *scene, const render_frame *frame,
                    render_counts *counts, error_message *err) {
    assert(frame->city);
    /* A map has 256 texels for each 200 pixels of the view's longer side. */
    int longer_side = MAX_OF(frame->view.width, frame->view.height);
    int max_side = (int)clamp(256 * ceil(longer_side / 200.0), MIN_MAP_SIDE, MAX_MAP_SIDE);
    if (max_side != pass->max_side) create_map_texture(pass, max_side);
    if (!render_target_resize(&pass->ambient_occlusion, (frame->view.width + 1) / 2,
                              (frame->view.height + 1) / 2, /* has_depth = */ false, err))
        return false;
    v3 sun = render_frame_sun(frame);
    if (sun.z <= 0) return true;

    frustum view_frustum = frustum_of(&frame->view);
    sphere spheres[CASCADES];
    cascades_fit(&view_frustum, frame->city, spheres);
    int throttled_side =
        (int)((float)max_side * view_frustum.throttle.resolution / sqrtf(view_frustum.throttle.point_size));
    shadow_cascade wanted = {
        .sun = sun, .side = MAX_OF(throttled_side, MIN_THROTTLED_SIDE), .casters_hash = hash_casters(frame)};

    bool is_resting = frame->view.resting;
    bool has_drawn_one = false;
    for (int i = 0; i < CASCADES; i++) {
        shadow_cascade *cascade = &pass->cascades[i];
        wanted.sphere = spheres[i];
        cascade->age++;
        /* While the camera moves, a map is refreshed for new detail only in a frame that has not yet drawn
         * another. */
        if (!needs_redraw(cascade, &wanted, is_resting, cascade->age > MAX_STALE_FRAMES && !has_drawn_one))
            continue;
        *cascade = wanted;
        if (!is_resting) cascade->sphere.radius *= MOVING_OVERSIZE;
        if (!draw_cascade(pass, i, scene, frame, counts, err)) return false;
        has_drawn_one = true;
    }
    return true;
}

static void draw_ambient_occlusion(const shadow_pass *pass, program_cache *programs, const render_view *rview,
                                   const render_frame *frame) {
    glBindFramebuffer(GL_FRAMEBUFFER, pass->ambient_occlusion.framebuffer);
    glViewport(0, 0, (rview->width + 1) / 2, (rview->height + 1) / 2);
    program_use(programs, "screen.vert", "ambient_occlusion.frag", (shader_variant){0});
    glUniform1i(program_uniform(programs, "has_ground_plane"), !frame->flat_background);
    glUniform1i(program_uniform(programs, "taps"),
                (int)fmaxf(AMBIENT_TAPS / rview->frustum.throttle.point_size, MIN_AMBIENT_TAPS));
    draw_fullscreen();
}

static void use_shadow_program(const shadow_pass *pass, program_cache *programs, const render_view *rview,
                               const render_frame *frame) {
    float spheres[CASCADES][4];
    float maps[CASCADES][2];
    for (int i = 0; i < CASCADES; i++) {
        const shadow_cascade *cascade = &pass->cascades[i];
        for (int axis = 0; axis < 3; axis++)
            spheres[i][axis] = (float)(cascade->sphere.centre.at[axis] - rview->frustum.eye.at[axis]);
        spheres[i][3] = (float)cascade->sphere.radius;
        maps[i][0] = (float)cascade->side;
        maps[i][1] = (float)cascade->centre_to_near;
    }
    int taps = rview->frustum.throttle.point_size > 1 ? 1 : SHADOW_TAPS;
    if (render_frame_sun(frame).z <= 0) taps = 0;

    program_use(programs, "screen.vert", "shadows.frag", (shader_variant){0});
    glUniform4fv(program_uniform(programs, "cascade_spheres"), CASCADES, *spheres);
    glUniform2fv(program_uniform(programs, "cascade_maps"), CASCADES, *maps);
    glUniform1i(program_uniform(programs, "has_ground_plane"), !frame->flat_background);
    glUniform1i(program_uniform(programs, "taps"), taps);
}

void shadows_apply(const shadow_pass *pass, scene_renderer *scene, const render_view *rview,
                   const render_frame *frame) {
    assert(rview->target.copy_framebuffer);
    texture_bind(UNIT_SECOND, rview->target.depth);
    draw_ambient_occlusion(pass, &scene->programs, rview, frame);

    /* This framebuffer has the frame's colours but not its depth texture, which the shader can therefore
     * read. */
    use_shadow_program(pass, &scene->programs, rview, frame);
    glBindFramebuffer(GL_FRAMEBUFFER, rview->target.copy_framebuffer);
    glViewport(0, 0, rview->width, rview->height);
    texture_bind(UNIT_IMAGE, pass->ambient_occlusion.colour);
    texture_bind(UNIT_SHADOW_MAP, pass->map);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ZERO, GL_SRC_COLOR);
    draw_fullscreen();
    glDisable(GL_BLEND);
    texture_bind(UNIT_SECOND, 0);
}

void shadows_free(shadow_pass *pass) {
    render_target_free(&pass->sun_view.target);
    render_target_free(&pass->ambient_occlusion);
    glDeleteTextures(1, &pass->map);
    glDeleteFramebuffers(1, &pass->map_framebuffer);
    *pass = (shadow_pass){0};
}
