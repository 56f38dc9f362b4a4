/* sheet.h: named HNI images as one run of pixels, which is what a PNG of them holds. docs/hni.md gives the
 * layout. */
#pragma once
#include "server/nut/nut.h"

/* The keyword of the text chunk that marks such a PNG. Its text is the CRS. */
#define SHEET_KEYWORD "Veduta HNI"

enum { SHEET_MAX_PIXELS = 1 << 26 };

/* A zeroed one is empty. */
typedef struct sheet_writer {
    u32_array pixels;
    uint64_t latest[HNI_PARTS]; /* hashes of the parts before */
} sheet_writer;

/* `attributes` may be NULL. */
void sheet_add(sheet_writer *w, const char *id, const char *attributes, const nut *n);
/* Pads the pixels to the rectangle that wastes least, and gives its width. */
size_t sheet_finish(sheet_writer *w);

/* Set `pixels` and zero the rest. */
typedef struct sheet_reader {
    wire_reader pixels;
    decoded_chunk parts[HNI_PARTS];
    /* Of the building that was read last. The texts are as the file has them, and may be empty. */
    wire_reader id, attributes;
    nut nut;
    nut_kit kit;
} sheet_reader;

/* At the end, `nut` has no blocks. */
bool sheet_next(sheet_reader *r, failure *err);
void sheet_reader_free(sheet_reader *r);
