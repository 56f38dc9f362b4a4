/* arena.h: many small allocations that are freed together. A zeroed arena is empty. */
#pragma once
#include "common/array.h"

typedef struct arena {
    ARRAY(void *) blocks;
    char *next;
    size_t left;
} arena;

/* Room on the stack for the scratch of a small job. */
typedef struct arena_buffer {
    _Alignas(double) char bytes[32 << 10];
} arena_buffer;

/* An arena that calls malloc only once the buffer is used up. The buffer must outlive it. */
static inline arena arena_with_buffer(arena_buffer *buffer) {
    return (arena){.next = buffer->bytes, .left = sizeof buffer->bytes};
}

/* Starts a new block, of at least this size. */
void arena_grow(arena *a, size_t size);

/* Not initialised, and aligned for a double. */
static inline void *arena_alloc_uninitialised(arena *a, size_t size) {
    size = (size + 7) & ~(size_t)7;
    if (size > a->left || !a->next) arena_grow(a, size);
    a->left -= size;
    a->next += size;
    return a->next - size;
}

/* `count` items that are not initialised. */
#define ARENA_ARRAY(a, type, count) ((type *)arena_alloc_uninitialised(a, (count) * sizeof(type)))

/* Zeroed, and aligned for a double. */
void *arena_alloc(arena *a, size_t size) __attribute__((returns_nonnull));
/* Adds a terminating zero. */
void *arena_copy(arena *a, const void *bytes, size_t size) __attribute__((returns_nonnull));
void arena_free(arena *a);
