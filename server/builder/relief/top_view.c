#include "server/builder/relief/top_view.h"

#include "common/scanline.h"
#include "protocol/codec/relief.h"
#include "server/builder/relief/top_sums.h"

top_view *top_view_create(const sum_grid *grid) {
    top_view *v = allocate(1, sizeof *v);
    v->spacing = grid->texel / SAMPLES;
    for (int axis = 0; axis < 2; axis++)
        v->origin[axis] = (double)grid->corner[axis] * grid->texel - v->spacing / 2;
    size_t texels = (size_t)MAX_OF(grid->width, grid->height);
    v->side = SAMPLES * (int)texels + 2;
    array_push(&v->surfaces, (top_surface){.feature = UINT32_MAX});
    return v;
}

/* The order of ground_rank in shaders/chunk.glsl: of two layers of one type, the darker lies on top. */
static uint8_t depth_in_ground(feature_type type, material colour) {
    static const uint8_t ranks[FEATURE_TYPES] = {[FEATURE_ROAD] = 1,
                                                 [FEATURE_WATER] = 2,
                                                 [FEATURE_GREEN] = 3,
                                                 [FEATURE_LAND_USE] = 4,
                                                 [FEATURE_TERRAIN] = 6};
    return (uint8_t)(16 * ranks[type] + (type == FEATURE_TERRAIN ? 0 : material_channel(colour, 1) / 16));
}

static int32_t add_look(top_view *v, top_surface made) {
    const top_surface *last = &v->surfaces.items[v->surfaces.count - 1];
    if (made.feature != last->feature || made.level != last->level ||
        memcmp(made.terms, last->terms, sizeof made.terms) != 0)
        array_push(&v->surfaces, made);
    return (int32_t)v->surfaces.count - 1;
}

static void set_colour(top_surface *l, material colour) {
    for (int i = 0; i < 4; i++) l->terms[TERM_RED + i] = (int16_t)material_channel(colour, i);
}

static void fill_span(sample_layer layer, int row_start, int row, scan_span span, scan_plane height,
                      int32_t own) {
    const surface_row lanes = {0, 1, 2, 3};
    for (int column = span.first; column < span.end; column += SAMPLES) {
        int index = row_start + column;
        key_row keys;
        key_row held = keys_at(layer, index);
        for (int i = 0; i < SAMPLES; i++) keys[i] = (float)scan_plane_at(height, column + i, row);
        surface_row looks = surfaces_at(layer, index);
        surface_row wins = (lanes < span.end - column) & ((looks == 0) | (held < keys));
        held = keys_where(wins, keys, held);
        looks = (wins & own) | (~wins & looks);
        memcpy(layer.keys + index, &held, sizeof held);
        memcpy(layer.surfaces + index, &looks, sizeof looks);
    }
}

static void fill_textured(top_view *v, sample_layer layer, const triangle *t, const scan_triangle *scan,
                          scan_plane height, top_surface made) {
    for (int row = scan->rows.first; row < scan->rows.end; row++) {
        scan_span span = scan_row(scan, row);
        for (int column = span.first, index = row * v->side + column; column < span.end; column++, index++) {
            float key = (float)scan_plane_at(height, column, row);
            if (layer.surfaces[index] && layer.keys[index] >= key) continue;
            set_colour(&made, triangle_colour_at(t, scan_plane_at(scan->barycentrics[1], column, row),
                                                 scan_plane_at(scan->barycentrics[2], column, row)));
            layer.keys[index] = key;
            layer.surfaces[index] = add_look(v, made);
        }
    }
}

/* The spans of several rows are found before any is filled, so that their divisions and their loads overlap.
 */
static void fill_plain(sample_layer layer, int side, const scan_triangle *scan, scan_plane height,
                       int32_t own) {
    enum { ROWS = 32 };
    for (int first = scan->rows.first; first < scan->rows.end; first += ROWS) {
        scan_span spans[ROWS];
        int count = MIN_OF(ROWS, scan->rows.end - first);
        for (int i = 0; i < count; i++) {
            spans[i] = scan_row(scan, first + i);
            prefetch_sample(layer, (first + i) * side + spans[i].first);
        }
        for (int i = 0; i < count; i++)
            fill_span(layer, (first + i) * side, first + i, spans[i], height, own);
    }
}

static void draw_triangle(top_view *v, const viewed_feature *f, const triangle *t, v3 normal, float base) {
    float depth = f->is_ground ? (float)depth_in_ground(f->type, t->material) * (LAYER_GAP / 16) : 0;
    v3 corners[3];
    for (int i = 0; i < 3; i++)
        corners[i] = v3_make((t->corners[i].x - v->origin[0]) / v->spacing,
                             (t->corners[i].y - v->origin[1]) / v->spacing, t->corners[i].z - depth);
    scan_triangle scan;
    if (!scan_begin(corners, v->side, &scan)) return;
    scan_plane height = scan_interpolate(&scan, corners[0].z, corners[1].z, corners[2].z);
    normal =
        v3_scale(normal, (normal.z < 0 ? -RELIEF_NORMAL_UNITS : RELIEF_NORMAL_UNITS) / v3_length(normal));
    top_surface made = {{[TERM_EAST] = (int16_t)normal.x, (int16_t)normal.y, (int16_t)(t->image != NULL), 1},
                        (uint32_t)v->features.count,
                        f->is_ground ? depth : base};
    set_colour(&made, t->material);
    sample_layer layer = f->is_ground ? v->ground : v->canopy;
    if (t->image)
        fill_textured(v, layer, t, &scan, height, made);
    else
        fill_plain(layer, v->side, &scan, height, add_look(v, made));
}

/* The mean colour of the walls that face each way, or else of all that it has. Its faces may be wound inside
 * out, which the sign of its volume shows. */
static void find_walls(const viewed_feature *f, feature_facts *out) {
    material_mean sides[SIDES] = {0};
    material_mean all = {0};
    double volume = 0;
    double lengths = 0;
    double steps = 0;
    for (const triangle *t = f->triangles; t < f->triangles + f->count; t++) {
        v3 normal = triangle_normal(t);
        v3 arm = v3_sub(t->corners[0], f->triangles->corners[0]);
        double level = normal.x * normal.x + normal.y * normal.y;
        double squared = level + normal.z * normal.z;
        bool is_wall = normal.z * normal.z < STEEPEST_ROOF * STEEPEST_ROOF * squared;
        if (!is_wall) {
            material_mean_add(&all, t->material, fabs(normal.z));
            continue;
        }
        material_mean_add(&sides[WEST + (normal.x > 0)], t->material, fabs(normal.x));
        material_mean_add(&sides[SOUTH + (normal.y > 0)], t->material, fabs(normal.y));
        lengths += sqrt(level);
        steps += fabs(normal.x) + fabs(normal.y);
        volume += normal.x * arm.x + normal.y * arm.y;
    }
    for (int i = 0; i < SIDES; i++) {
        const material_mean *own = &sides[i ^ (volume < 0)];
        const material_mean *opposite = &sides[i ^ (volume >= 0)];
        material mean = material_mean_of(own->weight > 0 ? own : opposite->weight > 0 ? opposite : &all);
        for (int k = 0; k < 4; k++) out->walls[i][k] = (float)material_channel(mean, k);
    }
    /* Of walls that run any way, it is pi / 4. */
    out->straightness = (float)(steps > 0 ? lengths / steps : M_PI / 4);
}

void top_view_draw(top_view *v, const viewed_feature *f) {
    sample_layer *layer = f->is_ground ? &v->ground : &v->canopy;
    size_t room = (size_t)v->side * (size_t)v->side + SAMPLES;
    if (!layer->keys) *layer = (sample_layer){allocate(room, sizeof(float)), allocate(room, sizeof(int32_t))};
    feature_facts facts = {f->owner, .type = (uint8_t)f->type};
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (size_t i = 0; !f->is_ground && i < f->count; i++)
        for (int k = 0; k < 3; k++) {
            lowest = MIN_OF(lowest, f->triangles[i].corners[k].z);
            highest = MAX_OF(highest, f->triangles[i].corners[k].z);
        }
    for (const triangle *t = f->triangles; t < f->triangles + f->count; t++) {
        v3 normal = triangle_normal(t);
        if (normal.z * normal.z > 1e-6 * v3_dot(normal, normal))
            draw_triangle(v, f, t, normal, (float)lowest);
    }
    if (!f->is_ground) {
        find_walls(f, &facts);
        v->tallest = fmaxf(v->tallest, (float)highest - (float)lowest);
    }
    array_push(&v->features, facts);
}

void top_view_finish(top_view *v, sum_grid *grid) {
    top_sums_add(v, grid);
    free(v->canopy.keys);
    free(v->canopy.surfaces);
    free(v->ground.keys);
    free(v->ground.surfaces);
    array_free(&v->surfaces);
    array_free(&v->features);
    free(v);
}
