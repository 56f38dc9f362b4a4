/* Groups textured triangles into charts (UV islands), by union-find over the corners that they share. */
#include "server/builder/mesh/charts.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "common/union_find.h"
#include "protocol/codec/chunk.h"

/* The smallest width of a texel of a repeating texture, in metres on the surface. An atlas holds every
 * repeat, so this bounds the room that such a chart takes. */
#define MIN_REPEATED_TEXEL 0.03
/* A texture counts as repeating if a chart is more than this many times its width or height. */
#define REPEAT_RATIO 1.1
/* The maximum number of texels along one side of a chart, which keeps its size well within an int. */
#define MAX_CHART_SIDE 1e6
/* A chart may overlap a row or column of texels by this fraction without including it, to allow for
 * rounding. */
#define TEXEL_MARGIN 0.01
/* Corners are the same in space if they round to the same multiple of this, in metres. */
#define WELD_STEP 1e-3

/* Returns a corner's u (axis 0) or v (axis 1) in texels. */
static double texel_coordinate(const triangle *t, int corner, int axis) {
    return (double)t->uv[corner][axis] * (axis ? t->image->height : t->image->width);
}

/* Returns the colour that a triangle's texture is multiplied by. That is normally the triangle's material. An
 * atlas has been multiplied already, so its tint is white; the materials of its triangles are their mean
 * colours, and are not used here. */
static material tint_of(const triangle *t) {
    return t->image->is_atlas ? MATERIAL_WHITE : t->material & MATERIAL_RGB_MASK;
}

/* Hashes all that two corners must have in common to connect their triangles. */
static uint64_t corner_key(const triangle *t, int corner) {
    uint64_t key = mix64((uintptr_t)t->image) + tint_of(t);
    grid_point p = grid_snap(t->corners[corner], WELD_STEP);
    for (int axis = 0; axis < 3; axis++) key = mix64(key) + (uint64_t)p.at[axis];
    for (int axis = 0; axis < 2; axis++)
        key = mix64(key) + (uint64_t)llrint(texel_coordinate(t, corner, axis));
    return key;
}

static void chart_add_triangle(chart *c, const triangle *t) {
    double p[3][2];
    for (int corner = 0; corner < 3; corner++)
        for (int axis = 0; axis < 2; axis++) {
            p[corner][axis] = texel_coordinate(t, corner, axis);
            c->min[axis] = fmin(c->min[axis], p[corner][axis]);
            c->max[axis] = fmax(c->max[axis], p[corner][axis]);
        }
    c->area += triangle_area(t);
    c->texel_area +=
        fabs((p[1][0] - p[0][0]) * (p[2][1] - p[0][1]) - (p[2][0] - p[0][0]) * (p[1][1] - p[0][1])) / 2;
}

/* Rounds the rectangle outward to whole texels, and makes it at least one texel wide and high. */
static void round_bounds(chart *c) {
    for (int axis = 0; axis < 2; axis++) {
        c->min[axis] = floor(c->min[axis] + TEXEL_MARGIN);
        c->max[axis] = fmax(ceil(c->max[axis] - TEXEL_MARGIN), c->min[axis] + 1);
    }
}

chart_set charts_find(const triangle *triangles, size_t count) {
    chart_set set = {.of_triangle = allocate(count, sizeof *set.of_triangle)};

    /* Join each triangle to the first triangle that had each of its corners. */
    uint32_t *groups = union_find_create(count);
    hash_map first_users = {0};
    for (uint32_t i = 0; i < count; i++) {
        set.of_triangle[i] = NO_INDEX;
        if (!triangles[i].image) continue;
        for (int k = 0; k < 3; k++)
            union_find_join(groups, i, *hash_map_get_or_add(&first_users, corner_key(&triangles[i], k), i));
    }

    /* Make a chart of each group. The group's root triangle holds the chart's index for the others. */
    for (uint32_t i = 0; i < count; i++) {
        const triangle *t = &triangles[i];
        if (!t->image) continue;
        uint32_t *index = &set.of_triangle[union_find_root(groups, i)];
        if (*index == NO_INDEX) {
            *index = (uint32_t)set.charts.count;
            array_push(&set.charts, (chart){.image = t->image,
                                            .tint = tint_of(t),
                                            .min = {INFINITY, INFINITY},
                                            .max = {-INFINITY, -INFINITY}});
        }
        set.of_triangle[i] = *index;
        chart_add_triangle(&set.charts.items[*index], t);
    }
    for (size_t i = 0; i < set.charts.count; i++) round_bounds(&set.charts.items[i]);

    hash_map_free(&first_users);
    free(groups);
    return set;
}

void charts_free(chart_set *set) {
    array_free(&set->charts);
    free(set->of_triangle);
}

void chart_set_size(chart *c, double texel_size) {
    double extent[2] = {c->max[0] - c->min[0], c->max[1] - c->min[1]};
    bool repeats = extent[0] > REPEAT_RATIO * c->image->width || extent[1] > REPEAT_RATIO * c->image->height;
    if (repeats) texel_size = fmax(texel_size, MIN_REPEATED_TEXEL);

    /* Texture coordinates that lie on a line span no area, so count at least one row of texels. */
    double texel_count = fmax(c->texel_area, fmax(extent[0], extent[1]));
    double texels_per_metre = sqrt(texel_count / fmax(c->area, 1e-12));
    double reduction = fmax(1, texel_size * texels_per_metre);
    for (int axis = 0; axis < 2; axis++)
        c->size[axis] = (int)clamp(round(extent[axis] / reduction), 1, MAX_CHART_SIDE);
}
