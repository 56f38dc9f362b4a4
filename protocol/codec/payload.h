/* payload.h: the fields that several kinds of chunk have in common. A chunk is one compressed payload of a
 * level-of-detail node. The fields are lists of positions, and runs of feature tags, which say which city
 * object (feature) each primitive belongs to. Entropy coding is left to zstd. docs/chunks.md#shared-encodings
 * specifies their bytes. A section is a varint length and that many bytes. Writers start zeroed. */
#pragma once
#include "protocol/codec/chunk.h"

/* Every coordinate is less than this many steps from 0. It is a limit of the format: more than the Earth's
 * radius in the finest steps, and far less than could overflow. */
#define POSITION_MAX_STEPS ((int64_t)1 << 44)

/* Hashes a position for a hash table. Use the high bits, which are the well-mixed ones. */
static inline uint64_t grid_hash(grid_point p) {
    uint64_t sum = (uint64_t)p.at[0] * 0x9e3779b97f4a7c15u + (uint64_t)p.at[1] * 0xc2b2ae3d27d4eb4fu +
                   (uint64_t)p.at[2] * 0x165667b19e3779f9u;
    return (sum ^ sum >> 32) * 0xbf58476d1ce4e5b9u;
}

/* Quantises a unit vector to the three bytes of vertex.normal. */
static inline void normal_pack(v3 unit, int8_t out[3]) {
    for (int i = 0; i < 3; i++) out[i] = (int8_t)lrint(unit.at[i] * 127);
}

/* Appends the bytes to `out` as a section, and frees them. */
void section_flush(byte_array *bytes, byte_array *out);

/* Collects positions as differences from their predictions, in a separate array for each axis. */
typedef struct position_writer {
    byte_array axes[3];
} position_writer;

/* Adds a position. The first must be predicted by the chunk's origin, which position_flush() takes. */
void position_write(position_writer *writer, grid_point position, grid_point predicted);
/* Appends the grid's step in metres, the origin and the positions to `out`, and frees the writer. */
void position_flush(position_writer *writer, double step, grid_point origin, byte_array *out);

typedef struct position_reader {
    double step; /* metres */
    v3 origin;   /* metres in the CRS */
    wire_reader axes[3];
} position_reader;

/* Reads a grid's step in metres. If that is out of range, it marks the reader as failed. */
double position_read_step(wire_reader *reader);
/* Reads what position_flush() wrote, and returns a reader of the positions that borrows those bytes. */
position_reader position_open(wire_reader *reader);
/* Reads the next position, in steps from the chunk's origin. The first must therefore be predicted by zero.
 */
grid_point position_read(position_reader *positions, grid_point predicted);
/* Converts a position that was read to metres from the origin. */
void position_to_metres(const position_reader *positions, grid_point position, float out[3]);
/* Returns whether any position so far was missing or out of range. */
bool position_failed(const position_reader *positions);

/* Says which city object a primitive belongs to. */
typedef struct feature_tag {
    uint16_t feature; /* the feature's index within the node */
    uint8_t type;     /* a feature_type */
} feature_tag;

static inline bool feature_tag_equal(feature_tag a, feature_tag b) {
    return a.feature == b.feature && a.type == b.type;
}

/* Run-length encodes the tags of a list of primitives. */
typedef struct feature_tag_writer {
    byte_array runs;           /* the encoded runs that have ended */
    feature_tag current;       /* the tag of the open run */
    uint16_t previous_feature; /* the feature of the run before it */
    size_t run_length;
} feature_tag_writer;

/* Adds the tag of the next primitive. */
void feature_tag_write(feature_tag_writer *writer, feature_tag tag);
/* Appends the runs to `out` as a section, and frees the writer. */
void feature_tag_flush(feature_tag_writer *writer, byte_array *out);

/* Set `runs` to the section, and zero the rest. */
typedef struct feature_tag_reader {
    wire_reader runs;
    feature_tag current;
    uint64_t left_in_run;
} feature_tag_reader;

/* Returns the tag of the next primitive. If that is missing or not valid, it sets `runs.failed`. */
feature_tag feature_tag_read(feature_tag_reader *tags);
