/* summary.h: the counts and sizes that describe a city as a whole. The builder collects them, the city file
 * keeps them, and `veduta build`, `generate` and `info` print them. */
#pragma once
#include "common/json_writer.h"
#include "protocol/city.h"
#include "protocol/feature_type.h"
#include "protocol/tree.h"

/* The limit on distinct reasons for skipping an object. The importers have fewer, so none is lost. */
enum { SUMMARY_MAX_REASONS = 32 };

/* How many objects of the input were skipped for one reason. */
typedef struct skip_count {
    char reason[48]; /* lower case with underscores */
    uint64_t count;
} skip_count;

typedef struct skip_counts {
    skip_count items[SUMMARY_MAX_REASONS];
    int count; /* of distinct reasons */
} skip_counts;

typedef struct city_summary {
    city_header header;
    uint64_t features[FEATURE_TYPES]; /* the number of city objects of each type */
    uint64_t triangles;               /* in the source */
    double area;                      /* square metres of all imported surfaces */
    skip_counts skipped;
    uint64_t nodes;             /* in the two level-of-detail trees together: geometry and relief */
    uint64_t relief_nodes;      /* in the tree of far-field height-field tiles; they have the last ids */
    uint64_t generated_facades; /* walls for which the builder invented a facade */
    uint64_t kind_bytes[CHUNK_KINDS]; /* bytes of each kind of chunk (a node's compressed payload) */
    uint64_t finest_bytes;            /* compressed bytes of the leaves' chunks, without textures */
    uint64_t attribute_bytes;
    /* These two fields are set when the file is read or written. */
    uint64_t file_bytes;
    int format_version;
} city_summary;

/* Adds to a reason's count and returns the new count. The reasons stay in alphabetical order. */
uint64_t skip_counts_add(skip_counts *counts, const char *reason, uint64_t count);
/* Writes the JSON object that `veduta info --json` prints. */
void summary_json(const city_summary *summary, json_writer *writer);
