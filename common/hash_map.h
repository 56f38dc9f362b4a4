/* hash_map.h: a hash table from 64-bit keys to 32-bit values, with open addressing and linear probing.
 * A zeroed table is empty. Look-ups are inline, since they are in the innermost loops of the baker. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#define NO_INDEX UINT32_MAX

typedef struct hash_map {
    uint64_t *keys;
    uint32_t *values;       /* NO_INDEX marks a free slot, whose key is not initialised */
    size_t count, capacity; /* the capacity is a power of two, and at least twice the count */
} hash_map;

/* The key of a square of a grid. */
static inline uint64_t hash_map_key_xy(int64_t x, int64_t y) {
    return (uint64_t)x << 32 ^ (uint32_t)y;
}

/* Makes room for this many keys in all, which saves growing step by step. */
void hash_map_reserve(hash_map *map, size_t count);
void hash_map_remove(hash_map *map, uint64_t key);
void hash_map_free(hash_map *map);

/* Where the probe for a key starts. */
static inline size_t hash_map_home(const hash_map *map, uint64_t key) {
    uint64_t hash = (key ^ key >> 31) * 0x9e3779b97f4a7c15u;
    hash = (hash ^ hash >> 32) * 0xbf58476d1ce4e5b9u;
    return (size_t)(hash >> 32) & (map->capacity - 1);
}

/* The key's slot, or the free one that it would take. The table must have some capacity. */
static inline size_t hash_map_probe(const hash_map *map, uint64_t key) {
    size_t at = hash_map_home(map, key);
    while (map->values[at] != NO_INDEX && map->keys[at] != key) at = (at + 1) & (map->capacity - 1);
    return at;
}

/* NO_INDEX when the key is absent. */
static inline uint32_t hash_map_get(const hash_map *map, uint64_t key) {
    return map->count ? map->values[hash_map_probe(map, key)] : NO_INDEX;
}

/* Gives the key's value, adding the key with `value` if it is absent. Valid until the next change. */
static inline uint32_t *hash_map_get_or_add(hash_map *map, uint64_t key, uint32_t value) {
    if (2 * map->count >= map->capacity) hash_map_reserve(map, map->count + 1);
    size_t at = hash_map_probe(map, key);
    if (map->values[at] == NO_INDEX) {
        map->keys[at] = key;
        map->values[at] = value;
        map->count++;
    }
    return &map->values[at];
}
