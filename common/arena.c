/* The slow paths of the arena allocator. */
#include "common/arena.h"

/* Blocks double from 4 KiB to 512 KiB, so that a small arena wastes little and a large one seldom calls
 * malloc. */
enum { FIRST_BLOCK_BYTES = 4 << 10, MAX_DOUBLINGS = 7 };

void arena_grow(arena *memory, size_t size) {
    memory->left =
        MAX_OF(size, (size_t)FIRST_BLOCK_BYTES << MIN_OF(memory->blocks.count, (size_t)MAX_DOUBLINGS));
    memory->next = allocate_uninitialised(memory->left, 1);
    array_push(&memory->blocks, memory->next);
}

void *arena_alloc(arena *memory, size_t size) {
    return memset(arena_alloc_uninitialised(memory, size), 0, size);
}

void *arena_copy(arena *memory, const void *bytes, size_t size) {
    char *copy = arena_alloc_uninitialised(memory, size + 1);
    copy[size] = 0;
    return size ? memcpy(copy, bytes, size) : copy;
}

void arena_free(arena *memory) {
    for (size_t i = 0; i < memory->blocks.count; i++) free(memory->blocks.items[i]);
    array_free(&memory->blocks);
    *memory = (arena){0};
}
