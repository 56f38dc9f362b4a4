#include "client/stream/depth_pyramid.h"

/* A box is tested at the level where it spans at most this many tiles. */
enum { MAX_SPAN = 8 };

/* Of the rounding in a depth buffer, and of what is pulled toward the eye in it. */
#define DEPTH_SLACK 1.01f
#define MIN_DEPTH 1e-3f

void depth_pyramid_reset(depth_pyramid *pyramid, const frustum *f) {
    pyramid->frustum = *f;
    pyramid->levels = 0;
}

float *depth_pyramid_begin(depth_pyramid *pyramid, int width, int height) {
    pyramid->across = (float)width / DEPTH_PYRAMID_TILE;
    pyramid->upward = (float)height / DEPTH_PYRAMID_TILE;
    pyramid->inverse_depths.count = 0;
    pyramid->levels = 0;
    for (int side = DEPTH_PYRAMID_TILE; !pyramid->levels || MAX_OF(width, height) > side / 2 * MAX_SPAN;
         side *= 2, pyramid->levels++) {
        pyramid->widths[pyramid->levels] = (width + side - 1) / side;
        pyramid->heights[pyramid->levels] = (height + side - 1) / side;
        pyramid->starts[pyramid->levels] = pyramid->inverse_depths.count;
        pyramid->inverse_depths.count +=
            (size_t)pyramid->widths[pyramid->levels] * (size_t)pyramid->heights[pyramid->levels];
    }
    array_reserve(&pyramid->inverse_depths, pyramid->inverse_depths.count);
    return pyramid->inverse_depths.items;
}

static const float *row_of(const depth_pyramid *pyramid, int level, int y) {
    return pyramid->inverse_depths.items + pyramid->starts[level] +
           (size_t)MIN_OF(y, pyramid->heights[level] - 1) * (size_t)pyramid->widths[level];
}

void depth_pyramid_end(depth_pyramid *pyramid) {
    for (int level = 1; level < pyramid->levels; level++) {
        float *out = pyramid->inverse_depths.items + pyramid->starts[level];
        for (int y = 0; y < pyramid->heights[level]; y++) {
            const float *low = row_of(pyramid, level - 1, 2 * y);
            const float *high = row_of(pyramid, level - 1, 2 * y + 1);
            for (int left = 0; left < pyramid->widths[level - 1]; left += 2) {
                int right = MIN_OF(left + 1, pyramid->widths[level - 1] - 1);
                *out++ = MIN_OF(MIN_OF(low[left], low[right]), MIN_OF(high[left], high[right]));
            }
        }
    }
}

/* The rectangle is in tiles of level 0. */
static bool shows_through(const depth_pyramid *pyramid, const int low[2], const int high[2], float nearness) {
    int level = 0;
    while (level + 1 < pyramid->levels &&
           (((high[0] - low[0]) >> level) + 1) * (((high[1] - low[1]) >> level) + 1) > MAX_SPAN * MAX_SPAN)
        level++;
    for (int y = high[1] >> level; y >= low[1] >> level; y--) {
        const float *row = row_of(pyramid, level, y);
        for (int x = low[0] >> level; x <= high[0] >> level; x++)
            if (row[x] <= nearness) return true;
    }
    return false;
}

/* The bounds of a box on a screen that runs from -1 to 1. */
typedef struct outline {
    float least[2], most[2];
    float nearest; /* its depth. The bounds mean nothing below MIN_DEPTH */
} outline;

static outline outline_of(const frustum *f, v3 corner, const v3 edges[3]) {
    const v3 ways[3] = {v3_scale(f->right, 1 / f->tan_x), v3_scale(f->up, 1 / f->tan_y), f->forward};
    outline o = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}, INFINITY};
    float seen[3][8];
    for (int k = 0; k < 3; k++) {
        seen[k][0] = (float)v3_dot(corner, ways[k]);
        for (int i = 0; i < 3; i++)
            for (int from = 0; from < 1 << i; from++)
                seen[k][from + (1 << i)] = seen[k][from] + (float)v3_dot(edges[i], ways[k]);
    }
    for (int i = 0; i < 8; i++) o.nearest = MIN_OF(o.nearest, seen[2][i]);
    for (int k = 0; k < 2; k++)
        for (int i = 0; i < 8; i++) {
            float place = seen[k][i] / MAX_OF(seen[2][i], MIN_DEPTH);
            o.least[k] = MIN_OF(o.least[k], place);
            o.most[k] = MAX_OF(o.most[k], place);
        }
    return o;
}

bool depth_pyramid_oriented_box_is_visible(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]) {
    const frustum *f = &pyramid->frustum;
    for (int side = 0; side < 4; side++) {
        double inside = v3_dot(corner, f->planes[side]);
        for (int i = 0; i < 3; i++) inside += MAX_OF(v3_dot(edges[i], f->planes[side]), 0);
        if (inside < 0) return false;
    }
    if (!pyramid->levels) return true;
    outline o = outline_of(f, corner, edges);
    if (o.nearest < MIN_DEPTH) return true;
    int low[2];
    int high[2];
    for (int k = 0; k < 2; k++) {
        float half = (k ? pyramid->upward : pyramid->across) / 2;
        /* A point or a line covers a pixel, however small it is. */
        int last = (k ? pyramid->heights : pyramid->widths)[0] - 1;
        low[k] = (int)clamp((o.least[k] + 1) * half - 1.0f / DEPTH_PYRAMID_TILE, 0, last);
        high[k] = (int)clamp((o.most[k] + 1) * half + 1.0f / DEPTH_PYRAMID_TILE, 0, last);
    }
    return shows_through(pyramid, low, high, DEPTH_SLACK / o.nearest);
}

/* In shares of the picture, from its lower left. */
static map_rect part_on_screen(outline o) {
    map_rect part;
    for (int k = 0; k < 2; k++) {
        part.min[k] = clamp((o.least[k] + 1) / 2, 0, 1);
        part.max[k] = clamp((o.most[k] + 1) / 2, 0, 1);
    }
    return part;
}

double depth_pyramid_screen_coverage(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]) {
    map_rect part = part_on_screen(outline_of(&pyramid->frustum, corner, edges));
    return (part.max[0] - part.min[0]) * (part.max[1] - part.min[1]);
}

/* Gives the corner that they start from, counted from the eye. */
static v3 edges_of(const depth_pyramid *pyramid, box3 box, v3 edges[3]) {
    v3 size = box3_size(box);
    edges[0] = v3_make(size.x, 0, 0);
    edges[1] = v3_make(0, size.y, 0);
    edges[2] = v3_make(0, 0, size.z);
    return v3_sub(box.min, pyramid->frustum.eye);
}

map_rect depth_pyramid_screen_rect(const depth_pyramid *pyramid, box3 box) {
    v3 edges[3];
    v3 corner = edges_of(pyramid, box, edges);
    outline o = outline_of(&pyramid->frustum, corner, edges);
    return o.nearest < MIN_DEPTH ? (map_rect){{0, 0}, {1, 1}} : part_on_screen(o);
}

bool depth_pyramid_box_is_visible(const depth_pyramid *pyramid, box3 box) {
    v3 edges[3];
    v3 corner = edges_of(pyramid, box, edges);
    return depth_pyramid_oriented_box_is_visible(pyramid, corner, edges);
}

void depth_pyramid_free(depth_pyramid *pyramid) {
    array_free(&pyramid->inverse_depths);
}
