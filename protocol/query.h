/* query.h: questions about features, and their answers. docs/protocol.md gives the layouts. */
#pragma once
#include "common/arena.h"
#include "protocol/message.h"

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
typedef struct answer_row {
    const char *name, *value;
    uint32_t number;
    box3 box; /* of a feature */
} answer_row;

/* A class for each local feature; or those that are the feature, as u16. */
typedef struct answer_node {
    uint32_t id, size;
    const uint8_t *bytes;
} answer_node;

/* A zeroed one is empty. That of a feature has it as its first row, and no rows where there is none. */
typedef struct answer {
    uint32_t serial;
    uint8_t kind;
    const char *error, *attributes; /* or NULL; the second is JSON */
    ARRAY(answer_row) rows;
    ARRAY(answer_node) nodes;
    arena memory;
} answer;

void query_encode(const query *q, byte_array *out);
bool query_decode(wire_reader r, query *q);

/* Copies the texts, which may be NULL. */
answer_row *answer_add_row(answer *a, const char *name, const char *value, uint32_t number);
void answer_add_node(answer *a, uint32_t id, const void *bytes, size_t size);
const char *answer_keep(answer *a, const char *text);
void answer_encode(const answer *a, byte_array *out);
/* Free it whether or not this succeeds. */
bool answer_decode(wire_reader r, answer *a);
void answer_free(answer *a);
