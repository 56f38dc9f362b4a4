#include "server/builder/mesh/charts.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "protocol/codec/chunk.h"
#include "server/builder/mesh/weld.h"

/* Metres. An image that repeats is written out, and would have no bound otherwise. */
#define MIN_REPEATED_TEXEL 0.03
#define MAX_TEXELS_ACROSS 1e6

static double texel_of(const triangle *t, int corner, int axis) {
    return (double)t->uv[corner][axis] * (axis ? t->image->height : t->image->width);
}

static material tint_of(const triangle *t) {
    return t->image->is_atlas ? 0xffffff : t->material & 0xffffff;
}

static uint64_t corner_key(const triangle *t, int corner) {
    uint64_t key = mix64((uintptr_t)t->image) + tint_of(t);
    grid_point p = grid_snap(t->corners[corner], 1e-3);
    for (int axis = 0; axis < 3; axis++) key = mix64(key) + (uint64_t)p.at[axis];
    for (int axis = 0; axis < 2; axis++) key = mix64(key) + (uint64_t)llrint(texel_of(t, corner, axis));
    return key;
}

static void include(chart *c, const triangle *t) {
    double p[3][2];
    for (int i = 0; i < 6; i++) {
        p[i / 2][i % 2] = texel_of(t, i / 2, i % 2);
        c->min[i % 2] = fmin(c->min[i % 2], p[i / 2][i % 2]);
        c->max[i % 2] = fmax(c->max[i % 2], p[i / 2][i % 2]);
    }
    c->area += triangle_area(t);
    c->texel_area +=
        fabs((p[1][0] - p[0][0]) * (p[2][1] - p[0][1]) - (p[2][0] - p[0][0]) * (p[1][1] - p[0][1])) / 2;
}

chart_set charts_find(const triangle *triangles, size_t count) {
    chart_set s = {.of_triangle = allocate(count, sizeof *s.of_triangle)};
    uint32_t *groups = allocate(count, sizeof *groups);
    hash_map corners = {0};
    for (uint32_t i = 0; i < count; i++) {
        groups[i] = i;
        s.of_triangle[i] = NO_INDEX;
        for (int k = 0; triangles[i].image && k < 3; k++)
            union_find_join(groups, i, *hash_map_get_or_add(&corners, corner_key(&triangles[i], k), i));
    }
    for (uint32_t i = 0; i < count; i++) {
        const triangle *t = &triangles[i];
        if (!t->image) continue;
        uint32_t *index = &s.of_triangle[union_find_root(groups, i)];
        if (*index == NO_INDEX) {
            *index = (uint32_t)s.charts.count;
            array_push(&s.charts, (chart){.image = t->image,
                                          .tint = tint_of(t),
                                          .min = {INFINITY, INFINITY},
                                          .max = {-INFINITY, -INFINITY}});
        }
        s.of_triangle[i] = *index;
        include(&s.charts.items[*index], t);
    }
    for (size_t i = 0; i < 2 * s.charts.count; i++) {
        chart *c = &s.charts.items[i / 2];
        c->min[i % 2] = floor(c->min[i % 2] + 0.01);
        c->max[i % 2] = fmax(ceil(c->max[i % 2] - 0.01), c->min[i % 2] + 1);
    }
    hash_map_free(&corners);
    free(groups);
    return s;
}

void charts_free(chart_set *s) {
    array_free(&s->charts);
    free(s->of_triangle);
}

void chart_measure(chart *c, double texel) {
    double across[2] = {c->max[0] - c->min[0], c->max[1] - c->min[1]};
    if (across[0] > 1.1 * c->image->width || across[1] > 1.1 * c->image->height)
        texel = fmax(texel, MIN_REPEATED_TEXEL);
    /* Where the texture coordinates span no area, the chart's length stands for it. */
    double texels = fmax(c->texel_area, fmax(across[0], across[1]));
    double shrink = fmax(1, texel * sqrt(texels / fmax(c->area, 1e-12)));
    for (int axis = 0; axis < 2; axis++)
        c->size[axis] = (int)clamp(round(across[axis] / shrink), 1, MAX_TEXELS_ACROSS);
}
