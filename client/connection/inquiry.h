/* inquiry.h: what a viewer has asked about features, and the latest answers. No I/O. */
#pragma once
#include "client/connection/draw_list.h"
#include "client/connection/holdings.h"
#include "protocol/query.h"

/* A zeroed one has asked nothing. A pick and a question by id share the place of QUERY_FEATURE. */
typedef struct inquiry {
    query *asked[QUERY_KINDS]; /* the latest of each kind, or NULL */
    bool is_owed[QUERY_KINDS], is_open[QUERY_KINDS];
    answer answers[QUERY_KINDS];
    uint32_t serial;
    uint32_t revision; /* rises with each change to the answers */
} inquiry;

/* Each replaces the question before it. An empty id, or an empty field and filter, takes that back. */
void inquiry_pick(inquiry *q, uint32_t node, uint16_t feature);
void inquiry_ask(inquiry *q, query_kind kind, const char *text, const char *filter);
/* Asks for the classes that these items lack. */
void inquiry_follow(inquiry *q, draw_list list);
/* For a new server or a new city: asks again what still holds. */
void inquiry_renew(inquiry *q);
bool inquiry_owes(const inquiry *q);
bool inquiry_is_waiting(const inquiry *q);
void inquiry_send(inquiry *q, byte_array *out);
bool inquiry_receive(inquiry *q, holdings *h, wire_reader body);
void inquiry_free(inquiry *q);

/* The text and the filter of a question, or "". */
const char *inquiry_text(const inquiry *q, query_kind kind);
const char *inquiry_filter(const inquiry *q);
/* The selected feature, or NULL. */
const answer_row *inquiry_selection(const inquiry *q);

/* A paint is a colour, with red in the low byte, and above it how much of that shows. */
enum { PAINT_HIDDEN = 255 };
static inline bool paint_hides(uint32_t paint) {
    return paint >> 24 == PAINT_HIDDEN;
}
/* Whether anything is selected, coloured or filtered. */
bool inquiry_paints(const inquiry *q);
/* Sets a paint for each of a node's first features. */
void inquiry_paint(const inquiry *q, const tree_node *node, uint32_t *paints, size_t count);
