/* Builds, merges, costs and serialises the geometry of a level-of-detail node. Its triangles are grouped in
 * patches, usually one for each feature. */
#include "server/builder/lod/lod_model.h"

#include "common/random.h"
#include "server/builder/lod/cost.h"
#include "server/builder/mesh/atlas_pack.h"

#include <assert.h>

/* The fraction of a closed mesh's walls that a view draws. Half of them face away, but a viewer culls only
 * whole clusters of triangles. */
#define WALL_FRACTION_DRAWN 0.7
/* A triangle is a wall if the z of its normal is within this of 0. The normal is not a unit vector: its z is
 * twice the area of the triangle's footprint, in square metres. */
#define MAX_WALL_NORMAL_Z 1e-6

layer layer_of(feature_type type) {
    switch (type) {
    case FEATURE_TERRAIN:
    case FEATURE_ROAD:
    case FEATURE_RAILWAY:
    case FEATURE_WATER:
    case FEATURE_GREEN:
    case FEATURE_LAND_USE: return LAYER_GROUND;
    default: return LAYER_PLAIN;
    }
}

void model_end_patch(lod_model *model, size_t first, provenance origin, double error) {
    assert(first <= model->triangles.count);
    patch added = {
        .provenance = origin, .error = error, .first = first, .count = model->triangles.count - first};
    for (size_t i = first; i < model->triangles.count; i++)
        added.area += triangle_area(&model->triangles.items[i]);
    if (added.count > 0) array_push(&model->patches, added);
}

void model_add_patch(lod_model *model, const lod_model *source, const patch *p) {
    assert(model != source);
    assert(p->first + p->count <= source->triangles.count);
    patch copy = *p;
    copy.first = model->triangles.count;
    array_push(&model->patches, copy);
    array_append(&model->triangles, source->triangles.items + p->first, p->count);
}

/* Returns 0 for patches that are to be merged. All terrain is merged, whatever tiles it came in, so that the
 * borders between the tiles can be simplified. */
static int compare_provenance(provenance a, provenance b) {
    bool a_is_terrain = a.type == FEATURE_TERRAIN;
    bool b_is_terrain = b.type == FEATURE_TERRAIN;
    if (a_is_terrain || b_is_terrain) return COMPARE(a_is_terrain, b_is_terrain);
    return a.feature != b.feature ? COMPARE(a.feature, b.feature) : COMPARE(a.layer, b.layer);
}

static int by_provenance(const void *left, const void *right) {
    const patch *a = left;
    const patch *b = right;
    int order = compare_provenance(a->provenance, b->provenance);
    return order ? order : COMPARE(a->first, b->first);
}

static void append_child_samples(lod_sample_array *to, const lod_sample_array *source, uint8_t child) {
    for (size_t i = 0; i < source->count; i++) {
        lod_sample sample = source->items[i];
        sample.provenance.child = child;
        array_push(to, sample);
    }
}

void model_append_child(lod_model *model, const lod_model *source, uint8_t child) {
    size_t count = source->patches.count;
    patch *sorted = copy_bytes(source->patches.items, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, by_provenance);
    array_reserve(&model->triangles, model->triangles.count + source->triangles.count);
    for (size_t i = 0; i < count;) {
        patch merged = {.provenance = sorted[i].provenance, .first = model->triangles.count};
        merged.provenance.child = child;
        for (; i < count && compare_provenance(merged.provenance, sorted[i].provenance) == 0; i++) {
            array_append(&model->triangles, source->triangles.items + sorted[i].first, sorted[i].count);
            merged.count += sorted[i].count;
            merged.area += sorted[i].area;
            merged.error = fmax(merged.error, sorted[i].error);
            merged.provenance.one_sided &= sorted[i].provenance.one_sided;
        }
        array_push(&model->patches, merged);
    }
    free(sorted);

    model->lost_area += source->lost_area;
    append_child_samples(&model->points, &source->points, child);
    append_child_samples(&model->lines, &source->lines, child);
    for (size_t i = 0; i < source->plants.count; i++) {
        array_push(&model->plants, source->plants.items[i]);
        model->plants.items[model->plants.count - 1].provenance.child = child;
    }
}

void model_repack(lod_model *model, double texel_size) {
    image *packed = atlas_pack(model->triangles.items, model->triangles.count, texel_size);
    free(model->atlas);
    model->atlas = packed;
}

double model_area(const lod_model *model, layer l) {
    double area = 0;
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.layer == l) area += model->patches.items[i].area;
    return area;
}

uint64_t patch_hash(const lod_model *model, const patch *p) {
    uint64_t bits[2];
    memcpy(bits, model->triangles.items[p->first].corners[0].at, sizeof bits);
    return mix64(hash_add(hash_add(bits[0], bits[1]), p->count));
}

double patch_cost(const patch *p) {
    return COST_FEATURE +
           (double)p->count * (p->provenance.layer == LAYER_HULLS ? COST_HULL_TRIANGLE : COST_TRIANGLE);
}

double model_cost(const lod_model *model) {
    double cost = 0;
    for (size_t i = 0; i < model->patches.count; i++) cost += patch_cost(&model->patches.items[i]);
    cost += (double)model->plants.count * COST_PLANT;
    return cost + (model->atlas ? COST_TEXEL * model->atlas->width * model->atlas->height : 0) +
           (double)model->points.count * COST_POINT + (double)model->lines.count * COST_LINE;
}

void model_write(const lod_model *model, byte_array *out) {
    wire_put_section(out, &model->lost_area, sizeof model->lost_area);
    wire_put_array(out, &model->triangles);
    wire_put_array(out, &model->patches);
    wire_put_array(out, &model->points);
    wire_put_array(out, &model->lines);
    wire_put_array(out, &model->plants);
    wire_put_section(out, model->atlas, model->atlas ? sizeof *model->atlas + image_bytes(model->atlas) : 0);
}

lod_model model_read(wire_reader *reader) {
    lod_model model = {0};
    memcpy(&model.lost_area, wire_section(reader).at, sizeof model.lost_area);
    wire_get_array(reader, &model.triangles);
    wire_get_array(reader, &model.patches);
    wire_get_array(reader, &model.points);
    wire_get_array(reader, &model.lines);
    wire_get_array(reader, &model.plants);
    wire_reader atlas = wire_section(reader);
    model.atlas = atlas.left ? copy_bytes(atlas.at, atlas.left) : NULL;

    /* The image pointers that were read are stale, and only tell which triangles are textured. */
    for (size_t i = 0; i < model.triangles.count; i++)
        if (model.triangles.items[i].image) model.triangles.items[i].image = model.atlas;
    return model;
}

/* Returns how likely a view from above is to draw a triangle whose back face is culled. */
static double probability_drawn(const triangle *t) {
    double normal_z = triangle_normal(t).z;
    if (normal_z > MAX_WALL_NORMAL_Z) return 1;
    if (normal_z < -MAX_WALL_NORMAL_Z) return 0;
    return WALL_FRACTION_DRAWN;
}

double model_primitives(const lod_model *model) {
    double count = (double)(model->points.count + model->lines.count);
    for (size_t i = 0; i < model->patches.count; i++) {
        const patch *p = &model->patches.items[i];
        const triangle *triangles = model->triangles.items + p->first;
        for (size_t k = 0; k < p->count; k++)
            count += p->provenance.one_sided ? probability_drawn(&triangles[k]) : 1;
    }
    return count;
}

void model_free(lod_model *model) {
    array_free(&model->triangles);
    array_free(&model->patches);
    array_free(&model->points);
    array_free(&model->lines);
    array_free(&model->plants);
    free(model->atlas);
    model->atlas = NULL;
}
