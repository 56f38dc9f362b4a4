#include "client/connection/sight.h"

/* A box is tested at the level where it spans at most this many tiles. */
enum { MOST_SPAN = 8 };

/* Of the rounding in a depth buffer, and of what is pulled toward the eye in it. */
#define DEPTH_SLACK 1.01f
#define LEAST_DEPTH 1e-3f

void sight_reset(sight *s, const frustum *f) {
    s->frustum = *f;
    s->levels = 0;
}

float *sight_begin(sight *s, int width, int height) {
    s->across = (float)width / SIGHT_TILE;
    s->upward = (float)height / SIGHT_TILE;
    s->nearness.count = 0;
    s->levels = 0;
    for (int side = SIGHT_TILE; !s->levels || MAX_OF(width, height) > side / 2 * MOST_SPAN;
         side *= 2, s->levels++) {
        s->widths[s->levels] = (width + side - 1) / side;
        s->heights[s->levels] = (height + side - 1) / side;
        s->starts[s->levels] = s->nearness.count;
        s->nearness.count += (size_t)s->widths[s->levels] * (size_t)s->heights[s->levels];
    }
    array_reserve(&s->nearness, s->nearness.count);
    return s->nearness.items;
}

static const float *row_of(const sight *s, int level, int y) {
    return s->nearness.items + s->starts[level] +
           (size_t)MIN_OF(y, s->heights[level] - 1) * (size_t)s->widths[level];
}

void sight_end(sight *s) {
    for (int level = 1; level < s->levels; level++) {
        float *out = s->nearness.items + s->starts[level];
        for (int y = 0; y < s->heights[level]; y++) {
            const float *low = row_of(s, level - 1, 2 * y), *high = row_of(s, level - 1, 2 * y + 1);
            for (int left = 0; left < s->widths[level - 1]; left += 2) {
                int right = MIN_OF(left + 1, s->widths[level - 1] - 1);
                *out++ = MIN_OF(MIN_OF(low[left], low[right]), MIN_OF(high[left], high[right]));
            }
        }
    }
}

/* The rectangle is in tiles of level 0. */
static bool shows_through(const sight *s, const int low[2], const int high[2], float nearness) {
    int level = 0;
    while (level + 1 < s->levels &&
           (((high[0] - low[0]) >> level) + 1) * (((high[1] - low[1]) >> level) + 1) > MOST_SPAN * MOST_SPAN)
        level++;
    for (int y = high[1] >> level; y >= low[1] >> level; y--) {
        const float *row = row_of(s, level, y);
        for (int x = low[0] >> level; x <= high[0] >> level; x++)
            if (row[x] <= nearness) return true;
    }
    return false;
}

/* The bounds of a box on a screen that runs from -1 to 1. */
typedef struct outline {
    float least[2], most[2];
    float nearest; /* its depth. The bounds mean nothing below LEAST_DEPTH */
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
            float place = seen[k][i] / MAX_OF(seen[2][i], LEAST_DEPTH);
            o.least[k] = MIN_OF(o.least[k], place);
            o.most[k] = MAX_OF(o.most[k], place);
        }
    return o;
}

bool sight_sees_edges(const sight *s, v3 corner, const v3 edges[3]) {
    const frustum *f = &s->frustum;
    for (int side = 0; side < 4; side++) {
        double inside = v3_dot(corner, f->planes[side]);
        for (int i = 0; i < 3; i++) inside += MAX_OF(v3_dot(edges[i], f->planes[side]), 0);
        if (inside < 0) return false;
    }
    if (!s->levels) return true;
    outline o = outline_of(f, corner, edges);
    if (o.nearest < LEAST_DEPTH) return true;
    int low[2], high[2];
    for (int k = 0; k < 2; k++) {
        float half = (k ? s->upward : s->across) / 2;
        /* A point or a line covers a pixel, however small it is. */
        int last = (k ? s->heights : s->widths)[0] - 1;
        low[k] = (int)clamp((o.least[k] + 1) * half - 1.0f / SIGHT_TILE, 0, last);
        high[k] = (int)clamp((o.most[k] + 1) * half + 1.0f / SIGHT_TILE, 0, last);
    }
    return shows_through(s, low, high, DEPTH_SLACK / o.nearest);
}

/* In shares of the picture, from its lower left. */
static area part_on_screen(outline o) {
    area part;
    for (int k = 0; k < 2; k++) {
        part.min[k] = clamp((o.least[k] + 1) / 2, 0, 1);
        part.max[k] = clamp((o.most[k] + 1) / 2, 0, 1);
    }
    return part;
}

double sight_share(const sight *s, v3 corner, const v3 edges[3]) {
    area part = part_on_screen(outline_of(&s->frustum, corner, edges));
    return (part.max[0] - part.min[0]) * (part.max[1] - part.min[1]);
}

/* Gives the corner that they start from, counted from the eye. */
static v3 edges_of(const sight *s, box3 box, v3 edges[3]) {
    v3 size = box3_size(box);
    edges[0] = v3_make(size.x, 0, 0);
    edges[1] = v3_make(0, size.y, 0);
    edges[2] = v3_make(0, 0, size.z);
    return v3_sub(box.min, s->frustum.eye);
}

area sight_bounds(const sight *s, box3 box) {
    v3 edges[3], corner = edges_of(s, box, edges);
    outline o = outline_of(&s->frustum, corner, edges);
    return o.nearest < LEAST_DEPTH ? (area){{0, 0}, {1, 1}} : part_on_screen(o);
}

bool sight_sees(const sight *s, box3 box) {
    v3 edges[3], corner = edges_of(s, box, edges);
    return sight_sees_edges(s, corner, edges);
}

void sight_free(sight *s) {
    array_free(&s->nearness);
}
