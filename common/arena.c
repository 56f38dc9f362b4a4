#include "common/arena.h"

enum { FIRST_BLOCK = 4 << 10, MAX_DOUBLINGS = 7 };

void arena_grow(arena *a, size_t size) {
    a->left = MAX_OF(size, (size_t)FIRST_BLOCK << MIN_OF(a->blocks.count, (size_t)MAX_DOUBLINGS));
    a->next = allocate_uninitialised(a->left, 1);
    array_push(&a->blocks, a->next);
}

void *arena_alloc(arena *a, size_t size) {
    return memset(arena_alloc_uninitialised(a, size), 0, size);
}

void *arena_copy(arena *a, const void *bytes, size_t size) {
    char *copy = arena_alloc_uninitialised(a, size + 1);
    copy[size] = 0;
    return size ? memcpy(copy, bytes, size) : copy;
}

void arena_free(arena *a) {
    for (size_t i = 0; i < a->blocks.count; i++) free(a->blocks.items[i]);
    array_free(&a->blocks);
    *a = (arena){0};
}
