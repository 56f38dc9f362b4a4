/* widgets.c: paints the window's compass, its graph of frame times and its measuring line with Cairo. */
#include "client/desktop/ui/widgets.h"

#include "common/random.h"

#include <assert.h>

/* Sizes in logical pixels, which are multiplied by the display's scale. */
#define COMPASS_SIZE 44
#define NEEDLE_HALF_LENGTH 16
#define NEEDLE_HALF_WIDTH 5.5
#define GRAPH_HEIGHT 36
#define GRAPH_MARGIN 8
#define GRAPH_BAR_WIDTH 2
#define MEASUREMENT_MARGIN 8 /* around the points, to fit the circles and their outlines */
#define MEASUREMENT_DASH 4
#define MEASUREMENT_END_RADIUS 3

/* A panel is painted again when the hash of its content changes. Any seed would do. */
#define HASH_SEED 1
/* The compass is painted again when its angle changes by one of these steps. */
#define COMPASS_STEPS_PER_RADIAN 100
/* A point that is nearly beside the eye projects very far off the screen. Its position is limited to this
 * many widths or heights of the image, to stay within the range of Cairo's fixed-point coordinates. */
#define MAX_SCREEN_POSITION 20

/* Fills one half of the needle in the current colour. */
static void fill_needle_half(cairo_t *cr, double tip_y) {
    cairo_move_to(cr, -NEEDLE_HALF_WIDTH, 0);
    cairo_line_to(cr, 0, tip_y);
    cairo_line_to(cr, NEEDLE_HALF_WIDTH, 0);
    cairo_fill(cr);
}

bool paint_compass(ui_panel *panel, const input_controller *controller, double scale) {
    int size = (int)(COMPASS_SIZE * scale);
    double north = controller_north(controller);
    uint64_t hash = hash_add(HASH_SEED, (uint64_t)llrint(COMPASS_STEPS_PER_RADIAN * north));
    cairo_t *cr = panel_begin_paint(panel, hash, size, size);
    if (!cr) return false;

    panel_paint_backdrop(cr, size, size, size / 2.0);
    cairo_translate(cr, size / 2.0, size / 2.0);
    cairo_scale(cr, scale, scale);
    cairo_rotate(cr, north);
    cairo_set_source_rgb(cr, 0.95, 0.35, 0.3); /* red */
    fill_needle_half(cr, -NEEDLE_HALF_LENGTH);
    cairo_set_source_rgb(cr, 0.95, 0.96, 0.98); /* white */
    fill_needle_half(cr, NEEDLE_HALF_LENGTH);
    panel_end_paint(panel, cr);
    return true;
}

bool paint_frame_graph(ui_panel *panel, const run_statistics *run, int width, double scale) {
    double margin = GRAPH_MARGIN * scale;
    double height = GRAPH_HEIGHT * scale;
    double bar_width = round(GRAPH_BAR_WIDTH * scale);
    double graph_width = width - 2 * margin;
    uint64_t hash = hash_add(hash_add(run->frames.count, (uint64_t)width), (uint64_t)run->last.target_ms);
    cairo_t *cr = panel_begin_paint(panel, hash, width, (int)(height + 2 * margin));
    if (!cr) return false;
    panel_paint_backdrop(cr, width, panel->height, margin);

    /* The scale puts the target frame time at two thirds of the full height. If there is no target, the last
     * frame's time takes its place. */
    bool has_target = run->last.target_ms > 0;
    double full_height_ms = 1.5 * (has_target ? run->last.target_ms : run->last.ms);
    for (size_t age = 1; age <= run->frames.count && (double)age * bar_width <= graph_width; age++) {
        const frame_statistics *frame = &run->frames.items[run->frames.count - age];
        bool is_late = frame->target_ms > 0 && frame->ms > THROTTLE_OVERLOAD_RATIO * frame->target_ms;
        if (is_late)
            cairo_set_source_rgb(cr, 0.94, 0.42, 0.35); /* red */
        else
            cairo_set_source_rgb(cr, 0.44, 0.81, 0.56); /* green */
        double bar_height = height * fmin(frame->ms / full_height_ms, 1);
        cairo_rectangle(cr, width - margin - (double)age * bar_width, margin + height, bar_width,
                        -bar_height);
        cairo_fill(cr);
    }

    /* A white line marks the target, a third of the way down. */
    if (has_target) {
        cairo_set_source_rgb(cr, 1, 1, 1);
        cairo_rectangle(cr, margin, round(margin + height / 3), graph_width, 1);
        cairo_fill(cr);
    }
    panel_end_paint(panel, cr);
    return true;
}

/* Strokes the current path in yellow over a wider dark line, so that it shows on any background. */
static void stroke_outlined(cairo_t *cr, double width) {
    cairo_set_source_rgba(cr, 0, 0, 0, 0.7);
    cairo_set_line_width(cr, 2 * width);
    cairo_stroke_preserve(cr);
    cairo_set_source_rgb(cr, 1, 0.82, 0.2);
    cairo_set_line_width(cr, width);
    cairo_stroke(cr);
}

/* Draws a measurement as a right-angled triangle. The points are one end, the right angle and the other end,
 * so the ends have the even indices. The horizontal and vertical legs are dashed, and the direct line between
 * the ends is solid. */
static void stroke_measurement(cairo_t *cr, double points[3][2], int count, double scale) {
    double dash = MEASUREMENT_DASH * scale;
    for (int i = 0; i < count; i++) cairo_line_to(cr, points[i][0], points[i][1]);
    cairo_set_dash(cr, &dash, 1, 0);
    stroke_outlined(cr, scale);

    cairo_set_dash(cr, NULL, 0, 0);
    for (int i = 0; i < count; i += 2) cairo_line_to(cr, points[i][0], points[i][1]);
    for (int i = 0; i < count; i += 2) {
        cairo_new_sub_path(cr);
        cairo_arc(cr, points[i][0], points[i][1], MEASUREMENT_END_RADIUS * scale, 0, 2 * M_PI);
    }
    stroke_outlined(cr, 2 * scale);
}

bool paint_measurement(ui_panel *panel, const input_controller *controller, double scale) {
    double points[3][2];
    int count = controller_measurement_points(controller, points);
    assert(count >= 0 && count <= 3);

    /* The points are fractions of the image, from its bottom left. Convert them to pixels from the top left,
     * and find their bounding box within the image. */
    const double image_size[2] = {controller->app->view.width, controller->app->view.height};
    double margin = MEASUREMENT_MARGIN * scale;
    double min[2] = {INFINITY, INFINITY};
    double max[2] = {0, 0};
    uint64_t hash = HASH_SEED;
    for (int i = 0; i < count; i++) {
        points[i][1] = 1 - points[i][1];
        for (int axis = 0; axis < 2; axis++) {
            double pixel =
                clamp(points[i][axis], -MAX_SCREEN_POSITION, MAX_SCREEN_POSITION) * image_size[axis];
            points[i][axis] = pixel;
            min[axis] = fmin(min[axis], clamp(pixel - margin, 0, image_size[axis]));
            max[axis] = fmax(max[axis], clamp(pixel + margin, 0, image_size[axis]));
            hash = hash_add(hash, (uint64_t)llrint(pixel));
        }
    }

    panel->x = count ? (int)min[0] : 0;
    panel->y = count ? (int)min[1] : 0;
    cairo_t *cr = panel_begin_paint(panel, hash, (int)max[0] - panel->x, (int)max[1] - panel->y);
    if (!cr) return false;
    cairo_translate(cr, -panel->x, -panel->y);
    stroke_measurement(cr, points, count, scale);
    panel_end_paint(panel, cr);
    return true;
}
