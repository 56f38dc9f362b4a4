/* sample_codec.h: points (one end) and lines (two ends) as a chunk payload. */
#pragma once
#include "protocol/codec/payload.h"

enum { SAMPLES_MAX = 65536, SAMPLE_MAX_SIZES = 4 };

typedef struct coded_sample {
    grid_point ends[2];
    int8_t normal[3];
    material material;
    feature_tag tag;
    uint16_t shape; /* as that of a vertex */
} coded_sample;

typedef struct sample_batch {
    const coded_sample *items;
    size_t count; /* 1 to SAMPLES_MAX */
    int ends;
    double step;
    /* As in decoded_chunk. */
    bool one_sided;
    uint8_t layer;
    float spacing;
    /* What the samples' shapes hold: so many sizes of a point, or a tree, or with neither, nothing. */
    int sizes;
    bool has_plants;
} sample_batch;

void samples_encode(const sample_batch *batch, byte_array *out);
bool samples_decode(wire_reader *reader, int ends, decoded_chunk *out);
