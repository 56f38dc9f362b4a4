/* hni_png.h: writes and reads the pixels of a PNG that holds detailed buildings. Each building is a
 * non-uniform texture (NUT: nested grids of cells, see nut.h). It is stored as its id, its attributes and an
 * HNI image, which is the NUT packed for ray casting. docs/hni.md gives the layout. The exporter and the
 * importer handle the PNG container. */
#pragma once
#include "server/builder/nut/nut.h"

/* The keyword of the PNG text chunk that marks such a file. Its text is the coordinate reference system. */
#define HNI_PNG_KEYWORD "Veduta HNI"

/* Bounds the memory that one file can take: 256 MiB of RGBA. */
enum { HNI_PNG_MAX_PIXELS = 1 << 26 };

/* Initialise it to zero. The caller frees `pixels`. */
typedef struct hni_png_writer {
    u32_array pixels;
    uint64_t previous_hashes[HNI_PARTS]; /* of each part of the last building's HNI image */
} hni_png_writer;

/* Appends a building. `attributes` is JSON, or NULL. */
void hni_png_add(hni_png_writer *writer, const char *id, const char *attributes, const nut *n);
/* Pads the pixels with zeros to fill a rectangle, and returns its width. */
size_t hni_png_finish(hni_png_writer *writer);

/* Set `pixels` to the decoded PNG, and the other fields to zero. */
typedef struct hni_png_reader {
    wire_reader pixels;
    decoded_chunk parts[HNI_PARTS];
    /* The building that was read last. Its texts point into the pixels, are not validated or terminated, and
     * may be empty. */
    wire_reader id;
    wire_reader attributes;
    nut nut;
    nut_kit kit;
} hni_png_reader;

/* Reads the next building, in place of the last. At the end of the file it succeeds, and `nut.blocks` is
 * empty. */
bool hni_png_next(hni_png_reader *reader, error_message *err);
void hni_png_reader_free(hni_png_reader *reader);
