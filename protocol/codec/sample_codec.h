/* sample_codec.h: encodes samples as the payload of a chunk of points or lines, and decodes that to vertices.
 * A sample is a point (one end) or a line (two ends) that represents a bit of distant surface. The builder
 * encodes and the clients decode. docs/chunks.md#points-and-lines specifies the bytes. */
#pragma once
#include "protocol/codec/payload.h"

/* Both are limits of the format. */
enum {
    SAMPLES_MAX = 65536,  /* the samples in one chunk */
    SAMPLE_MAX_SIZES = 4, /* the four-bit sizes that fit in vertex.shape */
};

/* The radius of a point's splat at full size, in spacings between points. It is enough to close the gaps
 * between points that were chosen by dart throwing (Poisson-disc sampling). */
#define SPLAT_RADIUS 1.05

typedef struct coded_sample {
    grid_point ends[2]; /* a point uses only the first */
    int8_t normal[3];   /* a unit vector, in 127ths */
    material material;
    feature_tag tag; /* the city object that it belongs to */
    uint16_t shape;  /* a point's sizes, or a plant's size and rotation: see vertex.shape */
} coded_sample;

/* The contents of one chunk. `one_sided`, `layer` and `spacing` mean what they do in decoded_chunk. */
typedef struct sample_batch {
    const coded_sample *items;
    size_t count; /* 1 to SAMPLES_MAX */
    int ends;     /* 1 for points, 2 for lines */
    double step;  /* the spacing of the grid of positions, in metres */
    bool one_sided;
    uint8_t layer;
    float spacing;
    int size_count;  /* how many sizes each point's shape holds, from 0 to SAMPLE_MAX_SIZES */
    bool has_plants; /* the shapes are those of plants (trees) instead: see plant_instance.h */
} sample_batch;

/* Appends the payload to `out`. */
void samples_encode(const sample_batch *batch, byte_array *out);
/* Fills a zeroed chunk, which the caller frees even on failure. `ends` is 1 for points and 2 for lines.
 * Returns false if the payload is not valid. */
bool samples_decode(wire_reader *reader, int ends, decoded_chunk *out);
