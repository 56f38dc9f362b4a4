/* random.h: seeded numbers that are the same on every machine (SplitMix64, Steele et al., 2014). */
#pragma once
#include <stddef.h>
#include <stdint.h>

typedef struct rng {
    uint64_t state;
} rng;

static inline uint64_t mix64(uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
    x = (x ^ x >> 27) * 0x94d049bb133111ebu;
    return x ^ x >> 31;
}
/* Keys for tables, and seeds. */
static inline uint64_t hash_add(uint64_t hash, uint64_t value) {
    return mix64(hash + 0x9e3779b97f4a7c15u) + value;
}
static inline uint64_t hash_words(const uint32_t *words, size_t count, uint64_t hash) {
    for (size_t i = 0; i < count; i++) hash = hash_add(hash, words[i]);
    return hash_add(hash, count);
}
static inline uint64_t rng_next(rng *r) {
    return mix64(r->state += 0x9e3779b97f4a7c15u);
}
/* In [0, 1). */
static inline double rng_unit(rng *r) {
    return (double)(rng_next(r) >> 11) * 0x1p-53;
}
static inline double rng_between(rng *r, double low, double high) {
    return low + (high - low) * rng_unit(r);
}
/* Both ends included. */
static inline int rng_int(rng *r, int low, int high) {
    return low + (int)(rng_next(r) % (uint64_t)(high - low + 1));
}
