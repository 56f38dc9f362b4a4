/* query.h: questions about features, and their answers. docs/protocol.md gives the layouts. */
#pragma once
#include "common/arena.h"
#include "protocol/records/message.h"

typedef enum query_kind {
    QUERY_PICK,    /* the feature that a node's local one is */
    QUERY_FEATURE, /* the one with this id */
    QUERY_SEARCH,
    QUERY_FIELDS,
    QUERY_LEGEND,    /* of a field, which may be empty. It also checks the filter */
    QUERY_CLASSES,   /* of each local feature of these nodes, by that legend and filter */
    QUERY_LANDMARKS, /* with these ids, one on each line, or that pass the filter */
    QUERY_LABELS,    /* of the streets between two corners, as X,Y,X,Y */
    QUERY_ROUTE,     /* along the streets between two places, likewise */
    QUERY_KINDS
} query_kind;

enum { QUERY_MAX_TEXT = 1024, QUERY_MAX_NODES = 64 };
/* Any other class is a row of the legend, counted from 1. */
enum { CLASS_PLAIN = 0, CLASS_HIDDEN = 255 };

typedef struct query {
    uint32_t serial;
    uint8_t kind, node_count;
    uint16_t feature;
    char text[QUERY_MAX_TEXT], filter[QUERY_MAX_TEXT];
    uint32_t nodes[QUERY_MAX_NODES];
} query;

/* An attribute; a label, an id and a type; a field, its sort and a count; or a class, its filter and
 * 0xRRGGBB. */
typedef struct result_row {
    const char *name, *value;
    uint32_t number;
    box3 box; /* of a feature */
} result_row;

/* A class for each local feature; or those that are the feature, as u16. */
typedef struct result_node {
    uint32_t id, size;
    const uint8_t *bytes;
} result_node;

/* A zeroed one is empty. That of a feature has it as its first row, and no rows where there is none. */
typedef struct query_result {
    uint32_t serial;
    uint8_t kind;
    const char *error, *attributes; /* or NULL; the second is JSON */
    ARRAY(result_row) rows;
    ARRAY(result_node) nodes;
    arena memory;
} query_result;

void query_encode(const query *q, byte_array *out);
bool query_decode(wire_reader reader, query *q);

/* Copies the texts, which may be NULL. */
result_row *query_result_add_row(query_result *result, const char *name, const char *value, uint32_t number);
void query_result_add_node(query_result *result, uint32_t id, const void *bytes, size_t size);
const char *query_result_copy_text(query_result *result, const char *text);
void query_result_encode(const query_result *result, byte_array *out);
/* Free it whether or not this succeeds. */
bool query_result_decode(wire_reader reader, query_result *result);
void query_result_free(query_result *result);
