/* shelf.h: a long array that is written once and then read at random. A large one is kept on disk. */
#pragma once
#include "common/array.h"
#include "common/failure.h"

/* Set `folder` and zero the rest. */
typedef struct shelf {
    const char *folder;
    byte_array pending;
    uint64_t size;
    int file; /* once size > pending.count */
    uint8_t *bytes;
} shelf;

bool shelf_append(shelf *s, const void *bytes, size_t size, failure *err);
/* Ends writing, and sets s->bytes. */
bool shelf_seal(shelf *s, failure *err);
/* Lets go of the pages that have been read; they are read again when needed. Any thread. */
void shelf_rest(const shelf *s);
void shelf_free(shelf *s);
