/* billboard.c: turns a distant landmark, a building chosen for emphasis, into an enlarged and nearly flat
 * billboard that faces the eye. It also lowers the neighbouring buildings. `saliency`, the model of what
 * matters in the view, holds the distances over which this happens. */
#include "client/style/billboard.h"

/* The fraction of its depth that a billboard keeps. It is enough for the faces to stay in order in the depth
 * buffer, and for the ray caster to invert the transform. */
#define MIN_THICKNESS 0.12
/* The fraction of its height that the closest neighbour keeps. */
#define MIN_NEIGHBOUR_HEIGHT 0.12
/* Neighbours are lowered fully within this fraction of the enlarged landmark's radius, and not at all beyond
 * CLEARING_FADE_RATIO times that distance. */
#define CLEARING_RADIUS_RATIO 0.7
#define CLEARING_FADE_RATIO 1.6

void billboard_transform(const saliency_model *saliency, const landmark *l, double best_view, v3 eye,
                         v3 origin, double rows[12]) {
    v3 to_eye = v3_sub(eye, l->base);
    v3 base = v3_sub(l->base, origin);
    double blend = landmark_blend(saliency, l, eye); /* 0 when near, and 1 as a full billboard */
    double scale = landmark_scale_at(saliency, l, eye);
    double bearing = atan2(to_eye.y, to_eye.x);
    double rotation = blend * remainder(bearing - best_view, 2 * M_PI); /* about z, by the shorter arc */
    double tilt = blend * atan2(to_eye.z, hypot(to_eye.x, to_eye.y));
    double thickness = 1 - blend * (1 - MIN_THICKNESS);

    /* An upright basis whose `front` points toward the eye, and the same basis tilted back about `side`. */
    v3 front = v3_make(cos(bearing), sin(bearing), 0);
    v3 side = v3_make(-front.y, front.x, 0);
    v3 up = v3_make(0, 0, 1);
    v3 tilted_front = v3_add_scaled(v3_scale(front, cos(tilt)), up, sin(tilt));
    v3 tilted_up = v3_add_scaled(v3_scale(up, cos(tilt)), front, -sin(tilt));

    /* The billboard moves forward in proportion to its thickness, so that tilting does not sink it into the
     * ground. */
    v3 translation = v3_add_scaled(base, tilted_front, blend * MIN_THICKNESS * scale * l->radius / 2);

    /* Each column is one axis: rotated, split along the upright basis, and rebuilt from the tilted one. */
    const v3 rotated[3] = {v3_make(cos(rotation), sin(rotation), 0),
                           v3_make(-sin(rotation), cos(rotation), 0), up};
    for (int axis = 0; axis < 3; axis++) {
        v3 column = v3_scale(side, v3_dot(rotated[axis], side));
        column = v3_add_scaled(column, tilted_front, v3_dot(rotated[axis], front) * thickness);
        column = v3_add_scaled(column, tilted_up, rotated[axis].z);
        column = v3_scale(column, scale);
        translation = v3_add_scaled(translation, column, -base.at[axis]); /* makes the base the pivot */
        for (int row = 0; row < 3; row++) rows[4 * row + axis] = column.at[row];
    }
    for (int row = 0; row < 3; row++) rows[4 * row + 3] = translation.at[row];
}

double billboard_neighbour_height(const saliency_model *saliency, const landmark *l, v3 eye, v3 position) {
    double radius = CLEARING_RADIUS_RATIO * l->radius * landmark_scale_at(saliency, l, eye);
    double distance = hypot(position.x - l->base.x, position.y - l->base.y);
    double closeness = 1 - smooth_step(radius, CLEARING_FADE_RATIO * radius, distance);
    return 1 - (1 - MIN_NEIGHBOUR_HEIGHT) * landmark_blend(saliency, l, eye) * closeness;
}
