#include "server/builder/lod/lod_model.h"

#include "common/random.h"
#include "server/builder/lod/cost.h"
#include "server/builder/mesh/atlas_pack.h"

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

void model_end_patch(lod_model *model, size_t first, provenance o, double error) {
    double area = 0;
    for (size_t i = first; i < model->triangles.count; i++) area += triangle_area(&model->triangles.items[i]);
    if (first < model->triangles.count)
        array_push(&model->patches, (patch){o, error, first, model->triangles.count - first, area});
}

void model_add_patch(lod_model *model, const lod_model *from, const patch *p) {
    array_push(&model->patches, (patch){p->provenance, p->error, model->triangles.count, p->count, p->area});
    array_append(&model->triangles, from->triangles.items + p->first, p->count);
}

/* Terrain is one surface, whatever tiles it came in, so that the borders between them can be simplified. */
static int compare_origins(provenance a, provenance b) {
    bool first = a.type == FEATURE_TERRAIN, second = b.type == FEATURE_TERRAIN;
    if (first || second) return COMPARE(first, second);
    return a.feature != b.feature ? COMPARE(a.feature, b.feature) : COMPARE(a.layer, b.layer);
}

static int by_origin(const void *left, const void *right) {
    const patch *a = left;
    const patch *b = right;
    int order = compare_origins(a->provenance, b->provenance);
    return order ? order : COMPARE(a->first, b->first);
}

static void adopt_samples(lod_sample_array *to, const lod_sample_array *from, uint8_t child) {
    for (size_t i = 0; i < from->count; i++) {
        lod_sample s = from->items[i];
        s.provenance.child = child;
        array_push(to, s);
    }
}

void model_append_child(lod_model *model, const lod_model *from, uint8_t child) {
    size_t count = from->patches.count;
    patch *sorted = copy_bytes(from->patches.items, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, by_origin);
    array_reserve(&model->triangles, model->triangles.count + from->triangles.count);
    for (size_t i = 0; i < count;) {
        patch joined = {.provenance = sorted[i].provenance, .first = model->triangles.count};
        joined.provenance.child = child;
        for (; i < count && compare_origins(joined.provenance, sorted[i].provenance) == 0; i++) {
            array_append(&model->triangles, from->triangles.items + sorted[i].first, sorted[i].count);
            joined.count += sorted[i].count;
            joined.area += sorted[i].area;
            joined.error = fmax(joined.error, sorted[i].error);
            joined.provenance.one_sided &= sorted[i].provenance.one_sided;
        }
        array_push(&model->patches, joined);
    }
    free(sorted);
    model->lost_area += from->lost_area;
    adopt_samples(&model->points, &from->points, child);
    adopt_samples(&model->lines, &from->lines, child);
    for (size_t i = 0; i < from->plants.count; i++) {
        array_push(&model->plants, from->plants.items[i]);
        model->plants.items[model->plants.count - 1].provenance.child = child;
    }
}

void model_repack(lod_model *model, double texel) {
    image *packed = atlas_pack(model->triangles.items, model->triangles.count, texel);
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
    for (size_t i = 0; i < model.triangles.count; i++)
        if (model.triangles.items[i].image) model.triangles.items[i].image = model.atlas;
    return model;
}

/* A viewer drops the walls of a closed mesh that face away, but only in whole clusters. */
#define WALLS_DRAWN 0.7

double model_primitives(const lod_model *model) {
    double count = (double)(model->points.count + model->lines.count);
    for (size_t i = 0; i < model->patches.count; i++) {
        const patch *p = &model->patches.items[i];
        for (const triangle *t = model->triangles.items + p->first;
             t < model->triangles.items + p->first + p->count; t++) {
            double upward = p->provenance.one_sided ? triangle_normal(t).z : 1;
            count += upward > 1e-6 ? 1 : upward < -1e-6 ? 0 : WALLS_DRAWN;
        }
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
