/* Clips box-shaped regions of a rectilinear solid, cuts them into slices of constant cross-section, and finds
 * repeats among those slices. The conversion of meshes to nested grids (convert.h) uses it.
 *
 * A cross-section is hashed as a sum over the panels (surface rectangles) that it cuts. A sweep along the
 * axis can therefore update the hash by adding a panel where it starts and subtracting it where it ends.
 *
 * The slices along one axis are the region's profile. A point is solid if its winding number is not 0. */
#include "server/builder/convert/solid_box.h"

#include "common/random.h"

enum {
    /* The longest repeating pattern that is looked for, in slices. The search takes time in proportion. */
    MAX_PATTERN_SLICES = 160,
    /* A run of repeats must save this many slices to be worth the grid that it takes. */
    MIN_SAVED_SLICES = 4,
};

/* Returns the change in winding number at this panel, for a ray that starts in the unit cube at the region's
 * minimum corner and runs perpendicular to the panel. It is 0 if the ray misses the panel. */
static int corner_ray_crossing(const panel *face) {
    bool is_on_ray = face->box.min[nut_side_u(face->side)] == 0 && face->box.min[nut_side_v(face->side)] == 0;
    bool is_ahead = face->box.min[nut_side_axis(face->side)] != 0;
    return is_on_ray && is_ahead ? -nut_side_sign(face->side) : 0;
}

solid_box solid_box_clip(const solid_box *region, int axis, int from, int to) {
    solid_box out = {.size = {region->size[0], region->size[1], region->size[2]}, .winding = region->winding};
    out.size[axis] = to - from;
    for (size_t i = 0; i < region->panels.count; i++) {
        panel face = region->panels.items[i];
        int low = face.box.min[axis];
        int high = face.box.max[axis];
        if (nut_side_axis(face.side) == axis) {
            if (low <= from) out.winding += corner_ray_crossing(&face);
            /* A panel that is perpendicular to the axis belongs with the unit of solid behind it. */
            if (nut_side_is_positive(face.side))
                low--;
            else
                high++;
        }
        if (high <= from || low >= to) continue;
        face.box.min[axis] = MAX_OF(face.box.min[axis], from) - from;
        face.box.max[axis] = MIN_OF(face.box.max[axis], to) - from;
        array_push(&out.panels, face);
    }
    return out;
}

/* Hashes a panel's projection along the axis. Each extent contributes a factor hash(max) - hash(min). Such
 * differences telescope, so the sum over a face is the same however the face is cut into panels. */
static uint64_t projection_hash(const panel *face, int axis) {
    int normal_axis = nut_side_axis(face->side);
    /* The two sides of a slab get the same hash with opposite signs, so that touching slabs cancel. A slab is
     * a face that was thickened. Adding 8 keeps its axis apart from the numbers of the six sides. */
    uint64_t orientation = face->is_slab_side ? 8 + (uint64_t)normal_axis : face->side;
    /* Factors are made odd where they can be, since an even factor loses a bit of the product. The
     * multipliers 16 and 4 leave room for the orientation and the axis, and adding 1 avoids hashing 0. */
    uint64_t hash = mix64(1 + (uint64_t)face->appearance * 16 + orientation) | 1;
    for (int i = 0; i < 3; i++) {
        if (i == axis) continue;
        uint64_t low = mix64(4 * (uint64_t)face->box.min[i] + (uint64_t)i + 1);
        uint64_t high = mix64(4 * (uint64_t)face->box.max[i] + (uint64_t)i + 1);
        hash *= i == normal_axis ? low | 1 : high - low;
    }
    return face->is_slab_side && nut_side_is_positive(face->side) ? -hash : hash;
}

/* What changes at one position of the sweep. */
typedef struct sweep_event {
    uint64_t start_hash;     /* of the perpendicular panels that face backward */
    uint64_t end_hash;       /* of the perpendicular panels that face forward */
    uint64_t section_change; /* the hashes of the parallel panels that start here, less those that end */
    int winding_change;
} sweep_event;

/* The events of a sweep, stored sparsely. */
typedef struct event_table {
    uint32_t *index_at; /* for each position; 0 selects an event that changes nothing */
    ARRAY(sweep_event) events;
} event_table;

/* The pointer is valid until the next call. */
static sweep_event *event_at(event_table *table, int position) {
    if (!table->index_at[position]) {
        table->index_at[position] = (uint32_t)table->events.count;
        array_push(&table->events, (sweep_event){0});
    }
    return &table->events.items[table->index_at[position]];
}

static event_table collect_events(const solid_box *region, int axis) {
    event_table table = {.index_at = allocate((size_t)region->size[axis] + 1, sizeof *table.index_at)};
    array_push(&table.events, (sweep_event){0}); /* event 0, which changes nothing */
    for (size_t i = 0; i < region->panels.count; i++) {
        const panel *face = &region->panels.items[i];
        assert(face->box.min[axis] >= 0 && face->box.max[axis] <= region->size[axis]);
        uint64_t hash = projection_hash(face, axis);
        if (nut_side_axis(face->side) != axis) {
            event_at(&table, face->box.min[axis])->section_change += hash;
            event_at(&table, face->box.max[axis])->section_change -= hash;
            continue;
        }
        sweep_event *change = event_at(&table, face->box.max[axis]);
        if (nut_side_is_positive(face->side))
            change->end_hash += hash;
        else
            change->start_hash += hash;
        change->winding_change += corner_ray_crossing(face);
    }
    return table;
}

slice_profile solid_box_profile(const solid_box *region, int axis) {
    event_table table = collect_events(region, axis);
    int length = region->size[axis];

    /* The section's hash includes the winding number at its corner, which tells solid from empty. */
    slice_profile profile = {0};
    int winding = region->winding;
    slice current = {.section_hash = mix64((uint64_t)winding)};
    for (int position = 0; position <= length; position++) {
        const sweep_event *change = &table.events.items[table.index_at[position]];
        bool is_unchanged = change->start_hash + change->end_hash == 0 && change->section_change == 0;
        if (is_unchanged && position > 0 && position < length) continue;

        current.to = position;
        current.end_hash = change->end_hash;
        if (position > 0) array_push(&profile, current);

        /* Take the old winding number out of the hash, apply the changes, and put the new one in. */
        uint64_t panels_hash = current.section_hash - mix64((uint64_t)winding) + change->section_change;
        winding += change->winding_change;
        current = (slice){.from = position,
                          .start_hash = change->start_hash,
                          .section_hash = panels_hash + mix64((uint64_t)winding)};
    }
    free(table.index_at);
    array_free(&table.events);
    return profile;
}

static uint64_t start_hash_at(const slice *s, int position) {
    return s->from == position ? s->start_hash : 0;
}

static uint64_t end_hash_at(const slice *s, int position) {
    return s->to == position ? s->end_hash : 0;
}

/* Whether the profile equals itself shifted by the length `period`. The shift may fall inside a slice, so the
 * two copies are compared over the intervals between the boundaries of either. */
static bool has_period(const slice_profile *profile, int period) {
    const slice *end = profile->items + profile->count;
    const slice *here = profile->items;
    const slice *shifted = profile->items;
    assert(period < end[-1].to);
    while (shifted->to <= period) shifted++;

    int from = 0;
    while (shifted < end) {
        int to = MIN_OF(here->to, shifted->to - period);
        if (here->section_hash != shifted->section_hash) return false;
        if (start_hash_at(here, from) != start_hash_at(shifted, from + period)) return false;
        if (end_hash_at(here, to) != end_hash_at(shifted, to + period)) return false;
        if (here->to == to) here++;
        if (shifted->to == to + period) shifted++;
        from = to;
    }
    return true;
}

int profile_period(const slice_profile *profile) {
    assert(profile->count > 0);
    int length = profile->items[profile->count - 1].to;
    for (int copies = (int)profile->count; copies > 1; copies--)
        if (length % copies == 0 && has_period(profile, length / copies)) return length / copies;
    return length;
}

/* A range of slices that is two or more whole copies of a pattern (a tandem repeat). */
typedef struct repeat_run {
    size_t first;
    size_t end;
    size_t saved_slices; /* those after the first copy */
} repeat_run;

/* Returns the run that saves the most slices, among the slices that are in no run yet. */
static repeat_run find_best_run(const uint64_t *hashes, const bool *is_in_run, size_t count) {
    repeat_run best = {0};
    for (size_t pattern_slices = 2; pattern_slices <= MIN_OF(count / 2, (size_t)MAX_PATTERN_SLICES);
         pattern_slices++) {
        size_t available = 0; /* consecutive slices up to i that are in no run */
        size_t matched = 0;   /* consecutive slices up to i that equal the one a pattern before */
        for (size_t i = 0; i < count; i++) {
            available = is_in_run[i] ? 0 : available + 1;
            bool matches = available > pattern_slices && hashes[i] == hashes[i - pattern_slices];
            matched = matches ? matched + 1 : 0;
            if (matched > best.saved_slices && matched % pattern_slices == 0)
                best = (repeat_run){
                    .first = i + 1 - matched - pattern_slices, .end = i + 1, .saved_slices = matched};
        }
    }
    return best;
}

/* Greedily cuts at both ends of the best runs. `is_cut` has a flag before each slice and one after the last.
 * Returns the number of intervals. */
static size_t cut_around_runs(const slice_profile *profile, size_t max_intervals, bool *is_cut) {
    uint64_t *hashes = allocate(profile->count, sizeof *hashes);
    bool *is_in_run = allocate(profile->count, sizeof *is_in_run);
    for (size_t i = 0; i < profile->count; i++) hashes[i] = slice_hash(&profile->items[i]);

    size_t intervals = 1;
    for (;;) {
        repeat_run run = find_best_run(hashes, is_in_run, profile->count);
        if (run.saved_slices < MIN_SAVED_SLICES) break;
        size_t new_cuts = (is_cut[run.first] ? 0 : 1) + (is_cut[run.end] ? 0 : 1);
        if (intervals + new_cuts > max_intervals) break;
        intervals += new_cuts;
        is_cut[run.first] = true;
        is_cut[run.end] = true;
        memset(is_in_run + run.first, true, run.end - run.first);
    }
    free(hashes);
    free(is_in_run);
    return intervals;
}

u32_array profile_cuts(const slice_profile *profile, size_t max_intervals, bool force) {
    size_t count = profile->count;
    bool *is_cut = allocate(count + 1, sizeof *is_cut);
    is_cut[0] = true;
    is_cut[count] = true;
    size_t intervals = cut_around_runs(profile, max_intervals, is_cut);
    if (force && intervals == 1) {
        /* Aim for intervals that each fit in one grid. */
        intervals = MIN_OF((count + HNI_MAX_CELLS - 1) / HNI_MAX_CELLS, max_intervals);
        for (size_t i = 1; i < intervals; i++) is_cut[i * count / intervals] = true;
    }

    u32_array cuts = {0};
    array_push(&cuts, 0);
    for (size_t i = 1; i <= count; i++)
        if (is_cut[i]) array_push(&cuts, (uint32_t)profile->items[i - 1].to);
    assert(cuts.count <= max_intervals + 1);
    free(is_cut);
    return cuts;
}
