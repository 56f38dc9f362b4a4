#include "client/style/billboard.h"

/* Enough for its faces to keep their order in depth, and for a ray caster to undo it. */
#define THINNEST 0.12
#define LOWEST_NEIGHBOUR 0.12

void billboard_transform(const saliency_model *saliency, const landmark *l, double best_view, v3 eye,
                         v3 origin, double rows[12]) {
    v3 to_eye = v3_sub(eye, l->base);
    v3 foot = v3_sub(l->base, origin);
    double change = landmark_blend(saliency, l, eye);
    double scale = landmark_scale_at(saliency, l, eye);
    double bearing = atan2(to_eye.y, to_eye.x);
    double turn = change * remainder(bearing - best_view, 2 * M_PI);
    double lean = change * atan2(to_eye.z, hypot(to_eye.x, to_eye.y));
    v3 ahead = v3_make(cos(bearing), sin(bearing), 0);
    v3 side = v3_make(-ahead.y, ahead.x, 0);
    v3 up = v3_make(0, 0, 1);
    v3 leaned_ahead = v3_add_scaled(v3_scale(ahead, cos(lean)), up, sin(lean));
    v3 leaned_up = v3_add_scaled(v3_scale(up, cos(lean)), ahead, -sin(lean));
    const v3 turned[3] = {v3_make(cos(turn), sin(turn), 0), v3_make(-sin(turn), cos(turn), 0), up};
    /* It comes forward by half its thickness, so that none of it lies under the ground. */
    v3 shift = v3_add_scaled(foot, leaned_ahead, change * THINNEST * scale * l->radius / 2);
    for (int axis = 0; axis < 3; axis++) {
        v3 column = v3_add_scaled(v3_scale(side, v3_dot(turned[axis], side)), leaned_ahead,
                                  v3_dot(turned[axis], ahead) * (1 - change * (1 - THINNEST)));
        column = v3_scale(v3_add_scaled(column, leaned_up, turned[axis].z), scale);
        shift = v3_add_scaled(shift, column, -foot.at[axis]);
        for (int row = 0; row < 3; row++) rows[4 * row + axis] = column.at[row];
    }
    for (int row = 0; row < 3; row++) rows[4 * row + 3] = shift.at[row];
}

double billboard_neighbour_height(const saliency_model *saliency, const landmark *l, v3 eye, v3 place) {
    double reach = 0.7 * l->radius * landmark_scale_at(saliency, l, eye);
    double away = hypot(place.x - l->base.x, place.y - l->base.y);
    return 1 - (1 - LOWEST_NEIGHBOUR) * landmark_blend(saliency, l, eye) *
                   (1 - smooth_step(reach, 1.6 * reach, away));
}
