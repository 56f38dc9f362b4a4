/* hash_map.h: a hash map from 64-bit keys to 32-bit values, with open addressing and linear probing. A
 * zero-initialised map is empty. Look-ups are inline, since they are in the builder's innermost loops. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* Stands for a missing index or value. It cannot be stored in a map. */
#define NO_INDEX UINT32_MAX

typedef struct hash_map {
    uint64_t *keys;
    uint32_t *values; /* NO_INDEX marks a free slot, whose key is not initialised */
    size_t count;
    size_t capacity; /* 0 or a power of two, and at least twice the count */
} hash_map;

/* Returns a key for a cell of a 2D grid, made of the low 32 bits of each coordinate. */
static inline uint64_t hash_map_key_xy(int64_t x, int64_t y) {
    return (uint64_t)x << 32 ^ (uint32_t)y;
}

/* Makes the map large enough for `count` keys in all, which saves growing it step by step. */
void hash_map_reserve(hash_map *map, size_t count);
/* Removes the key, if it is present. */
void hash_map_remove(hash_map *map, uint64_t key);
void hash_map_free(hash_map *map);

/* Returns the slot at which probing for a key starts. The hash is two rounds of xorshift and multiply. */
static inline size_t hash_map_home(const hash_map *map, uint64_t key) {
    uint64_t hash = (key ^ key >> 31) * 0x9e3779b97f4a7c15u;
    hash = (hash ^ hash >> 32) * 0xbf58476d1ce4e5b9u;
    return (size_t)(hash >> 32) & (map->capacity - 1);
}

/* Returns the key's slot, or the free slot that it would take. The capacity must not be 0. */
static inline size_t hash_map_probe(const hash_map *map, uint64_t key) {
    size_t slot = hash_map_home(map, key);
    while (map->values[slot] != NO_INDEX && map->keys[slot] != key) slot = (slot + 1) & (map->capacity - 1);
    return slot;
}

/* Returns the key's value, or NO_INDEX when the key is absent. */
static inline uint32_t hash_map_get(const hash_map *map, uint64_t key) {
    return map->count ? map->values[hash_map_probe(map, key)] : NO_INDEX;
}

/* Returns a pointer to the key's value, first adding the key with `value` if it is absent. The pointer is
 * valid until the map next changes. */
static inline uint32_t *hash_map_get_or_add(hash_map *map, uint64_t key, uint32_t value) {
    if (2 * map->count >= map->capacity) hash_map_reserve(map, map->count + 1);
    size_t slot = hash_map_probe(map, key);
    if (map->values[slot] == NO_INDEX) {
        map->keys[slot] = key;
        map->values[slot] = value;
        map->count++;
    }
    return &map->values[slot];
}
