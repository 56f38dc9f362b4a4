#include "common/arena.h"

enum { FIRST_BLOCK = 4 << 10, MOST_DOUBLINGS = 7 };

void *arena_take(arena *a, size_t size) {
    size = (size + 7) & ~(size_t)7;
    if (size > a->left || !a->next) {
        a->left = MAX_OF(size, (size_t)FIRST_BLOCK << MIN_OF(a->blocks.count, (size_t)MOST_DOUBLINGS));
        a->next = allocate(a->left, 1);
        array_push(&a->blocks, a->next);
    }
    a->left -= size;
    a->next += size;
    return a->next - size;
}

void *arena_copy(arena *a, const void *bytes, size_t size) {
    void *copy = arena_take(a, size + 1);
    return size ? memcpy(copy, bytes, size) : copy;
}

void arena_free(arena *a) {
    for (size_t i = 0; i < a->blocks.count; i++) free(a->blocks.items[i]);
    array_free(&a->blocks);
    *a = (arena){0};
}
