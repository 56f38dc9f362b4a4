#include "common/table.h"

#include "common/array.h"
#include "common/random.h"

static size_t find(const table *t, uint64_t key) {
    size_t mask = t->capacity - 1, at = mix64(key) & mask;
    while (t->values[at] != TABLE_NONE && t->keys[at] != key) at = (at + 1) & mask;
    return at;
}

static void grow(table *t) {
    table old = *t;
    t->capacity = old.capacity >= 4096 ? old.capacity * 2 : old.capacity ? old.capacity * 4 : 32;
    t->keys = allocate(t->capacity, sizeof *t->keys);
    t->values = memset(allocate(t->capacity, sizeof *t->values), 0xff, t->capacity * sizeof *t->values);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.values[i] == TABLE_NONE) continue;
        size_t at = find(t, old.keys[i]);
        t->keys[at] = old.keys[i];
        t->values[at] = old.values[i];
    }
    table_free(&old);
}

uint32_t table_get(const table *t, uint64_t key) {
    return t->count ? t->values[find(t, key)] : TABLE_NONE;
}

uint32_t *table_slot(table *t, uint64_t key, uint32_t value) {
    if (t->count * 2 >= t->capacity) grow(t);
    size_t at = find(t, key);
    if (t->values[at] == TABLE_NONE) {
        t->keys[at] = key;
        t->values[at] = value;
        t->count++;
    }
    return &t->values[at];
}

void table_remove(table *t, uint64_t key) {
    if (table_get(t, key) == TABLE_NONE) return;
    size_t mask = t->capacity - 1, hole = find(t, key);
    /* Close the gap with each later entry whose probe ran across it. */
    for (size_t at = (hole + 1) & mask; t->values[at] != TABLE_NONE; at = (at + 1) & mask) {
        if (((at - mix64(t->keys[at])) & mask) < ((at - hole) & mask)) continue;
        t->keys[hole] = t->keys[at];
        t->values[hole] = t->values[at];
        hole = at;
    }
    t->values[hole] = TABLE_NONE;
    t->count--;
}

void table_free(table *t) {
    free(t->keys);
    free(t->values);
    *t = (table){0};
}
