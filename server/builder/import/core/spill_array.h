/* spill_array.h: a long array that is written once and then read at random. A large one is kept on disk. */
#pragma once
#include "common/array.h"
#include "common/error.h"

/* Set `folder` and zero the rest. */
typedef struct spill_array {
    const char *folder;
    byte_array pending;
    uint64_t size;
    int file; /* once size > pending.count */
    uint8_t *bytes;
} spill_array;

bool spill_array_append(spill_array *s, const void *bytes, size_t size, error_message *err);
/* Ends writing, and sets s->bytes. */
bool spill_array_seal(spill_array *s, error_message *err);
/* Lets go of the pages that have been read; they are read again when needed. Any thread. */
void spill_array_release_pages(const spill_array *s);
void spill_array_free(spill_array *s);
