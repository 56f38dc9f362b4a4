#include "server/bake/model.h"

#include "common/random.h"
#include "server/bake/cost.h"
#include "server/bake/repack.h"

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

void model_end_patch(model *m, size_t first, origin o, double error) {
    double area = 0;
    for (size_t i = first; i < m->triangles.count; i++) area += triangle_area(&m->triangles.items[i]);
    if (first < m->triangles.count)
        array_push(&m->patches, (patch){o, error, first, m->triangles.count - first, area});
}

void model_add_patch(model *m, const model *from, const patch *p) {
    array_push(&m->patches, (patch){p->origin, p->error, m->triangles.count, p->count, p->area});
    array_append(&m->triangles, from->triangles.items + p->first, p->count);
}

/* Terrain is one surface, whatever tiles it came in, so that the borders between them can be simplified. */
static int compare_origins(origin a, origin b) {
    bool first = a.type == FEATURE_TERRAIN, second = b.type == FEATURE_TERRAIN;
    if (first || second) return COMPARE(first, second);
    return a.owner != b.owner ? COMPARE(a.owner, b.owner) : COMPARE(a.layer, b.layer);
}

static int by_origin(const void *left, const void *right) {
    const patch *a = left, *b = right;
    int order = compare_origins(a->origin, b->origin);
    return order ? order : COMPARE(a->first, b->first);
}

static void adopt_samples(sample_array *to, const sample_array *from, uint8_t child) {
    for (size_t i = 0; i < from->count; i++) {
        sample s = from->items[i];
        s.origin.child = child;
        array_push(to, s);
    }
}

void model_adopt(model *m, const model *from, uint8_t child) {
    size_t count = from->patches.count;
    patch *sorted = copy_bytes(from->patches.items, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, by_origin);
    array_reserve(&m->triangles, m->triangles.count + from->triangles.count);
    for (size_t i = 0; i < count;) {
        patch joined = {.origin = sorted[i].origin, .first = m->triangles.count};
        joined.origin.child = child;
        for (; i < count && compare_origins(joined.origin, sorted[i].origin) == 0; i++) {
            array_append(&m->triangles, from->triangles.items + sorted[i].first, sorted[i].count);
            joined.count += sorted[i].count;
            joined.area += sorted[i].area;
            joined.error = fmax(joined.error, sorted[i].error);
            joined.origin.one_sided &= sorted[i].origin.one_sided;
        }
        array_push(&m->patches, joined);
    }
    free(sorted);
    m->lost_area += from->lost_area;
    adopt_samples(&m->points, &from->points, child);
    adopt_samples(&m->lines, &from->lines, child);
    for (size_t i = 0; i < from->trees.count; i++) {
        array_push(&m->trees, from->trees.items[i]);
        m->trees.items[m->trees.count - 1].origin.child = child;
    }
}

void model_repack(model *m, double texel) {
    image *packed = repack(m->triangles.items, m->triangles.count, texel);
    free(m->atlas);
    m->atlas = packed;
}

double model_area(const model *m, layer l) {
    double area = 0;
    for (size_t i = 0; i < m->patches.count; i++)
        if (m->patches.items[i].origin.layer == l) area += m->patches.items[i].area;
    return area;
}

uint64_t patch_hash(const model *m, const patch *p) {
    uint64_t bits[2];
    memcpy(bits, m->triangles.items[p->first].corners[0].at, sizeof bits);
    return mix64(hash_add(hash_add(bits[0], bits[1]), p->count));
}

double patch_cost(const patch *p) {
    return COST_FEATURE +
           (double)p->count * (p->origin.layer == LAYER_BLOCKY ? COST_HULL_TRIANGLE : COST_TRIANGLE);
}

double model_cost(const model *m) {
    double cost = 0;
    for (size_t i = 0; i < m->patches.count; i++) cost += patch_cost(&m->patches.items[i]);
    cost += (double)m->trees.count * COST_TREE;
    return cost + (m->atlas ? COST_TEXEL * m->atlas->width * m->atlas->height : 0) +
           (double)m->points.count * COST_POINT + (double)m->lines.count * COST_LINE;
}

void model_write(const model *m, byte_array *out) {
    wire_put_section(out, &m->lost_area, sizeof m->lost_area);
    wire_put_array(out, &m->triangles);
    wire_put_array(out, &m->patches);
    wire_put_array(out, &m->points);
    wire_put_array(out, &m->lines);
    wire_put_array(out, &m->trees);
    wire_put_section(out, m->atlas, m->atlas ? sizeof *m->atlas + image_bytes(m->atlas) : 0);
}

model model_read(wire_reader *r) {
    model m = {0};
    memcpy(&m.lost_area, wire_section(r).at, sizeof m.lost_area);
    wire_get_array(r, &m.triangles);
    wire_get_array(r, &m.patches);
    wire_get_array(r, &m.points);
    wire_get_array(r, &m.lines);
    wire_get_array(r, &m.trees);
    wire_reader atlas = wire_section(r);
    m.atlas = atlas.left ? copy_bytes(atlas.at, atlas.left) : NULL;
    for (size_t i = 0; i < m.triangles.count; i++)
        if (m.triangles.items[i].image) m.triangles.items[i].image = m.atlas;
    return m;
}

/* A viewer drops the walls of a closed mesh that face away, but only in whole clusters. */
#define WALLS_DRAWN 0.7

double model_primitives(const model *m) {
    double count = (double)(m->points.count + m->lines.count);
    for (size_t i = 0; i < m->patches.count; i++) {
        const patch *p = &m->patches.items[i];
        for (const triangle *t = m->triangles.items + p->first; t < m->triangles.items + p->first + p->count;
             t++) {
            double upward = p->origin.one_sided ? triangle_normal(t).z : 1;
            count += upward > 1e-6 ? 1 : upward < -1e-6 ? 0 : WALLS_DRAWN;
        }
    }
    return count;
}

void model_free(model *m) {
    array_free(&m->triangles);
    array_free(&m->patches);
    array_free(&m->points);
    array_free(&m->lines);
    array_free(&m->trees);
    free(m->atlas);
    m->atlas = NULL;
}
