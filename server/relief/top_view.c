#include "server/relief/top_view.h"

#include "common/scan.h"
#include "protocol/relief.h"
#include "server/relief/top_sums.h"

top_view *top_view_create(const sum_grid *grid) {
    top_view *v = allocate(1, sizeof *v);
    v->spacing = grid->texel / SAMPLES;
    for (int axis = 0; axis < 2; axis++)
        v->origin[axis] = (double)grid->corner[axis] * grid->texel - v->spacing / 2;
    size_t texels = (size_t)MAX_OF(grid->width, grid->height);
    v->side = SAMPLES * (int)texels + 2;
    v->is_touched = allocate((texels + 2) * (texels + 2), 1);
    array_push(&v->looks, (look){.feature = UINT32_MAX});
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

static uint32_t add_look(top_view *v, look made) {
    if (memcmp(&made, &v->looks.items[v->looks.count - 1], sizeof made) != 0) array_push(&v->looks, made);
    return (uint32_t)v->looks.count - 1;
}

static void draw_triangle(top_view *v, sample *layer, const triangle *t, look made) {
    v3 corners[3];
    for (int i = 0; i < 3; i++)
        corners[i] = v3_make((t->corners[i].x - v->origin[0]) / v->spacing,
                             (t->corners[i].y - v->origin[1]) / v->spacing,
                             t->corners[i].z - (float)made.depth * (LAYER_GAP / 16));
    scan_triangle scan;
    if (!scan_begin(corners, v->side, &scan)) return;
    scan_plane height = scan_interpolate(&scan, corners[0].z, corners[1].z, corners[2].z);
    uint32_t own = add_look(v, made);
    for (int row = scan.rows.first; row < scan.rows.end; row++) {
        scan_span span = scan_row(&scan, row);
        if (span.first >= span.end) continue;
        for (uint8_t *at = touch_at(v, span.first, row), *last = touch_at(v, span.end - 1, row); at <= last;
             at++)
            *at = true;
        sample *held = &layer[row * v->side + span.first];
        for (int column = span.first; column < span.end; column++, held++) {
            float key = (float)scan_plane_at(height, column, row);
            if (held->look && held->key >= key) continue;
            if (t->image) {
                made.colour = triangle_colour_at(t, scan_plane_at(scan.shares[1], column, row),
                                                 scan_plane_at(scan.shares[2], column, row));
                own = add_look(v, made);
            }
            *held = (sample){key, own};
        }
    }
}

/* The mean colour of the walls that face each way, or else of all that it has. Its faces may be wound inside
 * out, which the sign of its volume shows. */
static void find_walls(const viewed_feature *f, feature_facts *out) {
    material_mean sides[SIDES] = {0}, all = {0};
    double volume = 0, lengths = 0, steps = 0;
    for (const triangle *t = f->triangles; t < f->triangles + f->count; t++) {
        v3 normal = triangle_normal(t), arm = v3_sub(t->corners[0], f->triangles->corners[0]);
        double level = normal.x * normal.x + normal.y * normal.y, squared = level + normal.z * normal.z;
        bool is_wall = normal.z * normal.z < STEEPEST_ROOF * STEEPEST_ROOF * squared;
        if (!is_wall) material_mean_add(&all, t->material, fabs(normal.z));
        if (!is_wall) continue;
        material_mean_add(&sides[WEST + (normal.x > 0)], t->material, fabs(normal.x));
        material_mean_add(&sides[SOUTH + (normal.y > 0)], t->material, fabs(normal.y));
        lengths += sqrt(level);
        steps += fabs(normal.x) + fabs(normal.y);
        volume += normal.x * arm.x + normal.y * arm.y;
    }
    for (int i = 0; i < SIDES; i++) {
        const material_mean *own = &sides[i ^ (volume < 0)], *opposite = &sides[i ^ (volume >= 0)];
        out->walls[i] = material_mean_of(own->weight > 0 ? own : opposite->weight > 0 ? opposite : &all);
    }
    /* Of walls that run any way, it is pi / 4. */
    out->straightness = (float)(steps > 0 ? lengths / steps : M_PI / 4);
}

void top_view_draw(top_view *v, const viewed_feature *f) {
    sample **layer = f->is_ground ? &v->ground : &v->canopy;
    if (!*layer) *layer = allocate((size_t)v->side * (size_t)v->side, sizeof **layer);
    feature_facts facts = {f->owner, (uint8_t)f->type, .base = INFINITY};
    for (const triangle *t = f->triangles; t < f->triangles + f->count; t++) {
        for (int i = 0; i < 3; i++) facts.base = MIN_OF(facts.base, (float)t->corners[i].z);
        v3 normal = triangle_normal(t);
        if (normal.z * normal.z <= 1e-6 * v3_dot(normal, normal)) continue;
        normal =
            v3_scale(normal, (normal.z < 0 ? -RELIEF_NORMAL_UNITS : RELIEF_NORMAL_UNITS) / v3_length(normal));
        draw_triangle(v, *layer, t,
                      (look){.feature = (uint32_t)v->features.count,
                             .colour = t->material,
                             .normal = {(int8_t)normal.x, (int8_t)normal.y},
                             .is_photo = t->image != NULL,
                             .depth = f->is_ground ? depth_in_ground(f->type, t->material) : 0});
    }
    if (!f->is_ground) {
        find_walls(f, &facts);
        v->tallest = fmaxf(v->tallest, (float)triangles_box(f->triangles, f->count).max.z - facts.base);
    }
    array_push(&v->features, facts);
}

void top_view_finish(top_view *v, sum_grid *grid) {
    top_sums_add(v, grid);
    free(v->canopy);
    free(v->ground);
    free(v->is_touched);
    array_free(&v->looks);
    array_free(&v->features);
    free(v);
}
