/* Packs texture charts (UV islands) into an atlas. Each chart is scaled to the wanted texel size, placed by
 * skyline packing, and resampled with a box filter. Each chart is surrounded by a gutter of its own edge
 * texels, so that filtering does not reach its neighbours. If the charts do not fit, the packing is repeated
 * with larger texels. */
#include "server/builder/mesh/atlas_pack.h"

#include "common/hash_map.h"
#include "protocol/codec/texture_codec.h"
#include "server/builder/mesh/charts.h"

#include <assert.h>

enum {
    /* Charts are aligned to square cells this many texels wide. A cell is one texel in the last mipmap level.
     */
    CELL_SIDE = 1 << TEXTURE_MAX_MIP_LEVEL,
    /* The minimum padding on each side of a chart, in texels. */
    GUTTER = CELL_SIDE / 2,
    /* The maximum number of texels in an atlas's charts. It trades sharpness for the size of the texture that
     * a viewer downloads. */
    MAX_ATLAS_TEXELS = 3 << 19,
    /* A chart with fewer texels becomes a single colour. */
    MIN_CHART_TEXELS = 3,
    /* So does a chart whose texels all differ from its first by less than this, out of 255. */
    MIN_CONTRAST = 4,
    /* A chart with more source texels is not tested for contrast, to save time. */
    MAX_CONTRAST_TEXELS = 1 << 16,
    /* The maximum number of source texels that are averaged along each axis for one new texel. */
    MAX_TAPS = 8,
    /* The grey of the texels that no chart uses. */
    BACKGROUND = 128,
};

/* Each retry multiplies the texel size, a texel's width in metres on the surface, by a factor in this range.
 * A smaller one fits closer but takes longer. */
#define MIN_TEXEL_GROWTH 1.15
#define MAX_TEXEL_GROWTH 2
/* The minimum texel size of a retry, in metres. It lets a size of 0 grow. */
#define MIN_RETRY_TEXEL 1e-4

/* Returns a chart's width or height with its gutters, rounded up to whole cells. */
static int padded_size(int size) {
    return (size + 2 * GUTTER + CELL_SIDE - 1) / CELL_SIDE * CELL_SIDE;
}

/* Returns whether the chart is left out of the atlas, so that its triangles are drawn in their mean
 * colour. */
static bool is_single_colour(const chart *c) {
    return (double)c->size[0] * c->size[1] < MIN_CHART_TEXELS;
}

/* Wraps a texel coordinate into an image that repeats every `size` texels. */
static size_t wrap_texel(double texel, int size) {
    return (size_t)(texel - floor(texel / size) * size);
}

static bool has_low_contrast(const chart *c) {
    double width = c->max[0] - c->min[0];
    double height = c->max[1] - c->min[1];
    if (width * height > MAX_CONTRAST_TEXELS) return false;

    const uint8_t *first = NULL;
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            size_t row = wrap_texel(c->min[1] + y, c->image->height);
            size_t column = wrap_texel(c->min[0] + x, c->image->width);
            const uint8_t *rgb = c->image->rgb + 3 * (row * c->image->width + column);
            if (!first) first = rgb;
            for (int i = 0; i < 3; i++)
                if (abs(rgb[i] - first[i]) >= MIN_CONTRAST) return false;
        }
    return true;
}

/* Sets the size of every chart, and returns how many texels they need with their padding. A chart of low
 * contrast is given one texel, so that it counts as a single colour. */
static double size_charts(chart_set *set, double texel_size) {
    double texel_count = 0;
    for (size_t i = 0; i < set->charts.count; i++) {
        chart *c = &set->charts.items[i];
        chart_set_size(c, texel_size);
        if (!is_single_colour(c) && has_low_contrast(c)) c->size[0] = c->size[1] = 1;
        if (!is_single_colour(c)) texel_count += (double)padded_size(c->size[0]) * padded_size(c->size[1]);
    }
    return texel_count;
}

bool atlas_pack_has_images(const triangle *triangles, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (triangles[i].image) return true;
    return false;
}

double atlas_pack_texels(const triangle *triangles, size_t count, double texel_size) {
    if (!atlas_pack_has_images(triangles, count)) return 0;
    chart_set set = charts_find(triangles, count);
    double texel_count = size_charts(&set, texel_size);
    charts_free(&set);
    return texel_count;
}

double atlas_pack_texel_size(const triangle *triangles, size_t count) {
    chart_set set = charts_find(triangles, count);
    double area = 0;
    double texel_count = 0;
    for (size_t i = 0; i < set.charts.count; i++) {
        area += set.charts.items[i].area;
        texel_count += set.charts.items[i].texel_area;
    }
    charts_free(&set);
    return sqrt(area / fmax(texel_count, 1));
}

static int tallest_first(const void *left, const void *right) {
    const chart *a = *(chart *const *)left;
    const chart *b = *(chart *const *)right;
    return a->size[1] != b->size[1] ? COMPARE(b->size[1], a->size[1]) : COMPARE(a, b);
}

/* Returns the leftmost cell at which a chart that is `width` cells wide rests lowest on the skyline, and sets
 * `*height` to the skyline's height under it. */
static int find_lowest_span(const int *skyline, int skyline_width, int width, int *height) {
    int best = 0;
    int lowest = INT32_MAX;
    for (int x = 0; x + width <= skyline_width; x++) {
        /* A span that starts in the middle of a level stretch is no lower than the span before it. */
        if (x > 0 && skyline[x] == skyline[x - 1]) continue;
        int top = 0;
        for (int k = 0; k < width && top < lowest; k++) top = MAX_OF(top, skyline[x + k]);
        if (top < lowest) {
            best = x;
            lowest = top;
        }
    }
    *height = lowest;
    return best;
}

static bool fits_texture(const int size[2]) {
    return size[0] <= TEXTURE_MAX_SIDE && size[1] <= TEXTURE_MAX_SIDE;
}

/* Sets the position of every chart, and the `size` of a roughly square atlas that holds them. Returns false
 * if that is larger than a texture may be. */
static bool pack_charts(chart_set *set, double texel_count, int size[2]) {
    ARRAY(chart *) order = {0};
    size[0] = (int)ceil(sqrt(texel_count) / CELL_SIDE) * CELL_SIDE;
    size[1] = 0;
    for (size_t i = 0; i < set->charts.count; i++) {
        chart *c = &set->charts.items[i];
        if (!is_single_colour(c)) array_push(&order, c);
        size[0] = MAX_OF(size[0], padded_size(c->size[0]));
    }
    array_sort(&order, tallest_first);

    /* For each column of cells, how many rows of texels are used. */
    int skyline[TEXTURE_MAX_SIDE / CELL_SIDE] = {0};
    for (size_t i = 0; fits_texture(size) && i < order.count; i++) {
        chart *c = order.items[i];
        int cells = padded_size(c->size[0]) / CELL_SIDE;
        assert(cells <= size[0] / CELL_SIDE);
        int y;
        int x = find_lowest_span(skyline, size[0] / CELL_SIDE, cells, &y);
        for (int k = 0; k < cells; k++) skyline[x + k] = y + padded_size(c->size[1]);
        c->position[0] = x * CELL_SIDE;
        c->position[1] = y;
        size[1] = MAX_OF(size[1], skyline[x]);
    }
    array_free(&order);
    return fits_texture(size);
}

/* Lists the taps of the box filter along one axis: for each new texel, gutter included, the source columns or
 * rows to average. Returns the number of taps for each new texel. */
static int list_taps(const chart *c, int axis, u32_array *taps) {
    double step = (c->max[axis] - c->min[axis]) / c->size[axis]; /* source texels for each new one */
    int count = (int)fmin(step == 1 ? 1 : ceil(step) + 1, MAX_TAPS);
    for (int i = -GUTTER; i < padded_size(c->size[axis]) - GUTTER; i++)
        for (int k = 0; k < count; k++) {
            double texel = floor(c->min[axis] + (clamp(i, 0, c->size[axis] - 1) + (k + 0.5) / count) * step);
            array_push(taps, (uint32_t)wrap_texel(texel, axis ? c->image->height : c->image->width));
        }
    return count;
}

/* Resamples the chart into its rectangle of the atlas, and multiplies it by its tint. */
static void copy_chart(const chart *c, image *atlas) {
    u32_array columns = {0};
    u32_array rows = {0};
    int x_taps = list_taps(c, 0, &columns);
    int y_taps = list_taps(c, 1, &rows);
    float scale[3];
    for (int i = 0; i < 3; i++)
        scale[i] = (float)material_channel(c->tint, i) / 255 / (float)(x_taps * y_taps);
    for (size_t y = 0; y < rows.count / y_taps; y++) {
        uint8_t *out = atlas->rgb + 3 * ((c->position[1] + y) * atlas->width + c->position[0]);
        for (size_t x = 0; x < columns.count; x += x_taps) {
            int sum[3] = {0};
            for (int j = 0; j < y_taps; j++) {
                const uint8_t *row = c->image->rgb + 3 * (size_t)rows.items[y * y_taps + j] * c->image->width;
                for (int k = 0; k < x_taps; k++)
                    for (int i = 0; i < 3; i++) sum[i] += row[3 * columns.items[x + k] + i];
            }
            for (int i = 0; i < 3; i++) *out++ = (uint8_t)lrintf((float)sum[i] * scale[i]);
        }
    }
    array_free(&columns);
    array_free(&rows);
}

/* Estimates the triangle's mean tinted colour from a triangular grid of 10 samples. */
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

/* Gives the triangle its mean colour, and maps its uv from the chart's source image to the atlas. */
static void move_to_atlas(triangle *t, const chart *c, const image *atlas) {
    t->material = mean_colour(t, c->tint);
    int source_size[2] = {t->image->width, t->image->height};
    t->image = is_single_colour(c) ? NULL : atlas;
    if (!t->image) return;

    int atlas_size[2] = {atlas->width, atlas->height};
    for (int corner = 0; corner < 3; corner++)
        for (int axis = 0; axis < 2; axis++) {
            double in_source = (double)t->uv[corner][axis] * source_size[axis];
            double fraction = (in_source - c->min[axis]) / (c->max[axis] - c->min[axis]);
            double in_atlas = c->position[axis] + GUTTER + fraction * c->size[axis];
            t->uv[corner][axis] = (float)(in_atlas / atlas_size[axis]);
        }
}

image *atlas_pack(triangle *triangles, size_t count, double texel_size) {
    if (!atlas_pack_has_images(triangles, count)) return NULL;
    chart_set set = charts_find(triangles, count);

    int size[2];
    double texel_count = size_charts(&set, texel_size);
    while (texel_count > MAX_ATLAS_TEXELS || !pack_charts(&set, texel_count, size)) {
        double growth = clamp(sqrt(texel_count / MAX_ATLAS_TEXELS), MIN_TEXEL_GROWTH, MAX_TEXEL_GROWTH);
        texel_size = fmax(texel_size * growth, MIN_RETRY_TEXEL);
        texel_count = size_charts(&set, texel_size);
    }

    image *atlas = NULL;
    if (texel_count > 0) {
        atlas = image_create(size[0], size[1]);
        atlas->is_atlas = true;
        memset(atlas->rgb, BACKGROUND, image_bytes(atlas));
        for (size_t i = 0; i < set.charts.count; i++)
            if (!is_single_colour(&set.charts.items[i])) copy_chart(&set.charts.items[i], atlas);
    }

    for (size_t i = 0; i < count; i++)
        if (set.of_triangle[i] != NO_INDEX)
            move_to_atlas(&triangles[i], &set.charts.items[set.of_triangle[i]], atlas);
    charts_free(&set);
    return atlas;
}
