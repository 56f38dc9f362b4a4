/* Removes the parts of faces that lie back to back with other faces, as where two solid cells of a
 * non-uniform texture (NUT: a building as nested grids, see nut.h) touch.
 *
 * Faces are grouped by their plane. Within a plane, sweep and prune finds the pairs that point in opposite
 * directions and may overlap. The covering faces are then subtracted from each face. */
#include "common/random.h"
#include "server/builder/nut/polygonise.h"

/* Two faces are coplanar if their normals and offsets are equal when multiplied by these and rounded. */
#define NORMAL_QUANTISATION 1e6
#define OFFSET_QUANTISATION 1e2
/* Tolerances for rounding, in centimetres. */
#define OVERLAP_MARGIN 1e-3
#define MIN_EDGE_LENGTH 1e-4

typedef struct sweep_entry {
    uint64_t plane_hash; /* the same for both orientations of a plane */
    bool is_flipped;     /* which of the two orientations the face has */
    uint32_t face;
    double from; /* the face's extent along the sweep direction */
    double to;
    box3 box;
} sweep_entry;

/* Each item has a face's index in its high half, and that of a face that may cover it in its low half. */
typedef ARRAY(uint64_t) pair_array;

static sweep_entry make_sweep_entry(const nut_polygons *polygons, uint32_t index) {
    /* An arbitrary direction that is unlikely to lie in the plane of any face, so that the sign of its dot
     * product with a normal tells the two orientations apart. */
    const v3 sweep = v3_make(0.3137, 0.5419, 0.7797);
    const nut_face *face = &polygons->faces.items[index];
    sweep_entry entry = {.is_flipped = v3_dot(face->plane.normal, sweep) < 0,
                         .face = index,
                         .from = INFINITY,
                         .to = -INFINITY,
                         .box = box3_empty()};

    plane canonical = entry.is_flipped ? plane_flipped(face->plane) : face->plane;
    for (int i = 0; i < 3; i++)
        entry.plane_hash =
            hash_add(entry.plane_hash, (uint64_t)llrint(canonical.normal.at[i] * NORMAL_QUANTISATION));
    entry.plane_hash = hash_add(entry.plane_hash, (uint64_t)llrint(canonical.offset * OFFSET_QUANTISATION));

    for (uint32_t i = 0; i < face->corner_count; i++) {
        v3 corner = polygons->corners.items[face->first_corner + i];
        entry.from = fmin(entry.from, v3_dot(corner, sweep));
        entry.to = fmax(entry.to, v3_dot(corner, sweep));
        box3_add(&entry.box, corner);
    }
    return entry;
}

static int by_plane_and_sweep(const void *left, const void *right) {
    const sweep_entry *a = left;
    const sweep_entry *b = right;
    return a->plane_hash != b->plane_hash ? COMPARE(a->plane_hash, b->plane_hash) : COMPARE(a->from, b->from);
}

/* A face is hidden by an opaque face, and glass is also hidden by more of the same glass. An appearance is a
 * face's material, transparency and texture. */
static void add_pair_if_hiding(const nut_polygons *polygons, const nut *n, uint32_t face, uint32_t cover,
                               pair_array *pairs) {
    uint16_t cover_appearance = polygons->faces.items[cover].appearance;
    bool is_opaque = !n->appearances.items[cover_appearance].transparency;
    if (is_opaque || cover_appearance == polygons->faces.items[face].appearance)
        array_push(pairs, (uint64_t)face << 32 | cover);
}

/* Returns the pairs sorted by the covered face. Facets, the sloped or curved faces of a cell, are left out.
 */
static pair_array find_covering_pairs(const nut_polygons *polygons, const nut *n) {
    ARRAY(sweep_entry) entries = {0};
    for (uint32_t i = 0; i < polygons->faces.count; i++)
        if (!polygons->faces.items[i].is_facet) array_push(&entries, make_sweep_entry(polygons, i));
    array_sort(&entries, by_plane_and_sweep);

    pair_array pairs = {0};
    for (size_t i = 0; i < entries.count; i++) {
        const sweep_entry *a = &entries.items[i];
        for (size_t k = i + 1; k < entries.count; k++) {
            const sweep_entry *b = &entries.items[k];
            bool is_in_range = b->plane_hash == a->plane_hash && b->from < a->to;
            if (!is_in_range) break;
            if (a->is_flipped == b->is_flipped || !box3_overlaps(a->box, b->box, OVERLAP_MARGIN)) continue;
            add_pair_if_hiding(polygons, n, a->face, b->face, &pairs);
            add_pair_if_hiding(polygons, n, b->face, a->face, &pairs);
        }
    }
    array_free(&entries);
    array_sort(&pairs, ascending_u64);
    return pairs;
}

/* Writes the planes through a face's edges that are perpendicular to the face, and returns their number. */
static size_t edge_planes(const nut_polygons *polygons, const nut_face *face, plane out[CONVEX_MAX_CORNERS]) {
    assert(face->corner_count <= CONVEX_MAX_CORNERS);
    const v3 *corners = polygons->corners.items + face->first_corner;
    size_t count = 0;
    for (uint32_t i = 0; i < face->corner_count; i++) {
        v3 edge = v3_sub(corners[(i + 1) % face->corner_count], corners[i]);
        if (v3_length(edge) > MIN_EDGE_LENGTH)
            out[count++] = plane_through(corners[i], v3_cross(edge, face->plane.normal));
    }
    return count;
}

void nut_polygons_remove_hidden(nut_polygons *polygons, const nut *n) {
    pair_array pairs = find_covering_pairs(polygons, n);
    nut_polygons out = {0};
    convex_array visible = {0}; /* the fragments of the current face that are left */
    convex_array scratch = {0};
    size_t pair = 0;
    for (size_t i = 0; i < polygons->faces.count; i++) {
        const nut_face *face = &polygons->faces.items[i];
        visible.count = 0;
        array_push(&visible, nut_polygons_get(polygons, face));

        for (; pair < pairs.count && pairs.items[pair] >> 32 == i; pair++) {
            const nut_face *cover = &polygons->faces.items[(uint32_t)pairs.items[pair]];
            plane edges[CONVEX_MAX_CORNERS];
            size_t edge_count = edge_planes(polygons, cover, edges);
            if (edge_count < 3) continue;
            scratch.count = 0;
            for (size_t k = 0; k < visible.count; k++)
                convex_subtract(visible.items[k], edges, edge_count, &scratch);
            convex_array previous = visible;
            visible = scratch;
            scratch = previous;
        }
        for (size_t k = 0; k < visible.count; k++) nut_polygons_add(&out, *face, &visible.items[k]);
    }
    assert(pair == pairs.count);

    array_free(&pairs);
    array_free(&visible);
    array_free(&scratch);
    nut_polygons_free(polygons);
    *polygons = out;
}
