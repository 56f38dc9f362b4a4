/* Groups fragments (the polygons that single vector tiles hold) into parts (the polygons of the source data,
 * before tiling) and parts into buildings, by sweep and prune and union-find.
 *
 * Ids cannot say which fragments were one polygon: a tile set may have none, may number each tile afresh, or
 * may give one id to many buildings. So geometry decides. Two fragments of different tiles are one part if
 * their attributes are equal and they cover the same ground in the buffer, the margin that both tiles hold.
 * Neighbouring houses that merely meet at the edge cover different ground. Parts that have the same id and
 * lie close together then form a building. */
#include "server/builder/import/vector_tiles/match.h"

#include "common/union_find.h"

#include <assert.h>

/* The number of lines on which the overlap of two polygons is sampled. More are slower but miss less. */
enum { SCANLINES = 12 };

/* Two fragments are compared within the overlap of their boxes. There the ground that both cover must be more
 * than this fraction of what the smaller covers. */
#define MIN_SHARED_FRACTION 0.5

/* The next three are in steps of a tile's integer coordinates. The geometry here is scaled so that a tile is
 * a unit square, and a fragment's `grid_step` is the size of one step. */

/* Boxes must overlap by more than this to count, because rounding alone can make neighbours overlap by 1. */
#define MIN_OVERLAP_STEPS 1.5
/* How far apart two tiles may put the point where a wall crosses their common edge, since each tile is
 * rounded separately. */
#define EDGE_TOLERANCE_STEPS 2.5
/* How far inside its tile a polygon is sampled, because a scanline on the edge itself might miss it. */
#define EDGE_INSET_STEPS (1.0 / 256)

/* Sorted coordinates at which a polygon's rings cross a scanline. Each pair is an interval that the polygon
 * covers (the even-odd rule). */
typedef ARRAY(double) crossing_array;

typedef struct matcher {
    const fragment *fragments;
    size_t count;
    uint32_t *part_of;           /* union-find forest: the fragments of each part */
    uint32_t *building_of;       /* union-find forest: the fragments of each building */
    crossing_array crossings[2]; /* scratch space for the two fragments that are being compared */
} matcher;

/* Sets `out` to the crossings with the line on which coordinate `axis` is `at`, clamped to the window. */
static void find_crossings(const polygon *p, int axis, double at, box3 window, crossing_array *out) {
    int along = 1 - axis;
    out->count = 0;
    for (size_t ring = 0; ring < p->ring_ends.count; ring++) {
        size_t count;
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

/* Total lengths of scanline that two polygons cover. */
typedef struct coverage {
    double each[2];
    double both;
} coverage;

static void add_coverage(const crossing_array crossings[2], coverage *sum) {
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < crossings[side].count; i += 2)
            sum->each[side] += crossings[side].items[i + 1] - crossings[side].items[i];

    /* Intersect the two sorted lists of intervals, always moving past the interval that ends first. */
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

/* Whether two fragments cover the same ground within `window`, the intersection of their boxes. Each tile is
 * rounded and simplified on its own, and one may hold two wings of a polygon where the other holds one. So it
 * is enough that most of the smaller fragment lies within the larger. */
static bool cover_same_ground(matcher *state, const fragment *a, const fragment *b, box3 window) {
    int axis = box3_size(window).x > box3_size(window).y ? 0 : 1;
    coverage sum = {0};
    for (int line = 0; line < SCANLINES; line++) {
        double at = v3_mix(window.min, window.max, (line + 0.5) / SCANLINES).at[axis];
        find_crossings(&a->polygon, axis, at, window, &state->crossings[0]);
        find_crossings(&b->polygon, axis, at, window, &state->crossings[1]);
        add_coverage(state->crossings, &sum);
    }
    return sum.both > MIN_SHARED_FRACTION * fmin(sum.each[0], sum.each[1]);
}

/* Whether both lists have an interval with the same two ends, to within `max_difference`. */
static bool have_equal_interval(const crossing_array crossings[2], double max_difference) {
    for (size_t i = 0, k = 0; i < crossings[0].count && k < crossings[1].count;) {
        const double *first = &crossings[0].items[i];
        const double *second = &crossings[1].items[k];
        if (fabs(first[0] - second[0]) <= max_difference && fabs(first[1] - second[1]) <= max_difference)
            return true;
        if (first[1] < second[1])
            i += 2;
        else
            k += 2;
    }
    return false;
}

/* Whether two fragments are the halves of one polygon in a tile set that has no buffer. There the halves only
 * touch, as neighbouring houses do. They count as one polygon if their MVT feature ids do not differ and they
 * cover the same interval of the edge between their tiles. */
static bool continue_across_edge(matcher *state, const fragment *a, const fragment *b) {
    if (a->has_buffer || b->has_buffer || a->global_id != b->global_id) return false;
    bool are_adjacent = abs(a->tile.x - b->tile.x) + abs(a->tile.y - b->tile.y) == 1;
    if (!are_adjacent) return false;

    int axis = a->tile.x != b->tile.x ? 0 : 1;
    double edge = axis == 0 ? MAX_OF(a->tile.x, b->tile.x) : MAX_OF(a->tile.y, b->tile.y);
    const fragment *pair[] = {a, b};
    for (int side = 0; side < 2; side++) {
        const fragment *f = pair[side];
        double inward = box3_centre(f->box).at[axis] < edge ? -1 : 1;
        double just_inside = edge + inward * f->grid_step * EDGE_INSET_STEPS;
        find_crossings(&f->polygon, axis, just_inside, f->box, &state->crossings[side]);
    }
    return have_equal_interval(state->crossings, EDGE_TOLERANCE_STEPS * fmax(a->grid_step, b->grid_step));
}

/* Joins two fragments that have equal attributes into one part, if they were cut from one polygon. */
static void match_as_part(matcher *state, uint32_t first, uint32_t second) {
    const fragment *a = &state->fragments[first];
    const fragment *b = &state->fragments[second];
    if (tile_compare(a->tile, b->tile) == 0) return;

    box3 window = {v3_make(fmax(a->box.min.x, b->box.min.x), fmax(a->box.min.y, b->box.min.y), 0),
                   v3_make(fmin(a->box.max.x, b->box.max.x), fmin(a->box.max.y, b->box.max.y), 0)};
    double thickness = fmin(box3_size(window).x, box3_size(window).y);
    if (thickness < 0) return;

    bool overlap = thickness > MIN_OVERLAP_STEPS * fmax(a->grid_step, b->grid_step);
    bool is_one_polygon =
        overlap ? cover_same_ground(state, a, b, window) : continue_across_edge(state, a, b);
    if (is_one_polygon) {
        union_find_join(state->part_of, first, second);
        union_find_join(state->building_of, first, second);
    }
}

/* Joins two fragments that have equal ids into one building, if they lie close together. */
static void match_as_building(matcher *state, uint32_t first, uint32_t second) {
    const fragment *a = &state->fragments[first];
    const fragment *b = &state->fragments[second];
    if (box3_overlaps(a->box, b->box, fmin(a->join_distance, b->join_distance)))
        union_find_join(state->building_of, first, second);
}

/* A fragment's box, projected onto the diagonal x + y. Fragments crowd along the edges of tiles, so a sweep
 * along x or y would meet all those of an edge at once, and take quadratic time. */
typedef struct sweep_entry {
    uint64_t key; /* only fragments with equal keys are compared */
    double start;
    double end; /* includes the join distance, once for x and once for y */
    uint32_t fragment;
} sweep_entry;

static int by_key_and_start(const void *left, const void *right) {
    const sweep_entry *a = left;
    const sweep_entry *b = right;
    return a->key != b->key ? COMPARE(a->key, b->key) : COMPARE(a->start, b->start);
}

typedef enum sweep_key { BY_ATTRIBUTES, BY_ID } sweep_key;

/* Sweep and prune: calls `try_pair` for each pair of fragments that have equal keys and may be close. */
static void sweep_and_prune(matcher *state, sweep_key key, void (*try_pair)(matcher *, uint32_t, uint32_t)) {
    sweep_entry *entries = allocate(state->count, sizeof *entries);
    for (uint32_t i = 0; i < state->count; i++) {
        const fragment *f = &state->fragments[i];
        entries[i] = (sweep_entry){.key = key == BY_ID ? f->id_hash : f->attribute_hash,
                                   .start = f->box.min.x + f->box.min.y,
                                   .end = f->box.max.x + f->box.max.y + 2 * f->join_distance,
                                   .fragment = i};
    }

    qsort(entries, state->count, sizeof *entries, by_key_and_start);
    const sweep_entry *past_last = entries + state->count;
    for (const sweep_entry *a = entries; a < past_last; a++)
        for (const sweep_entry *b = a + 1; b < past_last && b->key == a->key && b->start <= a->end; b++)
            try_pair(state, MIN_OF(a->fragment, b->fragment), MAX_OF(a->fragment, b->fragment));
    free(entries);
}

/* Returns, for each item of a union-find forest, the lowest index in its set. Unlike the root, that does not
 * depend on the order of the joins. Release the array with free(). */
static uint32_t *first_members(uint32_t *groups, size_t count) {
    uint32_t *first_of_root = allocate(count, sizeof *first_of_root);
    uint32_t *first = allocate(count, sizeof *first);
    for (uint32_t i = (uint32_t)count; i-- > 0;) first_of_root[union_find_root(groups, i)] = i;
    for (uint32_t i = 0; i < count; i++) first[i] = first_of_root[union_find_root(groups, i)];
    free(first_of_root);
    return first;
}

/* A fragment's index, and its building and its part, each identified by the index of its first fragment. */
typedef struct membership {
    uint32_t building;
    uint32_t part;
    uint32_t fragment;
} membership;

static int by_membership(const void *left, const void *right) {
    const membership *a = left;
    const membership *b = right;
    if (a->building != b->building) return COMPARE(a->building, b->building);
    return a->part != b->part ? COMPARE(a->part, b->part) : COMPARE(a->fragment, b->fragment);
}

/* Matches fragments that are sorted by tile. Returns the membership of each, sorted by building and then by
 * part. Release the array with free(). */
static membership *find_memberships(const fragment_array *fragments) {
    size_t count = fragments->count;
    assert(count > 0);
    matcher state = {.fragments = fragments->items,
                     .count = count,
                     .part_of = union_find_create(count),
                     .building_of = union_find_create(count)};
    bool has_several_tiles = tile_compare(state.fragments[0].tile, state.fragments[count - 1].tile) != 0;
    if (has_several_tiles) sweep_and_prune(&state, BY_ATTRIBUTES, match_as_part);
    sweep_and_prune(&state, BY_ID, match_as_building);

    uint32_t *buildings = first_members(state.building_of, count);
    uint32_t *parts = first_members(state.part_of, count);
    membership *members = allocate(count, sizeof *members);
    for (uint32_t i = 0; i < count; i++)
        members[i] = (membership){.building = buildings[i], .part = parts[i], .fragment = i};
    qsort(members, count, sizeof *members, by_membership);

    free(buildings);
    free(parts);
    free(state.part_of);
    free(state.building_of);
    for (int side = 0; side < 2; side++) array_free(&state.crossings[side]);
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

    /* Move the fragments into that order, and start a new span wherever the building or the part changes. */
    fragment *unsorted = copy_bytes(fragments->items, count * sizeof *unsorted);
    matching result = {.parts = allocate(count, sizeof *result.parts)};
    size_t part_count = 0;
    for (size_t i = 0; i < count; i++) {
        fragments->items[i] = unsorted[members[i].fragment];
        bool starts_building = i == 0 || members[i].building != members[i - 1].building;
        bool starts_part = i == 0 || members[i].part != members[i - 1].part;
        assert(starts_part || !starts_building);

        fragment_span empty = {.first = &fragments->items[i]};
        if (starts_building)
            array_push(&result.buildings,
                       (matched_building){.fragments = empty, .parts = &result.parts[part_count]});
        matched_building *building = &result.buildings.items[result.buildings.count - 1];
        if (starts_part) {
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

void matching_free(matching *matched) {
    array_free(&matched->buildings);
    free(matched->parts);
}
