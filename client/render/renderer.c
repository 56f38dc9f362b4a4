/* Puts a frame together: shadow maps, the scene, deferred shadows, the styles of a scenario (a file of
 * drawing styles), antialiasing and labels, in that order. To find what a ray hits, it draws a tiny image
 * along the ray, whose pixels are the ids of features (city objects). */
#include "client/render/renderer.h"

#include "client/render/antialiasing.h"
#include "client/render/label_pass.h"
#include "client/render/shadows.h"
#include "client/render/style_pass.h"

#include <assert.h>

/* The side of the image that is drawn along a ray, in pixels of the frame. A click may miss a thin thing, or
 * fall between two points, by half of this. */
enum { PROBE_SIDE = 9 };

struct renderer {
    scene_renderer scene;
    shadow_pass shadows;
    style_pass style;
    label_pass labels;
    antialiasing_pass antialiasing;
    render_view finished;   /* the last whole frame */
    bool is_styled;         /* its colours are in `style.output`, and not in its own target */
    render_view unfinished; /* a frame that is being drawn in strips */
    render_view probe;      /* the image along a ray */
};

renderer *renderer_create(void) {
    return allocate(1, sizeof(renderer));
}

void renderer_destroy(renderer *r) {
    if (!r) return;
    scene_free(&r->scene);
    shadows_free(&r->shadows);
    style_pass_free(&r->style);
    label_pass_free(&r->labels);
    antialiasing_free(&r->antialiasing);
    render_target_free(&r->finished.target);
    render_target_free(&r->unfinished.target);
    render_target_free(&r->probe.target);
    free(r);
}

chunk_sink renderer_chunk_sink(renderer *r) {
    return (chunk_sink){.load = gpu_chunk_load, .unload = gpu_chunk_unload, .user = &r->scene.atlas};
}

void renderer_prepare(renderer *r) {
    program_use(&r->scene.programs, "mesh.vert", "mesh.frag", (shader_variant){0});
}

bool renderer_recompile(renderer *r, error_message *err) {
    return program_cache_recompile(&r->scene.programs, err);
}

static void present_without_labels(renderer *r, unsigned framebuffer) {
    const render_target *source = r->is_styled ? &r->style.output : &r->finished.target;
    antialiasing_present(&r->antialiasing, &r->scene.programs, &r->finished, source, framebuffer);
}

void renderer_present(renderer *r, unsigned framebuffer) {
    if (!r->finished.width) return;
    present_without_labels(r, framebuffer);
    label_pass_draw(&r->labels, &r->scene.programs, r->finished.target.width, r->finished.target.height);
}

static bool draws_shadows(const render_frame *frame) {
    if (!frame->has_shadows || frame->is_first_preview || !frame->city || frame->tint != TINT_NONE)
        return false;
    /* A scenario shows detail only where the saliency, which is how much a position matters, exceeds a
     * threshold. Saliency is at most 1, so a higher threshold means that everything is drawn as a map. */
    return !frame->style || frame->style->saliency->detail_from <= 1;
}

/* Runs the passes that need the whole image, makes `rview` the finished frame, and presents it. */
static void finish_frame(renderer *r, render_view *rview, const render_frame *frame, render_counts *counts) {
    if (draws_shadows(frame)) {
        render_target_add_depth_copy(&rview->target);
        shadows_apply(&r->shadows, &r->scene, rview, frame);
        counts->draw_calls += 2; /* ambient occlusion, and the shadows */
    }
    r->is_styled = frame->style && frame->tint == TINT_NONE;
    if (r->is_styled) {
        style_pass_apply(&r->style, &r->scene, rview, frame);
        counts->draw_calls++;
    }
    label_pass_lay_out(&r->labels, frame);

    /* A frame that was drawn in strips swaps targets with the finished one. For a frame that was drawn whole,
     * `rview` is the finished one already. */
    render_view drawn = *rview;
    *rview = r->finished;
    r->finished = drawn;

    antialiasing_prepare(&r->antialiasing, frame, &r->finished);
    if (frame->is_first_preview)
        present_without_labels(r, frame->framebuffer);
    else
        renderer_present(r, frame->framebuffer);
    /* One for antialiasing, and about one for each label. */
    counts->draw_calls += 1 + r->labels.box_textures.count;
}

bool renderer_draw(renderer *r, const render_frame *frame, render_counts *counts, error_message *err) {
    assert(!frame->style || !frame->list.fading_count);
    render_view *rview = frame->rows ? &r->unfinished : &r->finished;
    bool is_first_strip = frame->first_row == 0;
    if (is_first_strip) *counts = (render_counts){0};
    if (!render_view_setup(rview, frame, err)) return false;
    if (frame->style && !style_pass_prepare(&r->style, &r->scene, frame, err)) return false;
    if (is_first_strip && draws_shadows(frame) && !shadows_update(&r->shadows, &r->scene, frame, counts, err))
        return false;

    scene_draw(&r->scene, rview, frame, counts);
    bool is_last_strip = !frame->rows || frame->first_row + frame->rows >= rview->height;
    if (is_last_strip) finish_frame(r, rview, frame, counts);

    if (r->scene.programs.has_failed) *err = r->scene.programs.err;
    return !r->scene.programs.has_failed;
}

const depth_pyramid *renderer_depth_pyramid(renderer *r) {
    occlusion_begin(&r->scene.occlusion, &r->scene.programs, &r->finished);
    occlusion_update(&r->scene.occlusion, FROM_DEPTH_BUFFER);
    return &r->scene.occlusion.pyramid;
}

/* Finds the surface at a rendered pixel, counted from the lower left. Returns false on the background. */
static bool unproject_pixel(renderer *r, const render_view *rview, int x, int y, v3 *point) {
    occlusion_begin(&r->scene.occlusion, &r->scene.programs, rview);
    float inverse_depth = occlusion_read_inverse_depth(&r->scene.occlusion, x, y);
    v3 ray = frustum_ray(&rview->frustum, (x + 0.5) / rview->width, (y + 0.5) / rview->height);
    *point = v3_add_scaled(rview->frustum.eye, ray, rview->near / inverse_depth);
    return inverse_depth > 0;
}

bool renderer_point_at(renderer *r, double x, double y, v3 *point) {
    const render_view *rview = &r->finished;
    bool is_on_screen = x >= 0 && y >= 0 && x < 1 && y < 1;
    if (!rview->width || !is_on_screen) return false;
    return unproject_pixel(r, rview, (int)(x * rview->width), (int)(y * rview->height), point);
}

/* Returns the index of the draw item in a pixel of TINT_FEATURE. The pixel's high half is that index plus 1,
 * so for the background the result is UINT32_MAX. */
static uint32_t item_index_in(uint32_t pixel) {
    return (pixel >> 16) - 1;
}

/* Returns the probe's pixel that is nearest to its centre and shows an item, or -1 if none does. */
static int nearest_hit_pixel(const uint32_t pixels[PROBE_SIDE * PROBE_SIDE], size_t item_count) {
    int best = -1;
    int best_distance_squared = INT32_MAX;
    for (int i = 0; i < PROBE_SIDE * PROBE_SIDE; i++) {
        int dx = i % PROBE_SIDE - PROBE_SIDE / 2;
        int dy = i / PROBE_SIDE - PROBE_SIDE / 2;
        int distance_squared = dx * dx + dy * dy;
        if (distance_squared >= best_distance_squared || item_index_in(pixels[i]) >= item_count) continue;
        best = i;
        best_distance_squared = distance_squared;
    }
    return best;
}

bool renderer_cast_ray(renderer *r, const render_frame *frame, v3 origin, v3 direction, render_hit *hit) {
    /* A narrow view along the ray, whose pixels subtend the same angle as the frame's. */
    double fov_degrees = 360 / M_PI * atan(PROBE_SIDE / 2.0 / frustum_of(&frame->view).focal);
    view narrow = frame->view;
    narrow.camera = (camera){origin, v3_add(origin, direction), fov_degrees};
    narrow.width = PROBE_SIDE;
    narrow.height = PROBE_SIDE;
    narrow.throttle.resolution = 1;

    render_frame id_frame = feature_id_frame(frame, &narrow);
    if (!render_view_setup(&r->probe, &id_frame, &(error_message){0})) return false;
    scene_draw(&r->scene, &r->probe, &id_frame, &(render_counts){0});
    uint32_t pixels[PROBE_SIDE * PROBE_SIDE];
    glReadPixels(0, 0, PROBE_SIDE, PROBE_SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);

    int best = nearest_hit_pixel(pixels, frame->list.count);
    if (best < 0) return false;
    hit->node = frame->list.items[item_index_in(pixels[best])].node->id;
    hit->feature = (uint16_t)pixels[best]; /* the pixel's low half */
    return unproject_pixel(r, &r->probe, best % PROBE_SIDE, best / PROBE_SIDE, &hit->point);
}
