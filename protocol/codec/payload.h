/* payload.h: the pieces that all chunk payloads share. */
#pragma once
#include "protocol/codec/chunk.h"

/* For hash tables of positions. Its high bits are the well mixed ones. */
static inline uint64_t grid_hash(grid_point p) {
    uint64_t sum = (uint64_t)p.at[0] * 0x9e3779b97f4a7c15u + (uint64_t)p.at[1] * 0xc2b2ae3d27d4eb4fu +
                   (uint64_t)p.at[2] * 0x165667b19e3779f9u;
    return (sum ^ sum >> 32) * 0xbf58476d1ce4e5b9u;
}

/* Positions: f64 step, the origin as three zigzags, then a section of zigzag differences for each axis. */
typedef struct position_writer {
    byte_array axes[3];
} position_writer;

void position_put(position_writer *w, grid_point p, grid_point predicted);
/* Also frees the writer. */
void position_flush(position_writer *w, double step, grid_point origin, byte_array *out);

typedef struct position_reader {
    double step;
    v3 origin;
    wire_reader axes[3];
} position_reader;

/* Reads a step, and checks it. */
double position_step(wire_reader *reader);
position_reader position_open(wire_reader *reader);
/* Positions are read relative to the origin. */
grid_point position_get(position_reader *r, grid_point predicted);
void position_store(const position_reader *r, grid_point p, float out[3]);
bool position_failed(const position_reader *r);

/* Owners: a section of runs, each a zigzag step from the last run's feature, a u8 type and a varint length.
 */
typedef struct feature_tag {
    uint16_t feature;
    uint8_t type;
} feature_tag;

typedef struct feature_tag_writer {
    byte_array runs;
    feature_tag current;
    uint16_t previous;
    size_t length;
} feature_tag_writer;

void feature_tag_put(feature_tag_writer *w, feature_tag o);
/* Also frees the writer. */
void feature_tag_flush(feature_tag_writer *w, byte_array *out);

typedef struct feature_tag_reader {
    wire_reader runs;
    feature_tag current;
    uint64_t left;
} feature_tag_reader;

feature_tag feature_tag_get(feature_tag_reader *r);

/* Writes the bytes as a section, and frees them. */
void section_flush(byte_array *bytes, byte_array *out);

static inline void normal_store(v3 unit, int8_t out[3]) {
    for (int i = 0; i < 3; i++) out[i] = (int8_t)lrint(unit.at[i] * 127);
}
