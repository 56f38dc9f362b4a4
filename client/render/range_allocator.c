#include "client/render/range_allocator.h"

static void remove_gap(range_allocator *r, size_t at) {
    memmove(r->gaps.items + at, r->gaps.items + at + 1, (--r->gaps.count - at) * sizeof(range));
}

range range_allocate(range_allocator *r, uint32_t count) {
    for (size_t i = 0; i < r->gaps.count; i++) {
        range *gap = &r->gaps.items[i];
        range taken = {gap->first, count};
        if (gap->count < count) continue;
        *gap = (range){gap->first + count, gap->count - count};
        if (!gap->count) remove_gap(r, i);
        return taken;
    }
    r->end += count;
    return (range){r->end - count, count};
}

void range_release(range_allocator *r, range taken) {
    if (!taken.count) return;
    size_t at = 0;
    while (at < r->gaps.count && r->gaps.items[at].first < taken.first) at++;
    if (at < r->gaps.count && r->gaps.items[at].first == taken.first + taken.count) {
        taken.count += r->gaps.items[at].count;
        remove_gap(r, at);
    }
    if (at > 0 && r->gaps.items[at - 1].first + r->gaps.items[at - 1].count == taken.first) {
        range before = r->gaps.items[--at];
        taken = (range){before.first, before.count + taken.count};
        remove_gap(r, at);
    }
    if (taken.first + taken.count == r->end) {
        r->end = taken.first;
        return;
    }
    array_reserve(&r->gaps, r->gaps.count + 1);
    memmove(r->gaps.items + at + 1, r->gaps.items + at, (r->gaps.count++ - at) * sizeof(range));
    r->gaps.items[at] = taken;
}
