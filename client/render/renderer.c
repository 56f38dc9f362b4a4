#include "client/render/renderer.h"

#include "client/render/antialiasing.h"
#include "client/render/label_pass.h"
#include "client/render/shadows.h"
#include "client/render/style_pass.h"

/* Pixels: a click may miss a thin thing, or fall between two points, by half of this. */
enum { PROBE_SIDE = 9 };

struct renderer {
    scene scene;
    shadows shadows;
    style_pass style;
    label_pass labels;
    antialiasing smoothing;
    bool is_styled; /* what is shown */
    render_view shown, in_strips, probe;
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
    antialiasing_free(&r->smoothing);
    render_target_free(&r->shown.target);
    render_target_free(&r->in_strips.target);
    render_target_free(&r->probe.target);
    free(r);
}

chunk_sink renderer_chunk_sink(renderer *r) {
    return (chunk_sink){gpu_chunk_load, gpu_chunk_unload, &r->scene.atlas};
}

void renderer_prepare(renderer *r) {
    program_use(&r->scene.programs, "mesh.vert", "mesh.frag", (shader_variant){0});
}

bool renderer_recompile(renderer *r, error_message *err) {
    return program_cache_recompile(&r->scene.programs, err);
}

static void show_picture(renderer *r, unsigned framebuffer) {
    antialiasing_present(&r->smoothing, &r->scene.programs, &r->shown,
                         r->is_styled ? &r->style.styled : &r->shown.target, framebuffer);
}

void renderer_present(renderer *r, unsigned framebuffer) {
    if (!r->shown.width) return;
    show_picture(r, framebuffer);
    label_pass_draw(&r->labels, &r->scene.programs, r->shown.target.width, r->shown.target.height);
}

bool renderer_draw(renderer *r, const render_frame *frame, render_counts *counts, error_message *err) {
    render_view *s = frame->rows ? &r->in_strips : &r->shown;
    bool has_shadows = frame->has_shadows && !frame->is_first_preview && frame->city &&
                       frame->tint == TINT_NONE &&
                       (!frame->style || frame->style->saliency->detail_from <= 1);
    if (!frame->first_row) *counts = (render_counts){0};
    if (!render_view_setup(s, frame, err)) return false;
    if (frame->style && !style_pass_prepare(&r->style, &r->scene, frame, err)) return false;
    if (has_shadows && !frame->first_row && !shadows_update(&r->shadows, &r->scene, frame, counts, err))
        return false;
    scene_draw(&r->scene, s, frame, counts);
    if (!frame->rows || frame->first_row + frame->rows >= s->height) {
        if (has_shadows) render_target_allow_copying(&s->target);
        if (has_shadows) shadows_apply(&r->shadows, &r->scene, s, frame);
        r->is_styled = frame->style && frame->tint == TINT_NONE;
        if (r->is_styled) style_pass_apply(&r->style, &r->scene, s, frame);
        label_pass_place(&r->labels, frame);
        render_view finished = *s;
        *s = r->shown;
        r->shown = finished;
        antialiasing_prepare(&r->smoothing, frame, &r->shown);
        (frame->is_first_preview ? show_picture : renderer_present)(r, frame->framebuffer);
        counts->draw_calls += 1 + 2 * has_shadows + r->is_styled + r->labels.shown.count;
    }
    if (r->scene.programs.has_failed) *err = r->scene.programs.err;
    return !r->scene.programs.has_failed;
}

static occlusion *reader_of(renderer *r, const render_view *s) {
    occlusion_begin(&r->scene.occlusion, &r->scene.programs, s);
    return &r->scene.occlusion;
}

const depth_pyramid *renderer_depth_pyramid(renderer *r) {
    occlusion_update(reader_of(r, &r->shown), false);
    return &r->scene.occlusion.pyramid;
}

/* Of a rendered pixel, from the lower left. */
static bool point_in(renderer *r, const render_view *s, int x, int y, v3 *point) {
    float nearness = occlusion_read(reader_of(r, s), x, y);
    *point =
        v3_add_scaled(s->frustum.eye, frustum_ray(&s->frustum, (x + 0.5) / s->width, (y + 0.5) / s->height),
                      s->near / nearness);
    return nearness > 0;
}

bool renderer_point_at(renderer *r, double across, double upward, v3 *point) {
    const render_view *s = &r->shown;
    return s->width && across >= 0 && upward >= 0 && across < 1 && upward < 1 &&
           point_in(r, s, (int)(across * s->width), (int)(upward * s->height), point);
}

bool renderer_cast_ray(renderer *r, const render_frame *frame, v3 from, v3 way, render_hit *hit) {
    view narrow = frame->view;
    narrow.camera = (camera){from, v3_add(from, way),
                             360 / M_PI * atan(PROBE_SIDE / 2.0 / frustum_of(&frame->view).focal)};
    narrow.width = narrow.height = PROBE_SIDE;
    narrow.throttle.resolution = 1;
    render_frame features = frame_of_features(frame, &narrow);
    if (!render_view_setup(&r->probe, &features, &(error_message){0})) return false;
    scene_draw(&r->scene, &r->probe, &features, &(render_counts){0});
    uint32_t pixels[PROBE_SIDE][PROBE_SIDE];
    glReadPixels(0, 0, PROBE_SIDE, PROBE_SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    int best = INT32_MAX;
    int best_x = 0;
    int best_y = 0;
    for (int y = 0; y < PROBE_SIDE; y++)
        for (int x = 0; x < PROBE_SIDE; x++) {
            int off =
                (x - PROBE_SIDE / 2) * (x - PROBE_SIDE / 2) + (y - PROBE_SIDE / 2) * (y - PROBE_SIDE / 2);
            if (off >= best || (pixels[y][x] >> 16) - 1 >= frame->list.count) continue;
            best = off;
            best_x = x;
            best_y = y;
        }
    if (best == INT32_MAX) return false;
    hit->node = frame->list.items[(pixels[best_y][best_x] >> 16) - 1].node->id;
    hit->feature = (uint16_t)pixels[best_y][best_x];
    return point_in(r, &r->probe, best_x, best_y, &hit->point);
}
