/* arena.h: many small allocations that are freed together. A zeroed arena is empty. */
#pragma once
#include "common/array.h"

typedef struct arena {
    ARRAY(void *) blocks;
    char *next;
    size_t left;
} arena;

/* Zeroed, and aligned for a double. */
void *arena_take(arena *a, size_t size) __attribute__((returns_nonnull));
/* Adds a terminating zero. */
void *arena_copy(arena *a, const void *bytes, size_t size) __attribute__((returns_nonnull));
void arena_free(arena *a);
