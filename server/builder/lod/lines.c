#include "server/builder/lod/lines.h"

#include "common/hash_map.h"
#include "server/builder/lod/points.h"
#include "server/builder/lod/segments.h"
#include "server/builder/mesh/weld.h"

#define SHORTEST 2.0  /* spacings */
#define NARROWEST 2.0 /* likewise */
#define FLATTEST 0.94 /* the cosine of 20 degrees; the paper's 5 would trace the noise in surveyed roofs */

/* `bands` if there is none. */
static uint8_t band_for(double length, double spacing, int bands) {
    uint8_t band = 0;
    while (band < bands && length < SHORTEST * band_spacing(spacing, band, bands)) band++;
    return band;
}

/* Section 4.2: a line gives way to its segments once the longest of them is long enough to be ranked. */
static void rank(lod_sample line, const segments *parts, double spacing, int bands, lod_sample_array *out) {
    double length = v3_distance(line.ends[0], line.ends[1]);
    double longest = 0;
    for (int i = 0; parts && parts->count > 1 && i < parts->count; i++)
        longest = fmax(longest, parts->ends[i] - (i ? parts->ends[i - 1] : 0));
    uint8_t split = band_for(longest * length, spacing, bands);
    line.band = band_for(length, spacing, bands);
    line.until = split < bands ? split : 0;
    if (line.band < split) array_push(out, line);
    for (int i = 0; split < bands && parts && i < parts->count; i++) {
        lod_sample part = line;
        part.ends[0] = v3_mix(line.ends[0], line.ends[1], i ? parts->ends[i - 1] : 0);
        part.ends[1] = v3_mix(line.ends[0], line.ends[1], parts->ends[i]);
        part.material = parts->colours[i];
        part.band = split;
        part.until = 0;
        part.is_segment = line.band < split;
        array_push(out, part);
    }
}

/* Of a triangle, from the edge that starts at this corner. */
static double width_from(const triangle *triangles, size_t corner) {
    const triangle *t = &triangles[corner / 3];
    return 2 * triangle_area(t) / v3_distance(t->corners[corner % 3], t->corners[(corner + 1) % 3]);
}

/* Corners are 3 * triangle + 0, 1 or 2, and `other` is `corner` on a border. The paper gives a line the
 * colours of its brighter face, which makes every sill as wide as a window. Ours is the rim of the face that
 * is seen from above, or else of the wider one, and a face narrower than a line has none. */
static void add_edge(const triangle *triangles, size_t corner, size_t other, provenance o, double spacing,
                     int bands, lod_sample_array *out) {
    double scores[2];
    for (int i = 0; i < 2; i++) {
        double width = width_from(triangles, i ? other : corner);
        bool is_top = v3_normalise(triangle_normal(&triangles[(i ? other : corner) / 3])).z > 0.5;
        scores[i] = width < NARROWEST * spacing ? 0 : is_top ? INFINITY : width;
    }
    if (fmax(scores[0], scores[1]) == 0) return;
    if (scores[1] > scores[0]) corner = other;
    const triangle *t = &triangles[corner / 3];
    segments parts = segments_find(t, corner % 3, spacing / 2);
    o.one_sided = false;
    rank((lod_sample){.ends = {t->corners[corner % 3], t->corners[(corner + 1) % 3]},
                      .normal = v3_normalise(triangle_normal(t)),
                      .material = parts.mean,
                      .provenance = o},
         &parts, spacing, bands, out);
}

static void trace_patch(const triangle *triangles, const patch *p, double spacing, int bands,
                        lod_sample_array *out) {
    u32_array long_edges = {0};
    for (uint32_t corner = 0; corner < 3 * p->count; corner++) {
        const v3 *c = triangles[corner / 3].corners;
        if (v3_distance(c[corner % 3], c[(corner + 1) % 3]) >= SHORTEST * spacing)
            array_push(&long_edges, corner);
    }
    if (!long_edges.count) return;
    welded w = weld(triangles, p->count);
    hash_map first_use = {0};
    bool *shared = allocate(3 * p->count, sizeof *shared);
    for (size_t i = 0; i < long_edges.count; i++) {
        uint32_t corner = long_edges.items[i];
        uint64_t a = w.indices[corner];
        uint64_t b = w.indices[corner - corner % 3 + (corner + 1) % 3];
        uint32_t first = *hash_map_get_or_add(&first_use, MIN_OF(a, b) << 32 | MAX_OF(a, b), corner);
        if (first == corner) continue;
        const triangle *t = &triangles[corner / 3];
        const triangle *other = &triangles[first / 3];
        if (!shared[first] &&
            fabs(v3_dot(v3_normalise(triangle_normal(t)), v3_normalise(triangle_normal(other)))) < FLATTEST)
            add_edge(triangles, corner, first, p->provenance, spacing, bands, out);
        shared[first] = shared[corner] = true;
    }
    /* The border of a one-sided hull is where it stands on something else. */
    for (size_t i = 0; !p->provenance.one_sided && i < long_edges.count; i++) {
        uint32_t corner = long_edges.items[i];
        if (!shared[corner]) add_edge(triangles, corner, corner, p->provenance, spacing, bands, out);
    }
    free(shared);
    hash_map_free(&first_use);
    welded_free(&w);
    array_free(&long_edges);
}

void lines_extract(const lod_model *model, layer l, double spacing, int bands, lod_sample_array *out) {
    for (size_t i = 0; i < model->lines.count; i++)
        if (model->lines.items[i].provenance.layer == l && !model->lines.items[i].is_segment)
            rank(model->lines.items[i], NULL, spacing, bands, out);
    for (size_t i = 0; i < model->patches.count; i++) {
        const patch *p = &model->patches.items[i];
        if (p->provenance.layer == l) trace_patch(model->triangles.items + p->first, p, spacing, bands, out);
    }
}
