#include "common/hash_map.h"

#include "common/array.h"

/* A small table grows fourfold, since rehashing it costs more than its spare memory does. */
enum { FIRST_CAPACITY = 32, SMALL_CAPACITY = 4096 };

void hash_map_reserve(hash_map *map, size_t count) {
    if (2 * count <= map->capacity) return;
    hash_map old = *map;
    map->capacity = old.capacity < SMALL_CAPACITY ? MAX_OF(4 * old.capacity, FIRST_CAPACITY) : old.capacity;
    while (map->capacity < 2 * count) map->capacity *= 2;
    map->keys = allocate_uninitialised(map->capacity, sizeof *map->keys);
    map->values = allocate_uninitialised(map->capacity, sizeof *map->values);
    memset(map->values, 0xff, map->capacity * sizeof *map->values); /* every value is NO_INDEX */
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.values[i] == NO_INDEX) continue;
        size_t at = hash_map_probe(map, old.keys[i]);
        map->keys[at] = old.keys[i];
        map->values[at] = old.values[i];
    }
    hash_map_free(&old);
}

void hash_map_remove(hash_map *map, uint64_t key) {
    if (hash_map_get(map, key) == NO_INDEX) return;
    size_t mask = map->capacity - 1;
    size_t hole = hash_map_probe(map, key);
    /* Close the gap with each later entry whose probe ran across it. */
    for (size_t at = (hole + 1) & mask; map->values[at] != NO_INDEX; at = (at + 1) & mask) {
        if (((at - hash_map_home(map, map->keys[at])) & mask) < ((at - hole) & mask)) continue;
        map->keys[hole] = map->keys[at];
        map->values[hole] = map->values[at];
        hole = at;
    }
    map->values[hole] = NO_INDEX;
    map->count--;
}

void hash_map_free(hash_map *map) {
    free(map->keys);
    free(map->values);
    *map = (hash_map){0};
}
