#include "server/builder/mesh/atlas_pack.h"

#include "common/hash_map.h"
#include "protocol/codec/texture_codec.h"
#include "server/builder/mesh/charts.h"

enum {
    CELL = 1 << ATLAS_MIP_LEVELS,
    GUTTER = CELL / 2,
    MAX_TEXELS = 3 << 19,
    FEWEST_TEXELS = 3, /* a chart with fewer is a flat colour */
    FLAT_CONTRAST = 4, /* and so is one whose texels differ by less */
    MAX_TAPS = 8,      /* along each axis, for one new texel */
};

static int padded(int size) {
    return (size + 2 * GUTTER + CELL - 1) / CELL * CELL;
}

static bool is_flat(const chart *c) {
    return (double)c->size[0] * c->size[1] < FEWEST_TEXELS;
}

static size_t wrapped(double texel, int size) {
    return (size_t)(texel - floor(texel / size) * size);
}

static bool is_plain(const chart *c) {
    enum { MAX_CHECKED = 1 << 16 };
    double across = c->max[0] - c->min[0];
    double down = c->max[1] - c->min[1];
    if (across * down > MAX_CHECKED) return false;
    const uint8_t *first = NULL;
    for (int y = 0; y < down; y++)
        for (int x = 0; x < across; x++) {
            const uint8_t *p =
                c->image->rgb + 3 * (wrapped(c->min[1] + y, c->image->height) * c->image->width +
                                     wrapped(c->min[0] + x, c->image->width));
            if (!first) first = p;
            for (int i = 0; i < 3; i++)
                if (abs(p[i] - first[i]) >= FLAT_CONTRAST) return false;
        }
    return true;
}

static double measure_all(chart_set *s, double texel) {
    double texels = 0;
    for (size_t i = 0; i < s->charts.count; i++) {
        chart *c = &s->charts.items[i];
        chart_measure(c, texel);
        if (!is_flat(c) && is_plain(c)) c->size[0] = c->size[1] = 1;
        if (!is_flat(c)) texels += (double)padded(c->size[0]) * padded(c->size[1]);
    }
    return texels;
}

bool atlas_pack_has_images(const triangle *triangles, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (triangles[i].image) return true;
    return false;
}

double atlas_pack_texels(const triangle *triangles, size_t count, double texel) {
    if (!atlas_pack_has_images(triangles, count)) return 0;
    chart_set s = charts_find(triangles, count);
    double texels = measure_all(&s, texel);
    charts_free(&s);
    return texels;
}

double atlas_pack_texel_size(const triangle *triangles, size_t count) {
    chart_set s = charts_find(triangles, count);
    double area = 0;
    double texels = 0;
    for (size_t i = 0; i < s.charts.count; i++) {
        area += s.charts.items[i].area;
        texels += s.charts.items[i].texel_area;
    }
    charts_free(&s);
    return sqrt(area / fmax(texels, 1));
}

static int tallest_first(const void *left, const void *right) {
    const chart *a = *(chart *const *)left;
    const chart *b = *(chart *const *)right;
    return a->size[1] != b->size[1] ? COMPARE(b->size[1], a->size[1]) : COMPARE(a, b);
}

/* Drops each chart onto the lowest stretch of the skyline. False when they do not fit. */
static bool place_all(chart_set *s, double texels, int size[2]) {
    ARRAY(chart *) order = {0};
    size[0] = (int)ceil(sqrt(texels) / CELL) * CELL;
    size[1] = 0;
    for (size_t i = 0; i < s->charts.count; i++) {
        chart *c = &s->charts.items[i];
        if (!is_flat(c)) array_push(&order, c);
        size[0] = MAX_OF(size[0], padded(c->size[0]));
    }
    array_sort(&order, tallest_first);
    int skyline[TEXTURE_MAX_SIDE / CELL] = {0};
    for (size_t i = 0; size[0] <= TEXTURE_MAX_SIDE && size[1] <= TEXTURE_MAX_SIDE && i < order.count; i++) {
        chart *c = order.items[i];
        int cells = padded(c->size[0]) / CELL;
        int best = 0;
        int lowest = INT32_MAX;
        for (int x = 0; x + cells <= size[0] / CELL; x++) {
            int top = x && skyline[x] == skyline[x - 1] ? lowest : 0;
            for (int k = 0; k < cells && top < lowest; k++) top = MAX_OF(top, skyline[x + k]);
            if (top < lowest) best = x;
            lowest = MIN_OF(lowest, top);
        }
        for (int k = 0; k < cells; k++) skyline[best + k] = lowest + padded(c->size[1]);
        c->position[0] = best * CELL;
        c->position[1] = lowest;
        size[1] = MAX_OF(size[1], skyline[best]);
    }
    array_free(&order);
    return size[0] <= TEXTURE_MAX_SIDE && size[1] <= TEXTURE_MAX_SIDE;
}

/* For each new texel along an axis, gutter included, the source texels to average. Gives how many. */
static int list_taps(const chart *c, int axis, u32_array *taps) {
    double step = (c->max[axis] - c->min[axis]) / c->size[axis];
    int count = (int)fmin(step == 1 ? 1 : ceil(step) + 1, MAX_TAPS);
    for (int i = -GUTTER; i < padded(c->size[axis]) - GUTTER; i++)
        for (int k = 0; k < count; k++) {
            double texel = floor(c->min[axis] + (clamp(i, 0, c->size[axis] - 1) + (k + 0.5) / count) * step);
            array_push(taps, (uint32_t)wrapped(texel, axis ? c->image->height : c->image->width));
        }
    return count;
}

static void copy_chart(const chart *c, image *atlas) {
    u32_array xs = {0};
    u32_array ys = {0};
    int across = list_taps(c, 0, &xs);
    int down = list_taps(c, 1, &ys);
    float scale[3];
    for (int i = 0; i < 3; i++) scale[i] = (float)material_channel(c->tint, i) / 255 / (float)(across * down);
    for (size_t y = 0; y < ys.count / down; y++) {
        uint8_t *out = atlas->rgb + 3 * ((c->position[1] + y) * atlas->width + c->position[0]);
        for (size_t x = 0; x < xs.count; x += across) {
            int sum[3] = {0};
            for (int j = 0; j < down; j++) {
                const uint8_t *row = c->image->rgb + 3 * (size_t)ys.items[y * down + j] * c->image->width;
                for (int k = 0; k < across; k++)
                    for (int i = 0; i < 3; i++) sum[i] += row[3 * xs.items[x + k] + i];
            }
            for (int i = 0; i < 3; i++) *out++ = (uint8_t)lrintf((float)sum[i] * scale[i]);
        }
    }
    array_free(&xs);
    array_free(&ys);
}

static material mean_colour(const triangle *t, material tint) {
    enum { ROWS = 4 };
    material_mean mean = {0};
    for (int i = 0; i < ROWS; i++)
        for (int k = 0; i + k < ROWS; k++)
            material_mean_add(&mean,
                              triangle_colour_at(t, (i + 0.5) / (ROWS + 0.5), (k + 0.5) / (ROWS + 0.5)), 1);
    for (int i = 0; i < 3; i++) mean.sum[i] *= material_channel(tint, i) / 255.0;
    return material_mean_of(&mean);
}

static void move_to_atlas(triangle *t, const chart *c, const image *atlas) {
    t->material = mean_colour(t, c->tint);
    int from[2] = {t->image->width, t->image->height};
    t->image = is_flat(c) ? NULL : atlas;
    for (int i = 0; t->image && i < 6; i++) {
        int axis = i % 2;
        double share =
            ((double)t->uv[i / 2][axis] * from[axis] - c->min[axis]) / (c->max[axis] - c->min[axis]);
        t->uv[i / 2][axis] = (float)((c->position[axis] + GUTTER + share * c->size[axis]) /
                                     (axis ? atlas->height : atlas->width));
    }
}

image *atlas_pack(triangle *triangles, size_t count, double texel) {
    if (!atlas_pack_has_images(triangles, count)) return NULL;
    chart_set s = charts_find(triangles, count);
    int size[2];
    double texels;
    while ((texels = measure_all(&s, texel)) > MAX_TEXELS || !place_all(&s, texels, size))
        texel = fmax(texel * clamp(sqrt(texels / MAX_TEXELS), 1.15, 2), 1e-4);
    image *atlas = texels > 0 ? image_create(size[0], size[1]) : NULL;
    if (atlas) {
        atlas->is_atlas = true;
        memset(atlas->rgb, 128, image_bytes(atlas));
    }
    for (size_t i = 0; atlas && i < s.charts.count; i++)
        if (!is_flat(&s.charts.items[i])) copy_chart(&s.charts.items[i], atlas);
    for (size_t i = 0; i < count; i++)
        if (s.of_triangle[i] != NO_INDEX)
            move_to_atlas(&triangles[i], &s.charts.items[s.of_triangle[i]], atlas);
    charts_free(&s);
    return atlas;
}
