/* Growth and removal for the linear-probing hash map. */
#include "common/hash_map.h"

#include "common/array.h"

/* Capacities, in slots. A map below SMALL_CAPACITY grows fourfold, since rehashing it costs more than its
 * unused memory does. A larger one doubles. */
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
        size_t slot = hash_map_probe(map, old.keys[i]);
        map->keys[slot] = old.keys[i];
        map->values[slot] = old.values[i];
    }
    hash_map_free(&old);
}

/* Backward-shift deletion, which needs no tombstones: the hole is filled by each later entry whose probe
 * passed over it. */
void hash_map_remove(hash_map *map, uint64_t key) {
    if (hash_map_get(map, key) == NO_INDEX) return;
    size_t mask = map->capacity - 1;
    size_t hole = hash_map_probe(map, key);

    for (size_t slot = (hole + 1) & mask; map->values[slot] != NO_INDEX; slot = (slot + 1) & mask) {
        size_t from_home = (slot - hash_map_home(map, map->keys[slot])) & mask;
        size_t from_hole = (slot - hole) & mask;
        if (from_home < from_hole) continue;
        map->keys[hole] = map->keys[slot];
        map->values[hole] = map->values[slot];
        hole = slot;
    }
    map->values[hole] = NO_INDEX;
    map->count--;
}

void hash_map_free(hash_map *map) {
    free(map->keys);
    free(map->values);
    *map = (hash_map){0};
}
