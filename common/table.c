#include "common/table.h"

#include "common/array.h"

/* A small table grows fourfold, since rehashing it costs more than its spare memory does. */
enum { FIRST_CAPACITY = 32, SMALL_CAPACITY = 4096 };

void table_reserve(table *t, size_t count) {
    if (2 * count <= t->capacity) return;
    table old = *t;
    t->capacity = old.capacity < SMALL_CAPACITY ? MAX_OF(4 * old.capacity, FIRST_CAPACITY) : old.capacity;
    while (t->capacity < 2 * count) t->capacity *= 2;
    t->keys = allocate_uncleared(t->capacity, sizeof *t->keys);
    t->values = allocate_uncleared(t->capacity, sizeof *t->values);
    memset(t->values, 0xff, t->capacity * sizeof *t->values); /* every value is TABLE_NONE */
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.values[i] == TABLE_NONE) continue;
        size_t at = table_probe(t, old.keys[i]);
        t->keys[at] = old.keys[i];
        t->values[at] = old.values[i];
    }
    table_free(&old);
}

void table_remove(table *t, uint64_t key) {
    if (table_get(t, key) == TABLE_NONE) return;
    size_t mask = t->capacity - 1, hole = table_probe(t, key);
    /* Close the gap with each later entry whose probe ran across it. */
    for (size_t at = (hole + 1) & mask; t->values[at] != TABLE_NONE; at = (at + 1) & mask) {
        if (((at - table_home(t, t->keys[at])) & mask) < ((at - hole) & mask)) continue;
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
