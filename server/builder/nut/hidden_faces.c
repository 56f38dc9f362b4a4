/* Faces are sorted by their plane, and swept along it to find those that lie back to back. */
#include "common/random.h"
#include "server/builder/nut/polygonise.h"

typedef struct entry {
    uint64_t plane;
    bool is_flipped;
    uint32_t face;
    double from, to; /* along the sweep */
    box3 box;
} entry;

typedef ARRAY(uint64_t) pair_array;

static entry entry_of(const nut_polygons *c, uint32_t index) {
    /* Square to no face of a building, so that it tells both sides of each apart. */
    const v3 sweep = v3_make(0.3137, 0.5419, 0.7797);
    const nut_face *f = &c->faces.items[index];
    entry e = {0, v3_dot(f->plane.normal, sweep) < 0, index, INFINITY, -INFINITY, box3_empty()};
    plane p = e.is_flipped ? plane_flipped(f->plane) : f->plane;
    for (int i = 0; i < 3; i++) e.plane = hash_add(e.plane, (uint64_t)llrint(p.normal.at[i] * 1e6));
    e.plane = hash_add(e.plane, (uint64_t)llrint(p.offset * 1e2));
    for (const v3 *corner = c->corners.items + f->first; corner < c->corners.items + f->first + f->count;
         corner++) {
        e.from = fmin(e.from, v3_dot(*corner, sweep));
        e.to = fmax(e.to, v3_dot(*corner, sweep));
        box3_add(&e.box, *corner);
    }
    return e;
}

static int by_sweep(const void *left, const void *right) {
    const entry *a = left;
    const entry *b = right;
    return a->plane != b->plane ? COMPARE(a->plane, b->plane) : COMPARE(a->from, b->from);
}

static void note_cover(const nut_polygons *c, const nut *n, uint32_t face, uint32_t cover,
                       pair_array *pairs) {
    uint16_t look = c->faces.items[cover].appearance;
    if (!n->appearances.items[look].transparency || look == c->faces.items[face].appearance)
        array_push(pairs, (uint64_t)face << 32 | cover);
}

/* Each pair is a face, above one that may cover part of it. */
static pair_array find_covers(const nut_polygons *c, const nut *n) {
    ARRAY(entry) all = {0};
    for (uint32_t i = 0; i < c->faces.count; i++)
        if (!c->faces.items[i].is_curved) array_push(&all, entry_of(c, i));
    array_sort(&all, by_sweep);
    pair_array pairs = {0};
    for (size_t i = 0; i < all.count; i++) {
        const entry *a = &all.items[i];
        const entry *end = all.items + all.count;
        for (const entry *b = a + 1; b < end && b->plane == a->plane && b->from < a->to; b++) {
            if (a->is_flipped == b->is_flipped || !box3_overlaps(a->box, b->box, 1e-3)) continue;
            note_cover(c, n, a->face, b->face, &pairs);
            note_cover(c, n, b->face, a->face, &pairs);
        }
    }
    array_free(&all);
    array_sort(&pairs, ascending_u64);
    return pairs;
}

static size_t edge_planes(const nut_polygons *c, const nut_face *f, plane *out) {
    const v3 *corners = c->corners.items + f->first;
    size_t count = 0;
    for (uint32_t i = 0; i < f->count; i++) {
        v3 edge = v3_sub(corners[(i + 1) % f->count], corners[i]);
        if (v3_length(edge) > 1e-4) out[count++] = plane_through(corners[i], v3_cross(edge, f->plane.normal));
    }
    return count;
}

void nut_polygons_remove_hidden(nut_polygons *c, const nut *n) {
    pair_array pairs = find_covers(c, n);
    nut_polygons out = {0};
    convex_array left = {0};
    convex_array next = {0};
    for (size_t i = 0, pair = 0; i < c->faces.count; i++) {
        left.count = 0;
        array_push(&left, nut_polygons_polygon(c, &c->faces.items[i]));
        for (; pair < pairs.count && pairs.items[pair] >> 32 == i; pair++) {
            plane edges[CONVEX_MAX_CORNERS];
            size_t count = edge_planes(c, &c->faces.items[(uint32_t)pairs.items[pair]], edges);
            if (count < 3) continue;
            next.count = 0;
            for (size_t k = 0; k < left.count; k++) convex_subtract(left.items[k], edges, count, &next);
            convex_array held = left;
            left = next;
            next = held;
        }
        for (size_t k = 0; k < left.count; k++) nut_polygons_add(&out, c->faces.items[i], &left.items[k]);
    }
    array_free(&pairs);
    array_free(&left);
    array_free(&next);
    nut_polygons_free(c);
    *c = out;
}
