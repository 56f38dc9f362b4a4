#include "protocol/codec/relief.h"

#include "common/vector.h"

/* The post before a place along one side, and the share of the way from it to the next. */
static int post_before(const relief_tile *t, double place, int texels, double *share) {
    int post = (int)clamp(place, 0, texels - 1) >> t->ground_shift;
    int from = post << t->ground_shift;
    int to = MIN_OF((post + 1) << t->ground_shift, texels);
    *share = (place - from) / (to - from);
    return post;
}

double relief_ground_at(const relief_tile *t, double x, double y) {
    double east;
    double north;
    int across = relief_ground_grid_size(t, t->width);
    int column = post_before(t, x, t->width, &east);
    int row = post_before(t, y, t->height, &north);
    const int32_t *low = t->ground_heights.items + row * across + column;
    const int32_t *high = low + across;
    return (1 - north) * ((1 - east) * low[0] + east * low[1]) +
           north * ((1 - east) * high[0] + east * high[1]);
}

size_t relief_memory(const relief_tile *t) {
    /* Bytes for each texel, and for each post, in the textures and buffers that a viewer makes. */
    enum { ANY = 4, CANOPY = 24, GROUND = 8, POST = 32 };
    if (!t->width) return 0;
    size_t texel =
        ANY + (t->channels[RELIEF_COVER] ? CANOPY : 0) + (t->channels[RELIEF_GROUND_COVER] ? GROUND : 0);
    return (size_t)(t->width + 1) * (size_t)(t->height + 1) * texel + t->ground_heights.count * POST;
}

void relief_free(relief_tile *t) {
    array_free(&t->ground_heights);
    for (int i = 0; i < RELIEF_CHANNELS; i++) free(t->channels[i]);
    *t = (relief_tile){0};
}
