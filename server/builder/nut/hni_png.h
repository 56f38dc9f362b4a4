/* hni_png.h: named HNI images as one run of pixels, which is what a PNG of them holds. docs/hni.md gives the
 * layout. */
#pragma once
#include "server/builder/nut/nut.h"

/* The keyword of the text chunk that marks such a PNG. Its text is the CRS. */
#define HNI_PNG_KEYWORD "Veduta HNI"

enum { HNI_PNG_MAX_PIXELS = 1 << 26 };

/* A zeroed one is empty. */
typedef struct hni_png_writer {
    u32_array pixels;
    uint64_t latest[HNI_PARTS]; /* hashes of the parts before */
} hni_png_writer;

/* `attributes` may be NULL. */
void hni_png_add(hni_png_writer *w, const char *id, const char *attributes, const nut *n);
/* Pads the pixels to the rectangle that wastes least, and gives its width. */
size_t hni_png_finish(hni_png_writer *w);

/* Set `pixels` and zero the rest. */
typedef struct hni_png_reader {
    wire_reader pixels;
    decoded_chunk parts[HNI_PARTS];
    /* Of the building that was read last. The texts are as the file has them, and may be empty. */
    wire_reader id, attributes;
    nut nut;
    nut_kit kit;
} hni_png_reader;

/* At the end, `nut` has no blocks. */
bool hni_png_next(hni_png_reader *r, error_message *err);
void hni_png_reader_free(hni_png_reader *r);
