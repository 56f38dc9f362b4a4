/* A first-fit allocator of ranges, with a sorted free list whose neighbouring entries are merged. */
#include "client/render/range_allocator.h"

static uint32_t range_end(range r) {
    return r.first + r.count;
}

static void remove_gap(range_allocator *allocator, size_t index) {
    range *gaps = allocator->gaps.items;
    allocator->gaps.count--;
    memmove(gaps + index, gaps + index + 1, (allocator->gaps.count - index) * sizeof *gaps);
}

static void insert_gap(range_allocator *allocator, size_t index, range gap) {
    array_reserve(&allocator->gaps, allocator->gaps.count + 1);
    range *gaps = allocator->gaps.items;
    memmove(gaps + index + 1, gaps + index, (allocator->gaps.count - index) * sizeof *gaps);
    gaps[index] = gap;
    allocator->gaps.count++;
}

range range_allocate(range_allocator *allocator, uint32_t count) {
    for (size_t i = 0; i < allocator->gaps.count; i++) {
        range *gap = &allocator->gaps.items[i];
        if (gap->count < count) continue;
        range allocated = {gap->first, count};
        gap->first += count;
        gap->count -= count;
        if (!gap->count) remove_gap(allocator, i);
        return allocated;
    }
    range allocated = {allocator->end, count};
    allocator->end += count;
    return allocated;
}

void range_release(range_allocator *allocator, range released) {
    if (!released.count) return;
    const range *gaps = allocator->gaps.items;
    size_t index = 0;
    while (index < allocator->gaps.count && gaps[index].first < released.first) index++;

    /* Absorb the gaps that touch it, after and before. */
    if (index < allocator->gaps.count && gaps[index].first == range_end(released)) {
        released.count += gaps[index].count;
        remove_gap(allocator, index);
    }
    if (index > 0 && range_end(gaps[index - 1]) == released.first) {
        index--;
        released = (range){gaps[index].first, gaps[index].count + released.count};
        remove_gap(allocator, index);
    }

    if (range_end(released) == allocator->end)
        allocator->end = released.first;
    else
        insert_gap(allocator, index, released);
}

void range_allocator_free(range_allocator *allocator) {
    array_free(&allocator->gaps);
}
