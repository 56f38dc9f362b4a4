/* string_hash.h: hashes ids and names. The importers use the hash as a key in hash maps, where they assume
 * that strings with equal hashes are equal, and as the seed that picks a building's colours. */
#pragma once
#include <stdint.h>
#include <string.h>
#include <xxhash.h>

static inline uint64_t string_hash(const char *text) {
    return XXH3_64bits(text, strlen(text));
}
