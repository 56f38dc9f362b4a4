/* depth_pyramid.c: Hi-Z occlusion tests. Each level keeps the farthest depth of 2 by 2 tiles of the level
 * below. A box is projected to a rectangle and its nearest depth, and is occluded if every tile under the
 * rectangle is nearer than that. Depths are stored as 1 / depth, so that the background is 0. */
#include "client/stream/depth_pyramid.h"

#include <assert.h>

/* A box is tested at the finest level where it covers about MAX_SPAN squared tiles or fewer. More tiles would
 * cull more boxes, at a higher cost for each. */
enum { MAX_SPAN = 8 };

/* A box is taken to be nearer by this factor. That allows for rounding in the depth buffer, and for surfaces
 * that are drawn with a bias toward the eye. */
#define DEPTH_SLACK 1.01f
/* A corner with less depth than this, in metres, is at or behind the eye and cannot be projected. */
#define MIN_DEPTH 1e-3f

void depth_pyramid_reset(depth_pyramid *pyramid, const frustum *f) {
    pyramid->frustum = *f;
    pyramid->levels = 0;
}

float *depth_pyramid_begin(depth_pyramid *pyramid, int width, int height) {
    pyramid->image_size[0] = (float)width / DEPTH_PYRAMID_TILE;
    pyramid->image_size[1] = (float)height / DEPTH_PYRAMID_TILE;
    pyramid->inverse_depths.count = 0;
    pyramid->levels = 0;

    /* Add levels until one spans the image in MAX_SPAN tiles. */
    for (int tile_pixels = DEPTH_PYRAMID_TILE;; tile_pixels *= 2) {
        int level = pyramid->levels++;
        assert(level < DEPTH_PYRAMID_LEVELS);
        pyramid->widths[level] = (width + tile_pixels - 1) / tile_pixels;
        pyramid->heights[level] = (height + tile_pixels - 1) / tile_pixels;
        pyramid->starts[level] = pyramid->inverse_depths.count;
        pyramid->inverse_depths.count += (size_t)pyramid->widths[level] * (size_t)pyramid->heights[level];
        if (MAX_OF(width, height) <= tile_pixels * MAX_SPAN) break;
    }
    array_reserve(&pyramid->inverse_depths, pyramid->inverse_depths.count);
    return pyramid->inverse_depths.items;
}

/* Returns a row of tiles. A row beyond the top is clamped, for levels of odd height. */
static const float *row_of(const depth_pyramid *pyramid, int level, int y) {
    assert(level < pyramid->levels);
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

/* Returns whether any tile under a rectangle is at least as far away as `inverse_depth`. The rectangle's
 * corners are inclusive, and in tiles of level 0. */
static bool rect_is_visible(const depth_pyramid *pyramid, const int low[2], const int high[2],
                            float inverse_depth) {
    int level = 0;
    while (level + 1 < pyramid->levels &&
           (((high[0] - low[0]) >> level) + 1) * (((high[1] - low[1]) >> level) + 1) > MAX_SPAN * MAX_SPAN)
        level++;
    for (int y = high[1] >> level; y >= low[1] >> level; y--) {
        const float *row = row_of(pyramid, level, y);
        for (int x = low[0] >> level; x <= high[0] >> level; x++)
            if (row[x] <= inverse_depth) return true;
    }
    return false;
}

/* The bounds of a box in normalised device coordinates, which run from -1 to 1. */
typedef struct projected_box {
    float min[2];
    float max[2];
    float nearest; /* the depth of the nearest corner; if it is below MIN_DEPTH, the bounds are not exact */
} projected_box;

/* Projects the box that three edges span from a corner, which is relative to the eye. */
static projected_box project_box(const frustum *f, v3 corner, const v3 edges[3]) {
    /* Find x, y and depth of the eight corners in clip space. Each edge doubles the corners found so far. */
    const v3 axes[3] = {v3_scale(f->right, 1 / f->tan_x), v3_scale(f->up, 1 / f->tan_y), f->forward};
    projected_box projected = {
        .min = {INFINITY, INFINITY}, .max = {-INFINITY, -INFINITY}, .nearest = INFINITY};
    float clip[3][8];
    for (int axis = 0; axis < 3; axis++) {
        clip[axis][0] = (float)v3_dot(corner, axes[axis]);
        for (int edge = 0; edge < 3; edge++) {
            int found = 1 << edge;
            for (int i = 0; i < found; i++)
                clip[axis][i + found] = clip[axis][i] + (float)v3_dot(edges[edge], axes[axis]);
        }
    }

    /* Divide by depth, and take the bounds. */
    for (int i = 0; i < 8; i++) projected.nearest = MIN_OF(projected.nearest, clip[2][i]);
    for (int axis = 0; axis < 2; axis++)
        for (int i = 0; i < 8; i++) {
            float coordinate = clip[axis][i] / MAX_OF(clip[2][i], MIN_DEPTH);
            projected.min[axis] = MIN_OF(projected.min[axis], coordinate);
            projected.max[axis] = MAX_OF(projected.max[axis], coordinate);
        }
    return projected;
}

bool depth_pyramid_oriented_box_is_visible(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]) {
    /* Cull by the frustum: for each side, test the corner that is farthest inside it. */
    const frustum *f = &pyramid->frustum;
    for (int side = 0; side < 4; side++) {
        double inside = v3_dot(corner, f->planes[side]);
        for (int i = 0; i < 3; i++) inside += MAX_OF(v3_dot(edges[i], f->planes[side]), 0);
        if (inside < 0) return false;
    }
    if (!pyramid->levels) return true;

    projected_box projected = project_box(f, corner, edges);
    if (projected.nearest < MIN_DEPTH) return true;

    /* Find the tiles under the box. Widen it by a pixel, since even the smallest point or line covers one. */
    const float pixel = 1.0f / DEPTH_PYRAMID_TILE;
    int low[2];
    int high[2];
    for (int axis = 0; axis < 2; axis++) {
        float half = pyramid->image_size[axis] / 2;
        int last = (axis ? pyramid->heights[0] : pyramid->widths[0]) - 1;
        low[axis] = (int)clamp((projected.min[axis] + 1) * half - pixel, 0, last);
        high[axis] = (int)clamp((projected.max[axis] + 1) * half + pixel, 0, last);
    }
    return rect_is_visible(pyramid, low, high, DEPTH_SLACK / projected.nearest);
}

/* Clips projected bounds to the image, and returns them in coordinates that run from (0, 0) at its lower left
 * to (1, 1). */
static map_rect clip_to_image(projected_box projected) {
    map_rect rect;
    for (int k = 0; k < 2; k++) {
        rect.min[k] = clamp((projected.min[k] + 1) / 2, 0, 1);
        rect.max[k] = clamp((projected.max[k] + 1) / 2, 0, 1);
    }
    return rect;
}

double depth_pyramid_screen_coverage(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]) {
    map_rect rect = clip_to_image(project_box(&pyramid->frustum, corner, edges));
    return (rect.max[0] - rect.min[0]) * (rect.max[1] - rect.min[1]);
}

/* Writes the edges of an axis-aligned box, and returns the corner that they start from, relative to the eye.
 */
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
    projected_box projected = project_box(&pyramid->frustum, corner, edges);
    return projected.nearest < MIN_DEPTH ? (map_rect){{0, 0}, {1, 1}} : clip_to_image(projected);
}

bool depth_pyramid_box_is_visible(const depth_pyramid *pyramid, box3 box) {
    v3 edges[3];
    v3 corner = edges_of(pyramid, box, edges);
    return depth_pyramid_oriented_box_is_visible(pyramid, corner, edges);
}

void depth_pyramid_free(depth_pyramid *pyramid) {
    array_free(&pyramid->inverse_depths);
}
