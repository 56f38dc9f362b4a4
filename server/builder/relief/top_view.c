/* Rasterises features from straight above, by scanlines, into the two-layer z-buffer of top_samples.h: the
 * ground, and the *canopy*, which is the buildings, plants and all else that stands on it.
 *
 * Walls cover no samples from above. So each feature also records the mean material of its walls in each
 * direction, which top_sums.c applies to the drops in height that it finds. */
#include "server/builder/relief/top_view.h"

#include "common/scanline.h"
#include "protocol/codec/relief.h"
#include "server/builder/relief/top_sums.h"

#include <assert.h>

/* Roads, water, green space and terrain are coplanar, so each type has a rank that biases its depth. This is
 * the bias between two ranks, in metres. */
#define RANK_DEPTH_BIAS 0.05f
/* Within a rank, the brightness of a colour gives this many finer steps. */
enum { STEPS_PER_RANK = 16 };

/* A face is edge-on, and is not drawn, if the square of its unit normal's z is at most this. */
#define EDGE_ON_Z_SQUARED 1e-6

top_view *top_view_create(const sum_grid *grid) {
    top_view *view = allocate(1, sizeof *view);
    view->spacing = grid->texel / SAMPLES;
    for (int axis = 0; axis < 2; axis++)
        view->origin[axis] = (double)grid->corner[axis] * grid->texel - view->spacing / 2;
    /* There is a border of one sample at each end of a row, for finding the walls at the tile's edge. */
    view->row_length = SAMPLES * MAX_OF(grid->width, grid->height) + 2;
    /* Surface 0 is that of an empty sample, and belongs to no feature. */
    array_push(&view->surfaces, (top_surface){.feature = UINT32_MAX});
    return view;
}

/* Returns how far a ground surface is lowered in the depth test, in metres. The ranks are those of the
 * viewer's shaders/chunk.glsl. Of two surfaces of one type other than terrain, the darker (with less green)
 * lies on top. */
static float ground_depth_bias(feature_type type, material colour) {
    static const uint8_t ranks[FEATURE_TYPES] = {[FEATURE_ROAD] = 1,
                                                 [FEATURE_WATER] = 2,
                                                 [FEATURE_GREEN] = 3,
                                                 [FEATURE_LAND_USE] = 4,
                                                 [FEATURE_TERRAIN] = 6};
    unsigned brightness = type == FEATURE_TERRAIN ? 0 : material_channel(colour, 1) / (256 / STEPS_PER_RANK);
    unsigned steps = STEPS_PER_RANK * ranks[type] + brightness;
    return (float)steps * (RANK_DEPTH_BIAS / STEPS_PER_RANK);
}

/* Returns the index of a surface (the shading that samples refer to), which is appended unless it equals the
 * last one. */
static int32_t add_surface(top_view *view, top_surface surface) {
    const top_surface *last = &view->surfaces.items[view->surfaces.count - 1];
    if (surface.feature != last->feature || surface.ground_offset != last->ground_offset ||
        memcmp(surface.terms, last->terms, sizeof surface.terms) != 0)
        array_push(&view->surfaces, surface);
    return (int32_t)view->surfaces.count - 1;
}

static void set_material(top_surface *surface, material colour) {
    for (int i = 0; i < MATERIAL_CHANNELS; i++)
        surface->terms[TERM_RED + i] = (int16_t)material_channel(colour, i);
}

/* Fills a span with one surface, a vector of samples at a time, wherever it is higher than what is there.
 * `row_start` is the index of the row's first sample. */
static void fill_span(sample_layer layer, int row_start, int row, scan_span span, scan_plane height,
                      int32_t surface) {
    const surface_row lanes = {0, 1, 2, 3};
    for (int column = span.first; column < span.end; column += SAMPLES) {
        int index = row_start + column;
        height_row new_heights;
        height_row heights = heights_at(layer, index);
        for (int i = 0; i < SAMPLES; i++) new_heights[i] = (float)scan_plane_at(height, column + i, row);
        surface_row surfaces = surfaces_at(layer, index);

        surface_row is_in_span = lanes < span.end - column;
        surface_row passes = is_in_span & ((surfaces == 0) | (heights < new_heights));
        heights = select_heights(passes, new_heights, heights);
        surfaces = (passes & surface) | (~passes & surfaces);
        memcpy(layer.heights + index, &heights, sizeof heights);
        memcpy(layer.surfaces + index, &surfaces, sizeof surfaces);
    }
}

/* Fills a textured triangle. Each sample gets a copy of `surface` with the texture's colour. */
static void fill_textured(top_view *view, sample_layer layer, const triangle *face, const scan_triangle *scan,
                          scan_plane height, top_surface surface) {
    for (int row = scan->rows.first; row < scan->rows.end; row++) {
        scan_span span = scan_row(scan, row);
        for (int column = span.first; column < span.end; column++) {
            int index = row * view->row_length + column;
            float z = (float)scan_plane_at(height, column, row);
            if (layer.surfaces[index] && layer.heights[index] >= z) continue;
            double u = scan_plane_at(scan->barycentrics[1], column, row);
            double v = scan_plane_at(scan->barycentrics[2], column, row);
            set_material(&surface, triangle_colour_at(face, u, v));
            layer.heights[index] = z;
            layer.surfaces[index] = add_surface(view, surface);
        }
    }
}

/* Fills a triangle of one colour. The spans of several rows are found before any is filled, so that the
 * processor can overlap their divisions and their cache misses. */
static void fill_untextured(sample_layer layer, int row_length, const scan_triangle *scan, scan_plane height,
                            int32_t surface) {
    enum { BATCH_ROWS = 32 };
    for (int first = scan->rows.first; first < scan->rows.end; first += BATCH_ROWS) {
        scan_span spans[BATCH_ROWS];
        int count = MIN_OF(BATCH_ROWS, scan->rows.end - first);
        for (int i = 0; i < count; i++) {
            spans[i] = scan_row(scan, first + i);
            prefetch_sample(layer, (first + i) * row_length + spans[i].first);
        }
        for (int i = 0; i < count; i++)
            fill_span(layer, (first + i) * row_length, first + i, spans[i], height, surface);
    }
}

/* Draws one triangle of the feature that will be appended to view->features next. `normal` may have any
 * length, and `base` is the feature's lowest z. */
static void draw_triangle(top_view *view, const viewed_feature *drawn, const triangle *face, v3 normal,
                          float base) {
    float bias = drawn->is_ground ? ground_depth_bias(drawn->type, face->material) : 0;
    v3 corners[3];
    for (int i = 0; i < 3; i++)
        corners[i] =
            v3_make((face->corners[i].x - view->origin[0]) / view->spacing,
                    (face->corners[i].y - view->origin[1]) / view->spacing, face->corners[i].z - bias);
    scan_triangle scan;
    if (!scan_begin(corners, view->row_length, &scan)) return;
    scan_plane height = scan_interpolate(&scan, corners[0].z, corners[1].z, corners[2].z);

    /* The side that is seen from above faces up, however the triangle is wound. */
    int signed_units = normal.z < 0 ? -RELIEF_NORMAL_UNITS : RELIEF_NORMAL_UNITS;
    normal = v3_scale(normal, signed_units / v3_length(normal));
    top_surface surface = {.terms = {[TERM_EAST] = (int16_t)normal.x,
                                     [TERM_NORTH] = (int16_t)normal.y,
                                     [TERM_TEXTURED] = (int16_t)(face->image != NULL),
                                     [TERM_SAMPLES] = 1},
                           .feature = (uint32_t)view->features.count,
                           .ground_offset = drawn->is_ground ? bias : base};
    set_material(&surface, face->material);

    sample_layer layer = drawn->is_ground ? view->ground : view->canopy;
    if (face->image)
        fill_textured(view, layer, face, &scan, height, surface);
    else
        fill_untextured(layer, view->row_length, &scan, height, add_surface(view, surface));
}

/* Sets a feature's wall materials, and the ratio of its walls' length to that of an axis-aligned staircase
 * along them. A side (west, east, south or north) without walls gets the material of the opposite side, or
 * else that of the roofs and floors. */
static void summarise_walls(const viewed_feature *drawn, drawn_feature *out) {
    material_mean sides[SIDES] = {0};
    material_mean roofs = {0};
    double signed_volume = 0; /* by the divergence theorem, up to a factor */
    double true_area = 0;
    double staircase_area = 0;
    for (const triangle *face = drawn->triangles; face < drawn->triangles + drawn->count; face++) {
        v3 normal = triangle_normal(face); /* its length is in proportion to the area */
        double horizontal_squared = normal.x * normal.x + normal.y * normal.y;
        double length_squared = horizontal_squared + normal.z * normal.z;
        bool is_wall = normal.z * normal.z < MIN_ROOF_NORMAL_Z * MIN_ROOF_NORMAL_Z * length_squared;
        if (!is_wall) {
            material_mean_add(&roofs, face->material, fabs(normal.z));
            continue;
        }
        material_mean_add(&sides[normal.x > 0 ? EAST : WEST], face->material, fabs(normal.x));
        material_mean_add(&sides[normal.y > 0 ? NORTH : SOUTH], face->material, fabs(normal.y));
        true_area += sqrt(horizontal_squared);
        staircase_area += fabs(normal.x) + fabs(normal.y);
        v3 offset = v3_sub(face->corners[0], drawn->triangles[0].corners[0]);
        signed_volume += normal.x * offset.x + normal.y * offset.y;
    }

    /* The normals of a mesh that is inside out point inward. `side ^ 1` is the opposite side. */
    bool is_inside_out = signed_volume < 0;
    for (int side = 0; side < SIDES; side++) {
        int facing = is_inside_out ? side ^ 1 : side;
        const material_mean *source = &sides[facing];
        if (source->weight <= 0) source = &sides[facing ^ 1];
        if (source->weight <= 0) source = &roofs;
        material mean = material_mean_of(source);
        for (int i = 0; i < MATERIAL_CHANNELS; i++)
            out->wall_materials[side][i] = (float)material_channel(mean, i);
    }
    /* A feature without walls gets the ratio of walls that run in all directions alike. */
    out->wall_length_ratio = (float)(staircase_area > 0 ? true_area / staircase_area : M_PI / 4);
}

void top_view_draw(top_view *view, const viewed_feature *drawn) {
    assert(drawn->type < FEATURE_TYPES);
    sample_layer *layer = drawn->is_ground ? &view->ground : &view->canopy;
    if (!layer->heights) {
        /* The padding lets a whole vector be loaded at the last sample. */
        size_t padded_count = (size_t)view->row_length * (size_t)view->row_length + SAMPLES;
        layer->heights = allocate(padded_count, sizeof *layer->heights);
        layer->surfaces = allocate(padded_count, sizeof *layer->surfaces);
    }

    double lowest = INFINITY;
    double highest = -INFINITY;
    for (size_t i = 0; !drawn->is_ground && i < drawn->count; i++)
        for (int k = 0; k < 3; k++) {
            lowest = MIN_OF(lowest, drawn->triangles[i].corners[k].z);
            highest = MAX_OF(highest, drawn->triangles[i].corners[k].z);
        }

    for (const triangle *face = drawn->triangles; face < drawn->triangles + drawn->count; face++) {
        v3 normal = triangle_normal(face);
        if (normal.z * normal.z > EDGE_ON_Z_SQUARED * v3_dot(normal, normal))
            draw_triangle(view, drawn, face, normal, (float)lowest);
    }

    drawn_feature record = {.first_entry = drawn->first_entry, .type = (uint8_t)drawn->type};
    if (!drawn->is_ground) {
        summarise_walls(drawn, &record);
        view->tallest = fmaxf(view->tallest, (float)highest - (float)lowest);
    }
    array_push(&view->features, record);
}

void top_view_finish(top_view *view, sum_grid *grid) {
    top_sums_add(view, grid);
    free(view->canopy.heights);
    free(view->canopy.surfaces);
    free(view->ground.heights);
    free(view->ground.surfaces);
    array_free(&view->surfaces);
    array_free(&view->features);
    free(view);
}
