#include "server/bake/lines.h"

#include "common/table.h"
#include "server/bake/points.h"
#include "server/bake/weld.h"

#define SHORTEST 2.0  /* spacings */
#define FLATTEST 0.94 /* the cosine of 20 degrees; the paper's 5 would trace the noise in surveyed roofs */

static void rank(sample line, double spacing, int bands, sample_array *out) {
    double length = v3_distance(line.ends[0], line.ends[1]);
    for (line.band = 0; line.band < bands; line.band++)
        if (length >= SHORTEST * band_spacing(spacing, line.band, bands)) {
            array_push(out, line);
            return;
        }
}

static unsigned brightness(material m) {
    return 2 * material_channel(m, 0) + 7 * material_channel(m, 1) + material_channel(m, 2);
}

/* `other` is NULL on a border. As in the paper, a line takes the colour of its brighter face. */
static sample line_between(const triangle *t, size_t corner, const triangle *other, origin o) {
    sample line = {.ends = {t->corners[corner], t->corners[(corner + 1) % 3]},
                   .normal = v3_unit(triangle_normal(t)),
                   .material = t->material,
                   .origin = o};
    line.origin.one_sided = false;
    if (!other) return line;
    if (brightness(other->material) > brightness(t->material)) line.material = other->material;
    line.normal = v3_unit(v3_add(line.normal, v3_unit(triangle_normal(other))));
    return line;
}

static void trace_patch(const triangle *triangles, const patch *p, double spacing, int bands,
                        sample_array *out) {
    u32_array long_edges = {0};
    for (uint32_t corner = 0; corner < 3 * p->count; corner++) {
        const v3 *c = triangles[corner / 3].corners;
        if (v3_distance(c[corner % 3], c[(corner + 1) % 3]) >= SHORTEST * spacing)
            array_push(&long_edges, corner);
    }
    if (!long_edges.count) return;
    welded w = weld(triangles, p->count);
    table first_use = {0};
    bool *shared = allocate(3 * p->count, sizeof *shared);
    for (size_t i = 0; i < long_edges.count; i++) {
        uint32_t corner = long_edges.items[i];
        uint64_t a = w.indices[corner], b = w.indices[corner - corner % 3 + (corner + 1) % 3];
        uint32_t first = *table_slot(&first_use, MIN_OF(a, b) << 32 | MAX_OF(a, b), corner);
        if (first == corner) continue;
        const triangle *t = &triangles[corner / 3], *other = &triangles[first / 3];
        if (!shared[first] &&
            fabs(v3_dot(v3_unit(triangle_normal(t)), v3_unit(triangle_normal(other)))) < FLATTEST)
            rank(line_between(t, corner % 3, other, p->origin), spacing, bands, out);
        shared[first] = shared[corner] = true;
    }
    /* The border of a one-sided hull is where it stands on something else. */
    for (size_t i = 0; !p->origin.one_sided && i < long_edges.count; i++) {
        uint32_t corner = long_edges.items[i];
        if (!shared[corner])
            rank(line_between(&triangles[corner / 3], corner % 3, NULL, p->origin), spacing, bands, out);
    }
    free(shared);
    table_free(&first_use);
    welded_free(&w);
    array_free(&long_edges);
}

void lines_extract(const model *m, layer l, double spacing, int bands, sample_array *out) {
    for (size_t i = 0; i < m->lines.count; i++)
        if (m->lines.items[i].origin.layer == l) rank(m->lines.items[i], spacing, bands, out);
    for (size_t i = 0; i < m->patches.count; i++) {
        const patch *p = &m->patches.items[i];
        if (p->origin.layer == l) trace_patch(m->triangles.items + p->first, p, spacing, bands, out);
    }
}
