/* table.h: a hash table from 64-bit keys to 32-bit values, with open addressing and linear probing.
 * A zeroed table is empty. Look-ups are inline, since they are in the innermost loops of the baker. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#define TABLE_NONE UINT32_MAX

typedef struct table {
    uint64_t *keys;
    uint32_t *values;       /* TABLE_NONE marks a free slot, whose key is not initialised */
    size_t count, capacity; /* the capacity is a power of two, and at least twice the count */
} table;

/* The key of a square of a grid. */
static inline uint64_t table_key_xy(int64_t x, int64_t y) {
    return (uint64_t)x << 32 ^ (uint32_t)y;
}

/* Makes room for this many keys in all, which saves growing step by step. */
void table_reserve(table *t, size_t count);
void table_remove(table *t, uint64_t key);
void table_free(table *t);

/* Where the probe for a key starts. */
static inline size_t table_home(const table *t, uint64_t key) {
    uint64_t hash = (key ^ key >> 31) * 0x9e3779b97f4a7c15u;
    hash = (hash ^ hash >> 32) * 0xbf58476d1ce4e5b9u;
    return (size_t)(hash >> 32) & (t->capacity - 1);
}

/* The key's slot, or the free one that it would take. The table must have some capacity. */
static inline size_t table_probe(const table *t, uint64_t key) {
    size_t at = table_home(t, key);
    while (t->values[at] != TABLE_NONE && t->keys[at] != key) at = (at + 1) & (t->capacity - 1);
    return at;
}

/* TABLE_NONE when the key is absent. */
static inline uint32_t table_get(const table *t, uint64_t key) {
    return t->count ? t->values[table_probe(t, key)] : TABLE_NONE;
}

/* Gives the key's value, adding the key with `value` if it is absent. Valid until the next change. */
static inline uint32_t *table_slot(table *t, uint64_t key, uint32_t value) {
    if (2 * t->count >= t->capacity) table_reserve(t, t->count + 1);
    size_t at = table_probe(t, key);
    if (t->values[at] == TABLE_NONE) {
        t->keys[at] = key;
        t->values[at] = value;
        t->count++;
    }
    return &t->values[at];
}
