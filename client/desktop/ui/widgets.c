#include "client/desktop/ui/widgets.h"

#include "common/random.h"

bool draw_compass(panel *out, const input_controller *controller, double scale) {
    int side = (int)(44 * scale);
    cairo_t *cr =
        panel_begin(out, hash_add(1, (uint64_t)llrint(100 * controller_north(controller))), side, side);
    if (!cr) return false;
    panel_backdrop(cr, side, side, side / 2.0);
    cairo_translate(cr, side / 2.0, side / 2.0);
    cairo_scale(cr, scale, scale);
    cairo_rotate(cr, controller_north(controller));
    for (int south = 0; south < 2; south++) {
        cairo_move_to(cr, -5.5, 0);
        cairo_line_to(cr, 0, south ? 16 : -16);
        cairo_line_to(cr, 5.5, 0);
        cairo_set_source_rgb(cr, 0.95, south ? 0.96 : 0.35, south ? 0.98 : 0.3);
        cairo_fill(cr);
    }
    panel_end(out, cr);
    return true;
}

bool draw_graph(panel *out, const run_statistics *f, int width, double scale) {
    double margin = 8 * scale;
    double height = 36 * scale;
    double bar = round(2 * scale);
    cairo_t *cr =
        panel_begin(out, hash_add(hash_add(f->frames.count, (uint64_t)width), (uint64_t)f->last.target_ms),
                    width, (int)(height + 2 * margin));
    if (!cr) return false;
    panel_backdrop(cr, width, out->height, margin);
    double top_ms = 1.5 * (f->last.target_ms > 0 ? f->last.target_ms : f->last.ms);
    for (size_t back = 1; back <= f->frames.count && (double)back * bar <= width - 2 * margin; back++) {
        const frame_statistics *frame = &f->frames.items[f->frames.count - back];
        bool is_late = frame->target_ms > 0 && frame->ms > IN_CONTROL * frame->target_ms;
        cairo_set_source_rgb(cr, is_late ? 0.94 : 0.44, is_late ? 0.42 : 0.81, is_late ? 0.35 : 0.56);
        cairo_rectangle(cr, width - margin - (double)back * bar, margin + height, bar,
                        -height * fmin(frame->ms / top_ms, 1));
        cairo_fill(cr);
    }
    cairo_set_source_rgb(cr, 1, 1, 1);
    if (f->last.target_ms > 0) cairo_rectangle(cr, margin, round(margin + height / 3), width - 2 * margin, 1);
    cairo_fill(cr);
    panel_end(out, cr);
    return true;
}

static void stroke_twice(cairo_t *cr, double width) {
    cairo_set_source_rgba(cr, 0, 0, 0, 0.7);
    cairo_set_line_width(cr, 2 * width);
    cairo_stroke_preserve(cr);
    cairo_set_source_rgb(cr, 1, 0.82, 0.2);
    cairo_set_line_width(cr, width);
    cairo_stroke(cr);
}

bool draw_measurement(panel *out, const input_controller *controller, double scale) {
    double at[3][2];
    double size[2] = {controller->app->view.width, controller->app->view.height};
    double low[2] = {INFINITY, INFINITY};
    double high[2] = {0, 0};
    int count = controller_measurement_points(controller, at);
    uint64_t key = 1;
    for (int i = 0; i < 2 * count; i++) {
        double *value = &at[i / 2][i % 2];
        *value = clamp(i % 2 ? 1 - *value : *value, -20, 20) * size[i % 2];
        low[i % 2] = fmin(low[i % 2], clamp(*value - 8 * scale, 0, size[i % 2]));
        high[i % 2] = fmax(high[i % 2], clamp(*value + 8 * scale, 0, size[i % 2]));
        key = hash_add(key, (uint64_t)llrint(*value));
    }
    out->x = count ? (int)low[0] : 0;
    out->y = count ? (int)low[1] : 0;
    cairo_t *cr = panel_begin(out, key, (int)high[0] - out->x, (int)high[1] - out->y);
    if (!cr) return false;
    cairo_translate(cr, -out->x, -out->y);
    for (int i = 0; i < count; i++) cairo_line_to(cr, at[i][0], at[i][1]);
    cairo_set_dash(cr, &(double){4 * scale}, 1, 0);
    stroke_twice(cr, scale);
    cairo_set_dash(cr, NULL, 0, 0);
    for (int i = 0; i < count; i += 2) cairo_line_to(cr, at[i][0], at[i][1]);
    for (int i = 0; i < count; i += 2) {
        cairo_new_sub_path(cr);
        cairo_arc(cr, at[i][0], at[i][1], 3 * scale, 0, 2 * M_PI);
    }
    stroke_twice(cr, 2 * scale);
    panel_end(out, cr);
    return true;
}
