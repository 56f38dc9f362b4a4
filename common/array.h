/* array.h: allocation that cannot fail, growable arrays, and small macros that most files use. Running out
 * of memory ends the program with a message, so cap every size that is read from outside before allocating
 * it. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The length of a C array, and the smaller and larger of two values. An argument may be evaluated twice. */
#define COUNT_OF(a) (sizeof(a) / sizeof((a)[0]))
#define MIN_OF(a, b) ((a) < (b) ? (a) : (b))
#define MAX_OF(a, b) ((a) > (b) ? (a) : (b))

/* Allocates `count` zeroed items of `size` bytes. Release its result, and those of the next four functions,
 * with free(). */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));
/* Allocates without clearing, for memory that will be written before it is read. */
void *allocate_uninitialised(size_t count, size_t size) __attribute__((returns_nonnull));
void *copy_bytes(const void *bytes, size_t size) __attribute__((returns_nonnull));
char *copy_text(const char *text) __attribute__((returns_nonnull));
/* Returns a new string, formatted as by printf(). */
char *format_text(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* The type of a growable array. A zero-initialised one is empty. The array_ macros take a pointer to it,
 * and may evaluate their arguments more than once. Growing an array can move its items. */
#define ARRAY(type)                                                                                          \
    struct {                                                                                                 \
        type *items;                                                                                         \
        size_t count, capacity;                                                                              \
    }

/* The slow and the fast path of array_reserve(). Both return the items, which may have moved. */
void *array_grow(void *items, size_t *capacity, size_t needed, size_t size) __attribute__((returns_nonnull));

static inline void *array_ensure_capacity(void *items, size_t *capacity, size_t needed, size_t size) {
    return items && needed <= *capacity ? items : array_grow(items, capacity, needed, size);
}

/* Makes the capacity at least n items. */
#define array_reserve(a, n)                                                                                  \
    ((a)->items = array_ensure_capacity((a)->items, &(a)->capacity, (n), sizeof *(a)->items))
/* Appends one value. Its expression must not read the array's own count or items. */
#define array_push(a, ...) (array_reserve(a, (a)->count + 1), (a)->items[(a)->count++] = (__VA_ARGS__))
/* Appends n uninitialised items, and returns a pointer to the first. */
#define array_extend(a, n)                                                                                   \
    (array_reserve(a, (a)->count + (n)), (a)->count += (n), (a)->items + (a)->count - (n))
/* Appends a copy of the n items at `from`. */
#define array_append(a, from, n)                                                                             \
    ((n) ? (void)memcpy(array_extend(a, n), (from), (n) * sizeof *(a)->items) : (void)0)
#define array_sort(a, compare)                                                                               \
    ((a)->count ? qsort((a)->items, (a)->count, sizeof *(a)->items, (compare)) : (void)0)
#define array_free(a) (free((a)->items), (a)->items = NULL, (a)->count = (a)->capacity = 0)

/* Three-way comparison for qsort(): -1 if a < b, 1 if a > b, and otherwise 0. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static inline int ascending_u64(const void *a, const void *b) {
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static inline int ascending_double(const void *a, const void *b) {
    return COMPARE(*(const double *)a, *(const double *)b);
}

typedef ARRAY(uint8_t) byte_array;
typedef ARRAY(uint32_t) u32_array;

/* A linear search, for short arrays. */
static inline bool u32_array_contains(const u32_array *numbers, uint32_t number) {
    for (size_t i = 0; i < numbers->count; i++)
        if (numbers->items[i] == number) return true;
    return false;
}
