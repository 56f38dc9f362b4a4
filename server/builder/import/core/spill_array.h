/* spill_array.h: a byte array that is appended to, then sealed, and then read at random. A large one spills
 * to a temporary file and is memory-mapped, so that importers can hold more vertices than fit in memory. */
#pragma once
#include "common/array.h"
#include "common/error.h"

/* Set `folder` and zero the rest. */
typedef struct spill_array {
    const char *folder; /* for the temporary file */
    byte_array pending; /* the bytes that are not in the file: all of them while the array is small */
    uint64_t size;      /* in bytes, in all */
    int file;           /* valid once size > pending.count */
    uint8_t *bytes;     /* the whole content, once the array is sealed */
} spill_array;

bool spill_array_append(spill_array *array, const void *bytes, size_t size, error_message *err);
/* Ends appending, and sets array->bytes. */
bool spill_array_seal(spill_array *array, error_message *err);
/* Drops the mapped pages from the process's resident memory. Pointers stay valid, since a page is read again
 * when it is next used. Any thread may call this. */
void spill_array_release_pages(const spill_array *array);
void spill_array_free(spill_array *array);
