/* Allocation that ends the program when memory runs out, and the growth policy of arrays. */
#include "common/array.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

static void *exit_if_null(void *memory) {
    if (memory) return memory;
    fputs("veduta: out of memory\n", stderr);
    exit(1);
}

void *allocate(size_t count, size_t size) {
    return exit_if_null(calloc(count ? count : 1, size ? size : 1));
}

void *allocate_uninitialised(size_t count, size_t size) {
    size_t bytes;
    return exit_if_null(__builtin_mul_overflow(count, size, &bytes) ? NULL : malloc(bytes ? bytes : 1));
}

void *copy_bytes(const void *bytes, size_t size) {
    void *copy = exit_if_null(malloc(size ? size : 1));
    return size ? memcpy(copy, bytes, size) : copy;
}

char *copy_text(const char *text) {
    return copy_bytes(text, strlen(text) + 1);
}

char *format_text(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return exit_if_null(length < 0 ? NULL : text);
}

/* A small array doubles, since at that size calls to realloc cost more than unused capacity does. A large one
 * grows by half. */
void *array_grow(void *items, size_t *capacity, size_t needed, size_t size) {
    enum { MIN_ITEMS = 8, MIN_BYTES = 64, SMALL_BYTES = 32 << 10 };
    assert(size > 0);
    size_t growth = *capacity < SMALL_BYTES / size ? *capacity : *capacity / 2;
    size_t min_capacity = MAX_OF(MIN_BYTES / size, (size_t)MIN_ITEMS);
    *capacity = MAX_OF(MAX_OF(needed, *capacity + growth), min_capacity);
    return exit_if_null(*capacity > SIZE_MAX / size ? NULL : realloc(items, *capacity * size));
}
