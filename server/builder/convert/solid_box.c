#include "server/builder/convert/solid_box.h"

#include "common/random.h"

/* The most slices to a repeat that is looked for, and the fewest that a run must save. */
enum { LONGEST_REPEAT = 160, MIN_SAVED = 4 };

/* What passing through the panel does to the winding along the region's first row. */
static int crossing(const panel *p) {
    int axis = p->side / 2;
    if (p->box.min[(axis + 1) % 3] || p->box.min[(axis + 2) % 3] || !p->box.min[axis]) return 0;
    return p->side & 1 ? -1 : 1;
}

solid_box solid_box_clip(const solid_box *r, int axis, int from, int to) {
    solid_box out = {{r->size[0], r->size[1], r->size[2]}, r->winding, {0}};
    out.size[axis] = to - from;
    for (size_t i = 0; i < r->panels.count; i++) {
        panel p = r->panels.items[i];
        int low = p.box.min[axis];
        int high = p.box.max[axis];
        if (p.side / 2 == axis) {
            if (low <= from) out.winding += crossing(&p);
            /* It goes with the solid behind it. */
            *(p.side & 1 ? &low : &high) += p.side & 1 ? -1 : 1;
        }
        if (high <= from || low >= to) continue;
        p.box.min[axis] = MAX_OF(p.box.min[axis], from) - from;
        p.box.max[axis] = MIN_OF(p.box.max[axis], to) - from;
        array_push(&out.panels, p);
    }
    return out;
}

/* A product of differences adds up the same over any cutting of a face. */
static uint64_t hash_across(const panel *p, int axis) {
    uint64_t hash = mix64(1 + (uint64_t)p->appearance * 16 + (p->is_skin ? 8 + p->side / 2 : p->side)) | 1;
    for (uint64_t i = 0; i < 3; i++) {
        uint64_t low = mix64(4 * (uint64_t)p->box.min[i] + i + 1);
        uint64_t high = mix64(4 * (uint64_t)p->box.max[i] + i + 1);
        if ((int)i != axis) hash *= i == p->side / 2u ? low | 1 : high - low;
    }
    return p->is_skin && p->side & 1 ? -hash : hash;
}

/* What happens at one place along the axis. */
typedef struct event {
    uint64_t start, end, change;
    int winding;
} event;

profile solid_box_profile(const solid_box *r, int axis) {
    uint32_t *slots = allocate((size_t)r->size[axis] + 1, sizeof *slots);
    ARRAY(event) events = {0};
    array_push(&events, (event){0});
    for (size_t i = 0; i < 2 * r->panels.count; i++) {
        const panel *p = &r->panels.items[i / 2];
        uint32_t *slot = &slots[(i % 2 ? p->box.max : p->box.min)[axis]];
        if (!*slot) *slot = (uint32_t)events.count;
        if (*slot == events.count) array_push(&events, (event){0});
        event *e = &events.items[*slot];
        if (p->side / 2 != axis) {
            e->change += i % 2 ? -hash_across(p, axis) : hash_across(p, axis);
        } else if (i % 2) {
            *(p->side & 1 ? &e->end : &e->start) += hash_across(p, axis);
            e->winding += crossing(p);
        }
    }
    profile out = {0};
    slice open = {.body = mix64((uint64_t)r->winding)};
    int winding = r->winding;
    for (int at = 0; at <= r->size[axis]; at++) {
        const event *e = &events.items[slots[at]];
        if (at && at < r->size[axis] && !(e->start + e->end) && !e->change) continue;
        open.to = at;
        open.end = e->end;
        if (at) array_push(&out, open);
        open = (slice){at, at, e->start, open.body + e->change - mix64((uint64_t)winding), 0};
        winding += e->winding;
        open.body += mix64((uint64_t)winding);
    }
    free(slots);
    array_free(&events);
    return out;
}

/* Whether everything is the same as what lies `period` further on. */
static bool repeats(const profile *p, int period) {
    const slice *a = p->items;
    const slice *b = p->items;
    const slice *end = p->items + p->count;
    while (b->to <= period) b++;
    for (int at = 0, next; b < end; at = next) {
        next = MIN_OF(a->to, b->to - period);
        if (a->body != b->body || (a->from == at ? a->start : 0) != (b->from == at + period ? b->start : 0) ||
            (a->to == next ? a->end : 0) != (b->to == next + period ? b->end : 0))
            return false;
        a += a->to == next;
        b += b->to == next + period;
    }
    return true;
}

int profile_period(const profile *p) {
    int length = p->items[p->count - 1].to;
    for (int copies = (int)p->count; copies > 1; copies--)
        if (length % copies == 0 && repeats(p, length / copies)) return length / copies;
    return length;
}

typedef struct run {
    size_t first, end, saved;
} run;

/* Among slices that no run has taken. */
static run best_run(const uint64_t *keys, const bool *taken, size_t count) {
    run best = {0};
    for (size_t period = 2; period <= MIN_OF(count / 2, (size_t)LONGEST_REPEAT); period++)
        for (size_t i = 0, matched = 0, untaken = 0; i < count; i++) {
            untaken = taken[i] ? 0 : untaken + 1;
            matched = untaken > period && keys[i] == keys[i - period] ? matched + 1 : 0;
            if (matched > best.saved && matched % period == 0)
                best = (run){i + 1 - matched - period, i + 1, matched};
        }
    return best;
}

u32_array profile_cuts(const profile *p, size_t most, bool must) {
    uint64_t *keys = allocate(p->count, sizeof *keys);
    bool *taken = allocate(p->count, sizeof *taken), *is_cut = allocate(p->count + 1, sizeof *is_cut);
    for (size_t i = 0; i < p->count; i++) keys[i] = slice_key(&p->items[i]);
    is_cut[0] = is_cut[p->count] = true;
    size_t stretches = 1;
    for (run r; (r = best_run(keys, taken, p->count)).saved >= MIN_SAVED;) {
        size_t added = !is_cut[r.first] + !is_cut[r.end];
        if (stretches + added > most) break;
        stretches += added;
        is_cut[r.first] = is_cut[r.end] = true;
        memset(taken + r.first, true, r.end - r.first);
    }
    size_t even = MIN_OF((p->count + HNI_MAX_CELLS - 1) / HNI_MAX_CELLS, most);
    for (size_t i = 1; must && stretches == 1 && i < even; i++) is_cut[i * p->count / even] = true;
    u32_array cuts = {0};
    array_push(&cuts, 0);
    for (size_t i = 1; i <= p->count; i++)
        if (is_cut[i]) array_push(&cuts, (uint32_t)p->items[i - 1].to);
    free(keys);
    free(taken);
    free(is_cut);
    return cuts;
}
