#include "client/style/label_layout.h"

static v3 pixel_of(const frustum *f, v3 p) {
    v3 away = v3_sub(p, f->eye);
    double depth = v3_dot(away, f->forward);
    return v3_make(f->focal * (f->tan_x + v3_dot(away, f->right) / depth),
                   f->focal * (f->tan_y + v3_dot(away, f->up) / depth), 0);
}

double label_project(const frustum *f, v3 from, v3 to, label_box *box) {
    v3 middle = v3_mix(from, to, 0.5);
    if (!frustum_intersects(f, (box3){middle, middle}) || v3_dot(v3_sub(middle, f->eye), f->forward) < 1)
        return -1;
    box->middle = pixel_of(f, middle);
    v3 way = v3_sub(pixel_of(f, v3_mix(from, to, 0.501)), box->middle);
    box->along = v3_length(way) > 0 ? v3_scale(v3_normalise(way), way.x < 0 ? -1 : 1) : v3_make(1, 0, 0);
    return 1000 * v3_length(way);
}

static double reach_along(const label_box *b, v3 axis) {
    return b->half_width * fabs(v3_dot(b->along, axis)) + b->half_height * fabs(v3_cross(b->along, axis).z);
}

static bool touch(const label_box *a, const label_box *b) {
    const v3 axes[] = {a->along, v3_make(-a->along.y, a->along.x, 0), b->along,
                       v3_make(-b->along.y, b->along.x, 0)};
    for (size_t i = 0; i < COUNT_OF(axes); i++)
        if (fabs(v3_dot(v3_sub(a->middle, b->middle), axes[i])) >
            reach_along(a, axes[i]) + reach_along(b, axes[i]))
            return false;
    return true;
}

bool label_place(label_boxes *placed, label_box box) {
    for (size_t i = 0; i < placed->count; i++)
        if (touch(&placed->items[i], &box)) return false;
    array_push(placed, box);
    return true;
}
