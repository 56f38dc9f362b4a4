/* table.h: a hash table from 64-bit keys to 32-bit values. A zeroed table is empty. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#define TABLE_NONE UINT32_MAX

typedef struct table {
    uint64_t *keys;
    uint32_t *values; /* TABLE_NONE marks a free slot */
    size_t count, capacity;
} table;

/* The key of a square of a grid. */
static inline uint64_t table_key_xy(int64_t x, int64_t y) {
    return (uint64_t)x << 32 ^ (uint32_t)y;
}

/* TABLE_NONE when the key is absent. */
uint32_t table_get(const table *t, uint64_t key);
/* Gives the key's value, adding the key with `value` if it is absent. Valid until the next change. */
uint32_t *table_slot(table *t, uint64_t key, uint32_t value);
void table_remove(table *t, uint64_t key);
void table_free(table *t);
