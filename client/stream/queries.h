/* queries.h: what a viewer has asked about features, and the latest answers. No I/O. */
#pragma once
#include "client/stream/draw_list.h"
#include "client/stream/residency.h"
#include "protocol/records/query.h"

/* A zeroed one has asked nothing. A pick and a question by id share the place of QUERY_FEATURE. */
typedef struct query_state {
    query *latest[QUERY_KINDS]; /* the latest of each kind, or NULL */
    bool is_unsent[QUERY_KINDS], is_pending[QUERY_KINDS];
    query_result results[QUERY_KINDS];
    uint32_t serial;
    uint32_t revision; /* rises with each change to the answers */
} query_state;

/* Each replaces the question before it. An empty id, or an empty field and filter, takes that back. */
void queries_pick(query_state *queries, uint32_t node, uint16_t feature);
void queries_submit(query_state *queries, query_kind kind, const char *text, const char *filter);
/* Asks for the classes that these items lack. */
void queries_request_classes(query_state *queries, draw_list list);
/* For a new server or a new city: asks again what still holds. */
void queries_resubmit(query_state *queries);
bool queries_have_output(const query_state *queries);
bool queries_is_waiting(const query_state *queries);
void queries_send(query_state *queries, byte_array *out);
bool queries_receive(query_state *queries, residency *resident, wire_reader body);
void queries_free(query_state *queries);

/* The text and the filter of a question, or "". */
const char *queries_text(const query_state *queries, query_kind kind);
const char *queries_filter(const query_state *queries);
/* The selected feature, or NULL. */
const result_row *queries_selection(const query_state *queries);

/* A paint is a colour, with red in the low byte, and above it how much of that shows. */
enum { FEATURE_COLOUR_HIDDEN = 255 };
static inline bool feature_colour_hides(uint32_t paint) {
    return paint >> 24 == FEATURE_COLOUR_HIDDEN;
}
/* Whether anything is selected, coloured or filtered. */
bool queries_affect_colours(const query_state *queries);
/* Sets a paint for each of a node's first features. */
void queries_feature_colours(const query_state *queries, const tree_node *node, uint32_t *paints,
                             size_t count);
