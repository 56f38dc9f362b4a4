/* random.h: seeded pseudo-random numbers and integer hashes that are the same on every machine, so that
 * builds can be reproduced. The generator is SplitMix64 (Steele et al., 2014). It is not for secrets. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* 2^64 divided by the golden ratio: the step of SplitMix64. */
#define SPLITMIX_GAMMA 0x9e3779b97f4a7c15u

typedef struct rng {
    uint64_t state; /* any value is a valid seed */
} rng;

/* The finaliser of SplitMix64: a bijection in which every input bit affects every output bit. */
static inline uint64_t mix64(uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
    x = (x ^ x >> 27) * 0x94d049bb133111ebu;
    return x ^ x >> 31;
}
/* Combines a value with a hash, to make keys for hash maps, and seeds. The value itself is only added, and is
 * not mixed until the next call. */
static inline uint64_t hash_add(uint64_t hash, uint64_t value) {
    return mix64(hash + SPLITMIX_GAMMA) + value;
}
/* Combines an array of words, and its length, with a hash. */
static inline uint64_t hash_words(const uint32_t *words, size_t count, uint64_t hash) {
    for (size_t i = 0; i < count; i++) hash = hash_add(hash, words[i]);
    return hash_add(hash, count);
}
static inline uint64_t rng_next(rng *generator) {
    generator->state += SPLITMIX_GAMMA;
    return mix64(generator->state);
}
/* Returns a uniform number in [0, 1), made from 53 random bits. */
static inline double rng_unit(rng *generator) {
    return (double)(rng_next(generator) >> 11) * 0x1p-53;
}
static inline double rng_between(rng *generator, double low, double high) {
    return low + (high - low) * rng_unit(generator);
}
/* Returns an integer from `low` to `high`, both included. */
static inline int rng_int(rng *generator, int low, int high) {
    return low + (int)(rng_next(generator) % (uint64_t)(high - low + 1));
}
