/* summary.h: the facts about a city that `build`, `generate` and `info` print. */
#pragma once
#include "common/json_writer.h"
#include "protocol/city.h"
#include "protocol/feature_type.h"
#include "protocol/tree.h"

enum { SUMMARY_MAX_REASONS = 32 };

typedef struct skip_count {
    char reason[48]; /* lower case with underscores */
    uint64_t count;
} skip_count;

typedef struct skip_counts {
    skip_count items[SUMMARY_MAX_REASONS];
    int count;
} skip_counts;

typedef struct city_summary {
    city_header header;
    uint64_t features[FEATURE_TYPES];
    uint64_t triangles;
    double area;
    skip_counts skipped;
    uint64_t nodes, relief_nodes; /* of both trees; and how many of those, at the end, are relief */
    uint64_t generated_facades;
    uint64_t kind_bytes[CHUNK_KINDS];
    uint64_t finest_bytes, attribute_bytes;
    /* Set by the store. */
    uint64_t file_bytes;
    int format_version;
} city_summary;

/* Keeps the reasons in alphabetical order, and gives this one's new count. */
uint64_t skip_counts_add(skip_counts *counts, const char *reason, uint64_t count);
/* One object. */
void summary_json(const city_summary *s, json_writer *writer);
