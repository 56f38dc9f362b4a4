/* Finds the long creases and borders of each patch (one feature's triangles), and ranks them by length into
 * bands, the density levels that they share with points. See Zhou et al., 2014, section 4. */
#include "server/builder/lod/lines.h"

#include "common/hash_map.h"
#include "server/builder/lod/points.h"
#include "server/builder/lod/segments.h"
#include "server/builder/mesh/half_edge.h"
#include "server/builder/mesh/weld.h"

#include <assert.h>

/* The shortest line, and the narrowest face that has lines, as multiples of the spacing between points.
 * Points show anything smaller. */
#define MIN_LINE_LENGTH 2.0
#define MIN_FACE_WIDTH 2.0
/* Faces meet at a crease if the dot product of their normals is less than this, the cosine of 20 degrees. The
 * paper's 5 degrees would trace the noise in surveyed roofs. */
#define CREASE_NORMAL_DOT 0.94
/* A face is seen from above if the z of its unit normal is more than this: if it slopes by less than 60
 * degrees. */
#define MIN_TOP_NORMAL_Z 0.5

/* Returns the first band in which a line of this length is drawn, or `bands` if it is too short for all. */
static uint8_t band_for_length(double length, double spacing, int bands) {
    uint8_t band = 0;
    while (band < bands && length < MIN_LINE_LENGTH * band_spacing(spacing, band, bands)) band++;
    return band;
}

static double segment_start(const segments *parts, int index) {
    return index > 0 ? parts->ends[index - 1] : 0;
}

/* Appends the line in its band. If `parts` is not NULL, it also appends those: the line's segments, of one
 * colour each. The segments replace the line from the band in which the longest of them is long enough to be
 * drawn (section 4.2). */
static void add_ranked_line(lod_sample line, const segments *parts, double spacing, int bands,
                            lod_sample_array *out) {
    double length = v3_distance(line.ends[0], line.ends[1]);
    double longest_fraction = 0;
    if (parts && parts->count > 1)
        for (int i = 0; i < parts->count; i++)
            longest_fraction = fmax(longest_fraction, parts->ends[i] - segment_start(parts, i));
    /* A line of one colour has a fraction of 0, which gives `bands`: it is never split. */
    uint8_t split_band = band_for_length(longest_fraction * length, spacing, bands);

    line.band = band_for_length(length, spacing, bands);
    line.until_band = split_band < bands ? split_band : 0;
    bool is_drawn_whole = line.band < split_band;
    if (is_drawn_whole) array_push(out, line);
    if (!parts || split_band >= bands) return;

    for (int i = 0; i < parts->count; i++) {
        lod_sample part = line;
        part.ends[0] = v3_mix(line.ends[0], line.ends[1], segment_start(parts, i));
        part.ends[1] = v3_mix(line.ends[0], line.ends[1], parts->ends[i]);
        part.material = parts->colours[i];
        part.band = split_band;
        part.until_band = 0;
        part.is_segment = is_drawn_whole;
        array_push(out, part);
    }
}

/* Scores how well the triangle of this half-edge is suited to colouring the line along it: 0 if it is too
 * narrow, infinity if it is seen from above, and otherwise its width from that edge. */
static double face_score(const triangle *triangles, size_t corner, double spacing) {
    const triangle *t = &triangles[corner / 3];
    double width = 2 * triangle_area(t) / v3_distance(t->corners[corner % 3], t->corners[(corner + 1) % 3]);
    if (width < MIN_FACE_WIDTH * spacing) return 0;
    bool is_top = v3_normalise(triangle_normal(t)).z > MIN_TOP_NORMAL_Z;
    return is_top ? INFINITY : width;
}

/* Appends the line along the half-edge `corner` and its twin, which on a border is `corner` again. The line
 * takes the colours and normal of the face with the better score. The paper takes those of the brighter face,
 * but that makes every sill look as wide as a window. */
static void add_edge(const triangle *triangles, size_t corner, size_t twin, provenance origin, double spacing,
                     int bands, lod_sample_array *out) {
    double score = face_score(triangles, corner, spacing);
    double twin_score = face_score(triangles, twin, spacing);
    if (fmax(score, twin_score) == 0) return;
    if (twin_score > score) corner = twin;

    const triangle *t = &triangles[corner / 3];
    segments parts = segments_find(t, corner % 3, spacing / 2);
    origin.one_sided = false;
    lod_sample line = {.ends = {t->corners[corner % 3], t->corners[(corner + 1) % 3]},
                       .normal = v3_normalise(triangle_normal(t)),
                       .material = parts.mean,
                       .provenance = origin};
    add_ranked_line(line, &parts, spacing, bands, out);
}

static bool is_crease(const triangle *a, const triangle *b) {
    return fabs(v3_dot(v3_normalise(triangle_normal(a)), v3_normalise(triangle_normal(b)))) <
           CREASE_NORMAL_DOT;
}

static void add_patch_edges(const triangle *triangles, const patch *p, double spacing, int bands,
                            lod_sample_array *out) {
    u32_array long_edges = {0}; /* half-edges, numbered as in half_edge.h */
    for (uint32_t corner = 0; corner < 3 * p->count; corner++) {
        const v3 *corners = triangles[corner / 3].corners;
        if (v3_distance(corners[corner % 3], corners[(corner + 1) % 3]) >= MIN_LINE_LENGTH * spacing)
            array_push(&long_edges, corner);
    }
    if (!long_edges.count) return;

    /* Creases: compare the first two triangles on each edge. */
    welded mesh = weld(triangles, p->count);
    hash_map first_half_edges = {0};
    bool *has_twin = allocate(3 * p->count, sizeof *has_twin);
    for (size_t i = 0; i < long_edges.count; i++) {
        uint32_t corner = long_edges.items[i];
        uint64_t key = undirected_edge_key(mesh.indices[corner], mesh.indices[corner_after(corner)]);
        uint32_t first = *hash_map_get_or_add(&first_half_edges, key, corner);
        if (first == corner) continue;
        if (!has_twin[first] && is_crease(&triangles[corner / 3], &triangles[first / 3]))
            add_edge(triangles, corner, first, p->provenance, spacing, bands, out);
        has_twin[first] = has_twin[corner] = true;
    }

    /* Borders. A one-sided mesh has them only where it meets something else, so it gets no lines there. */
    if (!p->provenance.one_sided)
        for (size_t i = 0; i < long_edges.count; i++) {
            uint32_t corner = long_edges.items[i];
            if (!has_twin[corner]) add_edge(triangles, corner, corner, p->provenance, spacing, bands, out);
        }

    free(has_twin);
    hash_map_free(&first_half_edges);
    welded_free(&mesh);
    array_free(&long_edges);
}

void lines_extract(const lod_model *model, layer l, double spacing, int bands, lod_sample_array *out) {
    assert(bands >= 1 && bands <= UINT8_MAX);
    assert(out != &model->lines);
    for (size_t i = 0; i < model->lines.count; i++) {
        const lod_sample *line = &model->lines.items[i];
        if (line->provenance.layer == l && !line->is_segment)
            add_ranked_line(*line, NULL, spacing, bands, out);
    }
    for (size_t i = 0; i < model->patches.count; i++) {
        const patch *p = &model->patches.items[i];
        if (p->provenance.layer == l)
            add_patch_edges(model->triangles.items + p->first, p, spacing, bands, out);
    }
}
