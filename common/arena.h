/* arena.h: a bump allocator, for many small allocations that are freed together. A zero-initialised arena
 * is empty and ready for use. An arena is not thread-safe. Allocation cannot fail (see array.h), and all
 * that it returns is aligned for a double. */
#pragma once
#include "common/array.h"

typedef struct arena {
    ARRAY(void *) blocks; /* from malloc */
    char *next;           /* the free space of the current block */
    size_t left;          /* the size of that space, in bytes */
} arena;

/* A first block for an arena, small enough to be put on the stack. */
typedef struct arena_buffer {
    _Alignas(double) char bytes[32 << 10];
} arena_buffer;

/* Returns an arena that calls malloc only once the buffer is used up. The buffer must outlive the arena. */
static inline arena arena_with_buffer(arena_buffer *buffer) {
    return (arena){.next = buffer->bytes, .left = sizeof buffer->bytes};
}

/* Starts a new block of at least `size` bytes. This is the slow path of arena_alloc_uninitialised(). */
void arena_grow(arena *memory, size_t size);

/* Allocates `size` bytes without clearing them. */
static inline void *arena_alloc_uninitialised(arena *memory, size_t size) {
    size = (size + 7) & ~(size_t)7; /* round up to a multiple of 8 */
    if (size > memory->left || !memory->next) arena_grow(memory, size);
    memory->left -= size;
    memory->next += size;
    return memory->next - size;
}

/* Allocates `count` items without clearing them. */
#define ARENA_ARRAY(memory, type, count) ((type *)arena_alloc_uninitialised(memory, (count) * sizeof(type)))

/* Allocates `size` bytes of zeros. */
void *arena_alloc(arena *memory, size_t size) __attribute__((returns_nonnull));
/* Copies the bytes into the arena, and adds a terminating zero. */
void *arena_copy(arena *memory, const void *bytes, size_t size) __attribute__((returns_nonnull));
/* Frees every allocation, and leaves the arena empty. */
void arena_free(arena *memory);
