/* A bottom-up merge sort whose inner loops have no branch that depends on the data. Mispredicting such
 * branches takes most of the time of an ordinary sort. */
#include "common/sort.h"

#include "common/array.h"

#include <assert.h>
#include <stdbool.h>

/* The length of the runs that are sorted by insertion before merging. That sort is quadratic, so they are
 * short. */
enum { SHORT_RUN = 8 };

/* An insertion sort in which each number is carried down the whole run, by minimum and maximum. */
static void sort_run(uint64_t *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint64_t carried = items[i];
        for (size_t k = i; k > 0; k--) {
            uint64_t before = items[k - 1];
            items[k] = MAX_OF(before, carried);
            carried = MIN_OF(before, carried);
        }
        items[0] = carried;
    }
}

/* Merges the sorted runs from[0, middle) and from[middle, end) into `to`. */
static void merge(const uint64_t *from, size_t middle, size_t end, uint64_t *to) {
    size_t left = 0;
    size_t right = middle;
    while (left < middle && right < end) {
        uint64_t a = from[left];
        uint64_t b = from[right];
        bool takes_right = b < a;
        *to++ = takes_right ? b : a;
        right += takes_right;
        left += !takes_right;
    }
    while (left < middle) *to++ = from[left++];
    while (right < end) *to++ = from[right++];
}

void sort_u64(uint64_t *items, size_t count, uint64_t *scratch) {
    assert(!count || items != scratch);
    for (size_t first = 0; first < count; first += SHORT_RUN)
        sort_run(items + first, MIN_OF(count - first, SHORT_RUN));

    uint64_t *from = items;
    uint64_t *to = scratch;
    for (size_t run = SHORT_RUN; run < count; run *= 2) {
        for (size_t first = 0; first < count; first += 2 * run)
            merge(from + first, MIN_OF(count - first, run), MIN_OF(count - first, 2 * run), to + first);
        uint64_t *merged = to;
        to = from;
        from = merged;
    }
    if (from != items) memcpy(items, from, count * sizeof *items);
}
