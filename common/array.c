#include "common/array.h"

#include <stdarg.h>
#include <stdio.h>

static void *checked(void *memory) {
    if (memory) return memory;
    fputs("veduta: out of memory\n", stderr);
    exit(1);
}

void *allocate(size_t count, size_t size) {
    return checked(calloc(count ? count : 1, size ? size : 1));
}

void *allocate_uninitialised(size_t count, size_t size) {
    size_t bytes;
    return checked(__builtin_mul_overflow(count, size, &bytes) ? NULL : malloc(bytes ? bytes : 1));
}

void *copy_bytes(const void *bytes, size_t size) {
    void *copy = checked(malloc(size ? size : 1));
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
    return checked(length < 0 ? NULL : text);
}

void *array_grow(void *items, size_t *capacity, size_t needed, size_t size) {
    /* For a small array, the call costs more than spare room does. */
    enum { MIN_BYTES = 64, SMALL_BYTES = 32 << 10 };
    size_t more = *capacity < SMALL_BYTES / size ? *capacity : *capacity / 2;
    *capacity = MAX_OF(MAX_OF(needed, *capacity + more), MAX_OF(MIN_BYTES / size, (size_t)8));
    return checked(*capacity > SIZE_MAX / size ? NULL : realloc(items, *capacity * size));
}
