/* interner.h: assigns the numbers 0, 1, 2 and so on to distinct 64-bit keys, in the order in which they first
 * occur, as in welding the vertices of a mesh. It is a hash table for when the number of keys has a known
 * bound. Unlike hash_map.h it never grows, and it has no branch on whether a key is new, which a processor
 * would often mispredict. */
#pragma once
#include "common/arena.h"

#include <assert.h>

typedef struct interner {
    uint64_t *keys;    /* the key that has each number */
    uint32_t *buckets; /* each holds a key's number, or UINT32_MAX if free; probed linearly */
    uint32_t count;    /* distinct keys so far */
    uint32_t capacity;
    size_t mask; /* the number of buckets, minus 1 */
    int shift;   /* a 64-bit hash, shifted right by this, is a bucket */
} interner;

/* Creates a table for at most `max_calls` calls of intern(). It lasts as long as the arena. */
static inline interner interner_create(size_t max_calls, arena *memory) {
    assert(max_calls < UINT32_MAX);
    /* One more than the bit length of `max_calls`, which makes at least two buckets for each key. The `| 1`
     * is there because counting the leading zeros of 0 is undefined. */
    int bits = 65 - __builtin_clzll(max_calls | 1);
    size_t size = (size_t)1 << bits;
    interner table = {.keys = ARENA_ARRAY(memory, uint64_t, max_calls),
                      .buckets = ARENA_ARRAY(memory, uint32_t, size),
                      .capacity = (uint32_t)max_calls,
                      .mask = size - 1,
                      .shift = 64 - bits};
    memset(table.buckets, 0xff, size * sizeof *table.buckets);
    return table;
}

/* Returns the key's number. A new key gets the value that `count` had before the call. */
static inline uint32_t intern(interner *table, uint64_t key) {
    assert(table->count < table->capacity);
    /* The key is stored as if it were new, under the next number. A free bucket holds UINT32_MAX, which
     * MIN_OF() turns into that number, so the probe stops there as it would at a match. */
    uint32_t next_number = table->count;
    uint32_t number;
    table->keys[next_number] = key;
    /* Fibonacci hashing: the multiplier is 2^64 divided by the golden ratio. */
    size_t bucket = (size_t)((key ^ key >> 29) * 0x9e3779b97f4a7c15u >> table->shift);
    for (;; bucket = (bucket + 1) & table->mask) {
        number = MIN_OF(table->buckets[bucket], next_number);
        if (table->keys[number] == key) break;
    }
    table->buckets[bucket] = number;
    table->count = next_number + (number == next_number);
    return number;
}
