/* interner.h: numbers distinct 64-bit keys from 0, in the order in which they first come.
 * It is a hash table for when the number of keys has a known bound. Unlike table.h it never grows, and it has
 * no branch on whether a key is new, which a processor would mispredict for a third of a mesh's corners. */
#pragma once
#include "common/arena.h"

#include <assert.h>

typedef struct interner {
    uint64_t *keys;    /* by number */
    uint32_t *buckets; /* numbers, probed linearly; UINT32_MAX marks a free one */
    uint32_t count, capacity;
    size_t mask;
    int shift; /* takes a 64-bit hash to a bucket */
} interner;

/* For at most `most` calls of number_of(). It lasts as long as the arena. */
static inline interner interner_create(size_t most, arena *memory) {
    assert(most < UINT32_MAX);
    int bits = 65 - __builtin_clzll(most | 1); /* at least two buckets for each key */
    size_t size = (size_t)1 << bits;
    interner n = {.keys = ARENA_ARRAY(memory, uint64_t, most),
                  .buckets = ARENA_ARRAY(memory, uint32_t, size),
                  .capacity = (uint32_t)most,
                  .mask = size - 1,
                  .shift = 64 - bits};
    memset(n.buckets, 0xff, size * sizeof *n.buckets);
    return n;
}

/* A new key gets the number that `count` had before the call. */
static inline uint32_t intern(interner *n, uint64_t key) {
    assert(n->count < n->capacity);
    /* The key is stored as if it were new, so that a free bucket reads as a match with it. */
    uint32_t fresh = n->count, number;
    n->keys[fresh] = key;
    size_t at = (size_t)((key ^ key >> 29) * 0x9e3779b97f4a7c15u >> n->shift);
    for (;; at = (at + 1) & n->mask) {
        number = MIN_OF(n->buckets[at], fresh);
        if (n->keys[number] == key) break;
    }
    n->buckets[at] = number;
    n->count = fresh + (number == fresh);
    return number;
}
