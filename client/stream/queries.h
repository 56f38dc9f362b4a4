/* queries.h: a viewer's queries about features (city objects such as buildings), and their latest results.
 * Selecting, searching, colouring and filtering all ask the server, since the streamed geometry carries no
 * attributes. The connection sends the queries, and the renderer turns the results into a colour for each
 * feature. It does no I/O. */
#pragma once
#include "client/stream/draw_list.h"
#include "client/stream/residency.h"
#include "protocol/records/query.h"

/* The arrays have one slot for each query_kind, and a new query replaces the one in its slot. A pick
 * (queries_pick) uses the slot of QUERY_FEATURE, since both set the selection. A zeroed state has no
 * queries. */
typedef struct query_state {
    query *latest[QUERY_KINDS]; /* owned, or NULL */
    bool is_unsent[QUERY_KINDS];
    bool is_pending[QUERY_KINDS];      /* the latest query's result has not arrived */
    query_result results[QUERY_KINDS]; /* each stays until the next arrives */
    uint32_t serial;                   /* of the newest query */
    uint32_t revision;                 /* rises with each change to the results */
} query_state;

/* Selects a feature by its index within a node, as a ray cast finds it. */
void queries_pick(query_state *queries, uint32_t node, uint16_t feature);
/* Submits a query, and copies its texts. If both are empty it clears that kind's query and result instead.
 * The exception is QUERY_FIELDS, which lists the attributes' names and needs no text. */
void queries_submit(query_state *queries, query_kind kind, const char *text, const char *filter);
/* A legend divides the values of one attribute into coloured classes. If there is a legend, this asks for the
 * class of each feature in the drawn nodes that have not been classified yet. */
void queries_request_classes(query_state *queries, draw_list list);
/* Submits the queries again after a reconnection or a change of city file. Those that name nodes are dropped,
 * since the old ids are no longer valid. */
void queries_resubmit(query_state *queries);
/* Returns whether any query has yet to be sent. */
bool queries_have_output(const query_state *queries);
/* Returns whether any result has yet to arrive. */
bool queries_is_waiting(const query_state *queries);
/* Appends a record for each unsent query. */
void queries_send(query_state *queries, byte_array *out);
/* Handles the body of a result record, and ignores it if its query has been replaced. Classes are stored with
 * the resident nodes. Returns false if the record is not valid. */
bool queries_receive(query_state *queries, residency *resident, wire_reader body);
void queries_free(query_state *queries);

/* Returns the text of the latest query of a kind, or "". */
const char *queries_text(const query_state *queries, query_kind kind);
/* Returns the legend's filter, or "". */
const char *queries_filter(const query_state *queries);
/* Returns the selected feature, or NULL. */
const result_row *queries_selection(const query_state *queries);

/* A feature colour is RGB with red in the low byte. Its top byte says how strongly it tints the feature, with
 * 0 for not at all. This special value of the top byte means that the filter hides the feature. */
enum { FEATURE_COLOUR_HIDDEN = 255 };
static inline bool feature_colour_hides(uint32_t colour) {
    return colour >> 24 == FEATURE_COLOUR_HIDDEN;
}
/* Returns whether anything is selected, coloured or filtered. */
bool queries_affect_colours(const query_state *queries);
/* Writes the feature colours of a resident node's first `count` features. */
void queries_feature_colours(const query_state *queries, const tree_node *node, uint32_t *colours,
                             size_t count);
