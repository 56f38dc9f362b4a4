/* query.h: the QUERY record, in which a viewer asks about features (city objects), and the RESULT record, in
 * which the server replies. The streamed geometry carries no ids or attributes. It names a feature only by
 * its index within one node of the level-of-detail tree, which is called a local feature. So picking,
 * searching and colouring all go through queries. docs/protocol.md gives the layouts, and what the result of
 * each kind holds. */
#pragma once
#include "common/arena.h"
#include "protocol/records/message.h"

typedef enum query_kind {
    QUERY_PICK,      /* describe the local feature `feature` of nodes[0] */
    QUERY_FEATURE,   /* describe the feature whose id is `text` */
    QUERY_SEARCH,    /* find features that match `text` */
    QUERY_FIELDS,    /* list the attributes by which features can be coloured or filtered */
    QUERY_LEGEND,    /* divide the values of the field `text`, if any, into classes; and check `filter` */
    QUERY_CLASSES,   /* classify each local feature of `nodes`, by that legend and filter */
    QUERY_LANDMARKS, /* find the buildings whose ids are the lines of `text`, or that pass `filter` */
    QUERY_LABELS,    /* name the streets in a rectangle; `text` is two corners, as X,Y,X,Y */
    QUERY_ROUTE,     /* find a route along the streets; `text` is its ends, as X,Y,X,Y */
    QUERY_KINDS
} query_kind;

/* Limits of the QUERY record. The first is in bytes, and includes the terminating zero. */
enum { QUERY_MAX_TEXT = 1024, QUERY_MAX_NODES = 64 };
/* The classes of a feature that is not coloured, and of one that the filter hides. Any other class is a row
 * of the legend, counted from 1. */
enum { CLASS_PLAIN = 0, CLASS_HIDDEN = 255 };

typedef struct query {
    uint32_t serial; /* chosen by the viewer, and repeated in the result */
    uint8_t kind;    /* a query_kind */
    uint8_t node_count;
    uint16_t feature;
    char text[QUERY_MAX_TEXT];
    char filter[QUERY_MAX_TEXT];
    uint32_t nodes[QUERY_MAX_NODES];
} query;

/* One row of a result. What its fields mean depends on what it describes:
 *
 * - A feature: `name` is its label, `value` its id, and `number` its feature_type.
 * - A landmark (a building to be drawn enlarged): the same, but `number` is the best direction of view in
 *   degrees.
 * - An attribute of a feature: `name` is its key, and `value` its value.
 * - A field (an attribute to colour by): `name` is its name, and `number` about how many features have it.
 * - A class of a legend: `name` is its label, `value` its filter, and `number` its colour as 0xRRGGBB. */
typedef struct result_row {
    const char *name, *value;
    uint32_t number;
    box3 box; /* a feature's bounds, the two ends of a street label, or a point of a route; otherwise empty */
} result_row;

/* The part of a result that concerns one node. Its bytes depend on the kind of query:
 *
 * - QUERY_CLASSES: the class of each local feature.
 * - QUERY_PICK and QUERY_FEATURE: the local features that belong to the feature, as u16.
 * - QUERY_LANDMARKS: pairs of u16, each a local feature and the row of its landmark. */
typedef struct result_node {
    uint32_t id;
    uint32_t size;
    const uint8_t *bytes;
} result_node;

/* A zero-initialised result is empty. When it describes a feature, the feature is the first row and its
 * attributes follow; there are no rows if it was not found. */
typedef struct query_result {
    uint32_t serial;
    uint8_t kind;
    const char *error;      /* why the query failed, or NULL */
    const char *attributes; /* a feature's attributes as JSON, or NULL */
    ARRAY(result_row) rows;
    ARRAY(result_node) nodes;
    arena memory; /* owns the strings and the bytes */
} query_result;

/* As in message.h, encoders append a whole record and decoders take its body. */
void query_encode(const query *q, byte_array *out);
bool query_decode(wire_reader reader, query *q);

/* Appends a row with an empty box, and copies the strings, which may be NULL. The pointer that it returns is
 * valid until the next row is added. */
result_row *query_result_add_row(query_result *result, const char *name, const char *value, uint32_t number);
/* Appends a node, and copies the bytes. */
void query_result_add_node(query_result *result, uint32_t id, const void *bytes, size_t size);
/* Returns a copy of the string that lasts as long as the result. NULL becomes "". */
const char *query_result_copy_text(query_result *result, const char *text);
void query_result_encode(const query_result *result, byte_array *out);
/* Free the result whether or not this succeeds. */
bool query_result_decode(wire_reader reader, query_result *result);
void query_result_free(query_result *result);
