#include "client/render/relief/relief_bounds.h"

static int32_t lowest_post(const relief_tile *t) {
    int32_t lowest = INT32_MAX;
    for (size_t i = 0; i < t->ground_heights.count; i++) lowest = MIN_OF(lowest, t->ground_heights.items[i]);
    return lowest;
}

relief_bounds relief_bounds_of(const relief_tile *t, const uint32_t *paints) {
    int32_t lowest = lowest_post(t);
    v3 corner = v3_make((double)t->corner[0], (double)t->corner[1], (double)lowest / RELIEF_HEIGHT_UNITS);
    relief_bounds s = {v3_scale(corner, t->texel), t->texel, t->width, t->height, .lowest = lowest};
    for (size_t i = 0; i < t->ground_heights.count; i++)
        s.ground_top = fmaxf(s.ground_top, relief_bounds_height(&s, t->ground_heights.items[i]));
    int tallest = 0;
    for (size_t i = 0; t->channels[RELIEF_COVER] && i < (size_t)t->width * (size_t)t->height; i++)
        if (cover_at(t, paints, i)) tallest = MAX_OF(tallest, MAX_OF(t->channels[RELIEF_HEIGHT][i], 1));
    s.tallest = (float)tallest / RELIEF_HEIGHT_UNITS;
    s.canopy_top = tallest ? s.ground_top + s.tallest : 0;
    if (t->channels[RELIEF_GROUND_COVER]) s.ground_layer = tallest ? 1 + CANOPY_LAYERS : 1;
    return s;
}
