#include "server/builder/nut/convex.h"

#define ON_PLANE 1e-5

convex convex_on(plane p, v3 near, double reach) {
    v3 middle = v3_add_scaled(near, p.normal, p.offset - v3_dot(p.normal, near));
    v3 u = v3_normalise(v3_cross(p.normal, fabs(p.normal.z) < 0.9 ? v3_make(0, 0, 1) : v3_make(1, 0, 0)));
    v3 v = v3_cross(p.normal, u);
    convex c = {.count = 4};
    for (int i = 0; i < 4; i++)
        c.corners[i] = v3_add_scaled(v3_add_scaled(middle, u, i == 1 || i == 2 ? reach : -reach), v,
                                     i >= 2 ? reach : -reach);
    return c;
}

static void clip(convex *c, plane p) {
    double heights[CONVEX_MAX_CORNERS];
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (int i = 0; i < c->count; i++) {
        double height = v3_dot(p.normal, c->corners[i]) - p.offset;
        heights[i] = fabs(height) < ON_PLANE ? 0 : height;
        lowest = fmin(lowest, heights[i]);
        highest = fmax(highest, heights[i]);
    }
    if (highest <= 0) return;
    v3 kept[2 * CONVEX_MAX_CORNERS];
    int count = 0;
    for (int i = 0; lowest < 0 && i < c->count; i++) {
        int next = (i + 1) % c->count;
        if (heights[i] <= 0) kept[count++] = c->corners[i];
        if (heights[i] * heights[next] < 0)
            kept[count++] =
                v3_mix(c->corners[i], c->corners[next], heights[i] / (heights[i] - heights[next]));
    }
    c->count = count < 3 ? 0 : MIN_OF(count, CONVEX_MAX_CORNERS);
    memcpy(c->corners, kept, (size_t)c->count * sizeof *kept);
}

void convex_clip(convex *c, const plane *planes, size_t count) {
    for (size_t i = 0; c->count && i < count; i++) clip(c, planes[i]);
}

void convex_subtract(convex c, const plane *planes, size_t count, convex_array *out) {
    convex shared = c;
    convex_clip(&shared, planes, count);
    if (!shared.count && c.count) array_push(out, c);
    /* Only the planes that bound the shared part need to cut. */
    for (size_t i = 0; shared.count && i < count; i++) {
        int touching = 0;
        for (int k = 0; k < shared.count; k++)
            touching += fabs(v3_dot(planes[i].normal, shared.corners[k]) - planes[i].offset) < 10 * ON_PLANE;
        if (touching < 2 || touching == shared.count) continue;
        convex outside = c;
        clip(&outside, plane_flipped(planes[i]));
        if (outside.count) array_push(out, outside);
        clip(&c, planes[i]);
    }
}
