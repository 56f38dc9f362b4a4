/* Ids cannot say which fragments were one polygon: a set may have none, may number each tile afresh, or may
 * give one id to many buildings. So geometry decides. Two fragments of different tiles are one part if their
 * attributes are equal and they cover the same ground in the buffer. Neighbours that merely meet at the edge
 * cover different ground. Ids then gather parts that lie close together into buildings. */
#include "server/builder/import/vector_tiles/match.h"

#include "common/union_find.h"

#include <assert.h>

enum { SCANLINES = 12 };

typedef ARRAY(double) crossing_array;

typedef struct matcher {
    const fragment *fragments;
    size_t count;
    uint32_t *part_of, *building_of; /* two union-find forests */
    crossing_array crossings[2];
} matcher;

/* Where the polygon's rings cross the line on which coordinate `axis` is `at`, in order along that line and
 * clamped to the window. The polygon covers the line between the first two, the next two, and so on. */
static void find_crossings(const polygon *p, int axis, double at, box3 window, crossing_array *out) {
    int along = 1 - axis;
    out->count = 0;
    for (size_t ring = 0, count; ring < p->ring_ends.count; ring++) {
        const v3 *points = ring_points(p, ring, &count);
        for (size_t i = 0; i < count; i++) {
            v3 from = points[i];
            v3 to = points[(i + 1) % count];
            if ((from.at[axis] > at) == (to.at[axis] > at)) continue;
            v3 crossing = v3_mix(from, to, (at - from.at[axis]) / (to.at[axis] - from.at[axis]));
            array_push(out, clamp(crossing.at[along], window.min.at[along], window.max.at[along]));
        }
    }
    assert(out->count % 2 == 0);
    array_sort(out, ascending_double);
}

/* Lengths of scanline that each of two polygons covers, and that both do. */
typedef struct coverage {
    double each[2], both;
} coverage;

static void add_coverage(const crossing_array crossings[2], coverage *sum) {
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < crossings[side].count; i += 2)
            sum->each[side] += crossings[side].items[i + 1] - crossings[side].items[i];
    for (size_t i = 0, k = 0; i < crossings[0].count && k < crossings[1].count;) {
        const double *first = &crossings[0].items[i];
        const double *second = &crossings[1].items[k];
        sum->both += fmax(fmin(first[1], second[1]) - fmax(first[0], second[0]), 0);
        if (first[1] < second[1])
            i += 2;
        else
            k += 2;
    }
}

/* Compares the fragments on scanlines across the window that both boxes cover. Each tile rounds and
 * simplifies on its own, and one may hold two arms of a polygon where the other holds one. So it is enough
 * that most of the smaller lies within the larger. */
static bool cover_same_ground(matcher *m, const fragment *a, const fragment *b, box3 window) {
    int axis = box3_size(window).x > box3_size(window).y ? 0 : 1;
    coverage sum = {0};
    for (int line = 0; line < SCANLINES; line++) {
        double at = v3_mix(window.min, window.max, (line + 0.5) / SCANLINES).at[axis];
        find_crossings(&a->polygon, axis, at, window, &m->crossings[0]);
        find_crossings(&b->polygon, axis, at, window, &m->crossings[1]);
        add_coverage(m->crossings, &sum);
    }
    return sum.both > 0.5 * fmin(sum.each[0], sum.each[1]);
}

/* Whether the two lists have a stretch that starts and ends in the same places. */
static bool share_a_stretch(const crossing_array crossings[2], double tolerance) {
    for (size_t i = 0, k = 0; i < crossings[0].count && k < crossings[1].count;) {
        const double *first = &crossings[0].items[i];
        const double *second = &crossings[1].items[k];
        if (fabs(first[0] - second[0]) <= tolerance && fabs(first[1] - second[1]) <= tolerance) return true;
        if (first[1] < second[1])
            i += 2;
        else
            k += 2;
    }
    return false;
}

/* In a set with no buffer, the halves of a cut polygon only touch, as neighbours do. They are taken for one
 * if their ids do not differ and they cover the same stretch of the edge between their tiles. */
static bool continue_across_edge(matcher *m, const fragment *a, const fragment *b) {
    if (a->has_buffer || b->has_buffer || a->global_id != b->global_id) return false;
    if (abs(a->tile.x - b->tile.x) + abs(a->tile.y - b->tile.y) != 1) return false;
    int axis = a->tile.x != b->tile.x ? 0 : 1;
    double edge = axis == 0 ? MAX_OF(a->tile.x, b->tile.x) : MAX_OF(a->tile.y, b->tile.y);
    const fragment *pair[] = {a, b};
    for (int side = 0; side < 2; side++) {
        const fragment *f = pair[side];
        double inward = box3_centre(f->box).at[axis] < edge ? -1 : 1;
        double just_inside = edge + inward * f->step / 256;
        find_crossings(&f->polygon, axis, just_inside, f->box, &m->crossings[side]);
    }
    return share_a_stretch(m->crossings, 2.5 * fmax(a->step, b->step));
}

static void match_as_part(matcher *m, uint32_t first, uint32_t second) {
    const fragment *a = &m->fragments[first];
    const fragment *b = &m->fragments[second];
    if (tile_compare(a->tile, b->tile) == 0) return;
    box3 window = {v3_make(fmax(a->box.min.x, b->box.min.x), fmax(a->box.min.y, b->box.min.y), 0),
                   v3_make(fmin(a->box.max.x, b->box.max.x), fmin(a->box.max.y, b->box.max.y), 0)};
    double thickness = fmin(box3_size(window).x, box3_size(window).y);
    if (thickness < 0) return;
    /* Rounding alone can make neighbours overlap by one step. */
    bool overlap = thickness > 1.5 * fmax(a->step, b->step);
    if (overlap ? cover_same_ground(m, a, b, window) : continue_across_edge(m, a, b)) {
        union_find_join(m->part_of, first, second);
        union_find_join(m->building_of, first, second);
    }
}

static void match_as_building(matcher *m, uint32_t first, uint32_t second) {
    const fragment *a = &m->fragments[first];
    const fragment *b = &m->fragments[second];
    if (box3_overlaps(a->box, b->box, fmin(a->reach, b->reach)))
        union_find_join(m->building_of, first, second);
}

/* A fragment's box, projected on the diagonal x + y. Fragments crowd along the edges of tiles, where a sweep
 * along x or y would meet a whole edge at once. */
typedef struct sweep_entry {
    uint64_t key;
    double start, end;
    uint32_t fragment;
} sweep_entry;

static int by_key_and_start(const void *left, const void *right) {
    const sweep_entry *a = left;
    const sweep_entry *b = right;
    return a->key != b->key ? COMPARE(a->key, b->key) : COMPARE(a->start, b->start);
}

typedef enum sweep_key { BY_ATTRIBUTES, BY_IDENTITY } sweep_key;

/* Sweep and prune: tries each pair of fragments that have equal keys and may lie within reach. */
static void sweep(matcher *m, sweep_key key, void (*try_pair)(matcher *, uint32_t, uint32_t)) {
    sweep_entry *entries = allocate(m->count, sizeof *entries);
    for (uint32_t i = 0; i < m->count; i++) {
        const fragment *f = &m->fragments[i];
        entries[i] = (sweep_entry){.key = key == BY_IDENTITY ? f->identity : f->attribute_hash,
                                   .start = f->box.min.x + f->box.min.y,
                                   .end = f->box.max.x + f->box.max.y + 2 * f->reach,
                                   .fragment = i};
    }
    qsort(entries, m->count, sizeof *entries, by_key_and_start);
    const sweep_entry *last = entries + m->count;
    for (const sweep_entry *a = entries; a < last; a++)
        for (const sweep_entry *b = a + 1; b < last && b->key == a->key && b->start <= a->end; b++)
            try_pair(m, MIN_OF(a->fragment, b->fragment), MAX_OF(a->fragment, b->fragment));
    free(entries);
}

/* Names each group by its first member. Release with free(). */
static uint32_t *first_members(uint32_t *groups, size_t count) {
    uint32_t *first_of_root = allocate(count, sizeof *first_of_root);
    uint32_t *first = allocate(count, sizeof *first);
    for (uint32_t i = (uint32_t)count; i-- > 0;) first_of_root[union_find_root(groups, i)] = i;
    for (uint32_t i = 0; i < count; i++) first[i] = first_of_root[union_find_root(groups, i)];
    free(first_of_root);
    return first;
}

typedef struct membership {
    uint32_t building, part, fragment;
} membership;

static int by_membership(const void *left, const void *right) {
    const membership *a = left;
    const membership *b = right;
    if (a->building != b->building) return COMPARE(a->building, b->building);
    return a->part != b->part ? COMPARE(a->part, b->part) : COMPARE(a->fragment, b->fragment);
}

/* Sorted by building and then by part. Release with free(). */
static membership *find_memberships(const fragment_array *fragments) {
    size_t count = fragments->count;
    matcher m = {fragments->items, count, union_find_create(count), union_find_create(count), {{0}}};
    bool has_several_tiles = tile_compare(m.fragments[0].tile, m.fragments[count - 1].tile) != 0;
    if (has_several_tiles) sweep(&m, BY_ATTRIBUTES, match_as_part);
    sweep(&m, BY_IDENTITY, match_as_building);

    uint32_t *buildings = first_members(m.building_of, count);
    uint32_t *parts = first_members(m.part_of, count);
    membership *members = allocate(count, sizeof *members);
    for (uint32_t i = 0; i < count; i++) members[i] = (membership){buildings[i], parts[i], i};
    qsort(members, count, sizeof *members, by_membership);
    free(buildings);
    free(parts);
    free(m.part_of);
    free(m.building_of);
    for (int side = 0; side < 2; side++) array_free(&m.crossings[side]);
    return members;
}

static int by_tile_and_order(const void *left, const void *right) {
    const fragment *a = left;
    const fragment *b = right;
    int order = tile_compare(a->tile, b->tile);
    return order ? order : COMPARE(a->order, b->order);
}

matching fragments_match(fragment_array *fragments) {
    size_t count = fragments->count;
    if (!count) return (matching){0};
    array_sort(fragments, by_tile_and_order);
    membership *members = find_memberships(fragments);
    fragment *unsorted = copy_bytes(fragments->items, count * sizeof *unsorted);
    matching result = {.parts = allocate(count, sizeof *result.parts)};
    size_t part_count = 0;
    for (size_t i = 0; i < count; i++) {
        fragments->items[i] = unsorted[members[i].fragment];
        fragment_span empty = {&fragments->items[i], 0};
        if (i == 0 || members[i].building != members[i - 1].building)
            array_push(&result.buildings, (matched_building){empty, &result.parts[part_count], 0});
        matched_building *building = &result.buildings.items[result.buildings.count - 1];
        if (i == 0 || members[i].part != members[i - 1].part) {
            result.parts[part_count++] = empty;
            building->part_count++;
        }
        result.parts[part_count - 1].count++;
        building->fragments.count++;
    }
    free(unsorted);
    free(members);
    return result;
}

void matching_free(matching *m) {
    array_free(&m->buildings);
    free(m->parts);
}
