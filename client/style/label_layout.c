/* label_layout.c: projects labels onto the screen, and tests their rotated rectangles for overlap. */
#include "client/style/label_layout.h"

/* Metres. Nothing nearer to the eye than this gets a label. */
#define MIN_DEPTH 1
/* A segment is measured on screen by projecting a thousandth of it, from 0.5 to PROBE_END of its length, and
 * multiplying the result by PROBES_PER_SEGMENT. Its ends are not used, since they may lie behind the eye. */
#define PROBE_END 0.501
#define PROBES_PER_SEGMENT 1000

static v3 project_to_pixels(const frustum *f, v3 p) {
    v3 offset = v3_sub(p, f->eye);
    double depth = v3_dot(offset, f->forward);
    return v3_make(f->focal * (f->tan_x + v3_dot(offset, f->right) / depth),
                   f->focal * (f->tan_y + v3_dot(offset, f->up) / depth), 0);
}

double label_project(const frustum *f, v3 from, v3 to, label_box *box) {
    v3 midpoint = v3_mix(from, to, 0.5);
    double depth = v3_dot(v3_sub(midpoint, f->eye), f->forward);
    if (!frustum_intersects(f, (box3){midpoint, midpoint}) || depth < MIN_DEPTH) return -1;

    box->centre = project_to_pixels(f, midpoint);
    v3 probe = v3_sub(project_to_pixels(f, v3_mix(from, to, PROBE_END)), box->centre);
    double sign = probe.x < 0 ? -1 : 1; /* text that ran to the left would be upside down */
    box->direction = v3_length(probe) > 0 ? v3_scale(v3_normalise(probe), sign) : v3_make(1, 0, 0);
    return PROBES_PER_SEGMENT * v3_length(probe);
}

/* Returns half the length of the box's projection onto a unit axis. */
static double half_extent_along(const label_box *b, v3 axis) {
    return b->half_width * fabs(v3_dot(b->direction, axis)) +
           b->half_height * fabs(v3_cross(b->direction, axis).z);
}

/* The separating axis test: two rectangles are apart only if their projections onto one of their four axes do
 * not overlap. */
static bool boxes_overlap(const label_box *a, const label_box *b) {
    const v3 axes[] = {a->direction, v3_make(-a->direction.y, a->direction.x, 0), b->direction,
                       v3_make(-b->direction.y, b->direction.x, 0)};
    for (size_t i = 0; i < COUNT_OF(axes); i++)
        if (fabs(v3_dot(v3_sub(a->centre, b->centre), axes[i])) >
            half_extent_along(a, axes[i]) + half_extent_along(b, axes[i]))
            return false;
    return true;
}

bool label_add_if_free(label_boxes *placed, label_box box) {
    for (size_t i = 0; i < placed->count; i++)
        if (boxes_overlap(&placed->items[i], &box)) return false;
    array_push(placed, box);
    return true;
}
