/* queries.c: keeps the latest query of each kind, matches results to them by serial number, and works out the
 * colours of features (city objects such as buildings) from the selection and the legend. A legend divides
 * the values of one attribute into coloured classes. */
#include "client/stream/queries.h"

#include "protocol/material.h"

#include <assert.h>
#include <stdio.h>

/* Orange. MATERIAL is used here only to pack 0xRRGGBB and a top byte into a feature colour (queries.h). That
 * byte is the strength of the tint, out of 255, so the feature's own colour shows through. */
#define SELECTION_COLOUR MATERIAL(0xff7a1a, 190)
/* The strength of a legend's colours, out of 255. */
enum { CLASS_STRENGTH = 235 };

/* Replaces the query in a slot with an empty one, for the caller to fill in. Each kind has its own slot,
 * except that a pick (a selection by ray cast) uses the slot of QUERY_FEATURE. */
static query *begin_query(query_state *queries, query_kind slot, query_kind kind) {
    assert(slot < QUERY_KINDS);
    if (!queries->latest[slot]) queries->latest[slot] = allocate(1, sizeof(query));
    *queries->latest[slot] = (query){.serial = ++queries->serial, .kind = (uint8_t)kind};
    queries->is_unsent[slot] = queries->is_pending[slot] = true;
    return queries->latest[slot];
}

static void clear_slot(query_state *queries, query_kind kind) {
    free(queries->latest[kind]);
    queries->latest[kind] = NULL;
    queries->is_unsent[kind] = queries->is_pending[kind] = false;
    query_result_free(&queries->results[kind]);
    queries->revision++;
}

void queries_pick(query_state *queries, uint32_t node, uint16_t feature) {
    query *added = begin_query(queries, QUERY_FEATURE, QUERY_PICK);
    added->nodes[added->node_count++] = node;
    added->feature = feature;
}

void queries_submit(query_state *queries, query_kind kind, const char *text, const char *filter) {
    /* Copy the texts first, since they may point into the query that is being replaced. */
    query wanted;
    snprintf(wanted.text, sizeof wanted.text, "%s", text);
    snprintf(wanted.filter, sizeof wanted.filter, "%s", filter);
    /* Classes belong to one legend. */
    if (kind == QUERY_LEGEND) clear_slot(queries, QUERY_CLASSES);
    if (!*wanted.text && !*wanted.filter && kind != QUERY_FIELDS) {
        clear_slot(queries, kind);
        return;
    }
    query *added = begin_query(queries, kind, kind);
    memcpy(added->text, wanted.text, strlen(wanted.text));
    memcpy(added->filter, wanted.filter, strlen(wanted.filter));
}

static bool has_legend(const query_state *queries) {
    return queries->latest[QUERY_LEGEND] && queries->results[QUERY_LEGEND].serial &&
           !queries->results[QUERY_LEGEND].error;
}

void queries_request_classes(query_state *queries, draw_list list) {
    if (!has_legend(queries) || queries->is_pending[QUERY_LEGEND] || queries->is_pending[QUERY_CLASSES] ||
        queries->results[QUERY_CLASSES].error)
        return;
    query *added = NULL;
    for (size_t i = 0; i < list.count && (!added || added->node_count < QUERY_MAX_NODES); i++) {
        if (resident_node_of(list.items[i].node)->legend_serial == queries->results[QUERY_LEGEND].serial)
            continue;
        if (!added) added = begin_query(queries, QUERY_CLASSES, QUERY_CLASSES);
        added->nodes[added->node_count++] = list.items[i].node->id;
    }
    if (!added) return;
    memcpy(added->text, queries->latest[QUERY_LEGEND]->text, sizeof added->text);
    memcpy(added->filter, queries->latest[QUERY_LEGEND]->filter, sizeof added->filter);
}

void queries_resubmit(query_state *queries) {
    clear_slot(queries, QUERY_CLASSES);
    if (queries->latest[QUERY_FEATURE] && queries->latest[QUERY_FEATURE]->kind == QUERY_PICK)
        clear_slot(queries, QUERY_FEATURE);
    for (int kind = 0; kind < QUERY_KINDS; kind++)
        queries->is_unsent[kind] = queries->is_pending[kind] = queries->latest[kind] != NULL;
}

bool queries_have_output(const query_state *queries) {
    return memchr(queries->is_unsent, true, sizeof queries->is_unsent); /* is any flag set? */
}

bool queries_is_waiting(const query_state *queries) {
    return memchr(queries->is_pending, true, sizeof queries->is_pending); /* is any flag set? */
}

void queries_send(query_state *queries, byte_array *out) {
    for (int kind = 0; kind < QUERY_KINDS; kind++) {
        if (queries->is_unsent[kind]) query_encode(queries->latest[kind], out);
        queries->is_unsent[kind] = false;
    }
}

/* Copies each listed node's classes, one byte for each feature, into that node if it is still resident. */
static void store_classes(const query_state *queries, residency *resident, const query_result *result) {
    for (size_t i = 0; i < result->nodes.count; i++) {
        const tree_node *node = residency_find(resident, result->nodes.items[i].id);
        if (!node) continue;
        resident_node *state = resident_node_of(node);
        free(state->classes);
        state->class_count = (uint16_t)MIN_OF(result->nodes.items[i].size, (uint32_t)TREE_MAX_FEATURES);
        state->classes = copy_bytes(result->nodes.items[i].bytes, state->class_count);
        state->legend_serial = queries->results[QUERY_LEGEND].serial;
    }
}

/* Stores the result of the pending query in a slot, and takes over its memory. */
static void accept_result(query_state *queries, residency *resident, int slot, const query_result *result) {
    query *latest = queries->latest[slot];
    if (slot == QUERY_CLASSES) store_classes(queries, resident, result);
    /* A pick becomes a query by id, which stays valid when the city's nodes change. */
    if (result->kind == QUERY_PICK)
        snprintf(latest->text, QUERY_MAX_TEXT, "%s", result->rows.count ? result->rows.items->value : "");
    latest->kind = (uint8_t)slot;

    query_result_free(&queries->results[slot]);
    queries->results[slot] = *result;
    queries->is_pending[slot] = false;
    queries->revision++;
}

bool queries_receive(query_state *queries, residency *resident, wire_reader body) {
    query_result result;
    bool ok = query_result_decode(body, &result);
    int slot = result.kind == QUERY_PICK ? QUERY_FEATURE : result.kind;
    bool is_awaited = ok && slot < QUERY_KINDS && queries->is_pending[slot] &&
                      result.serial == queries->latest[slot]->serial;
    if (is_awaited)
        accept_result(queries, resident, slot, &result);
    else
        query_result_free(&result);
    return ok;
}

void queries_free(query_state *queries) {
    for (int kind = 0; kind < QUERY_KINDS; kind++) clear_slot(queries, kind);
}

const char *queries_text(const query_state *queries, query_kind kind) {
    return queries->latest[kind] ? queries->latest[kind]->text : "";
}

const char *queries_filter(const query_state *queries) {
    return queries->latest[QUERY_LEGEND] ? queries->latest[QUERY_LEGEND]->filter : "";
}

const result_row *queries_selection(const query_state *queries) {
    return queries->results[QUERY_FEATURE].rows.count ? queries->results[QUERY_FEATURE].rows.items : NULL;
}

bool queries_affect_colours(const query_state *queries) {
    return queries_selection(queries) || has_legend(queries);
}

/* Returns the colour for the features in a class. `class_index` is CLASS_PLAIN (not coloured), CLASS_HIDDEN
 * (fails the filter) or a legend row counted from 1. A row keeps its colour in `number`, as 0xRRGGBB. */
static uint32_t colour_of_class(const query_result *legend, size_t class_index) {
    if (class_index == CLASS_HIDDEN) return MATERIAL(0, FEATURE_COLOUR_HIDDEN);
    if (class_index == CLASS_PLAIN || class_index > legend->rows.count) return 0;
    return MATERIAL(legend->rows.items[class_index - 1].number & 0xffffff, CLASS_STRENGTH);
}

void queries_feature_colours(const query_state *queries, const tree_node *node, uint32_t *colours,
                             size_t count) {
    const query_result *legend = &queries->results[QUERY_LEGEND];
    const resident_node *state = resident_node_of(node);
    size_t classified =
        has_legend(queries) && state->legend_serial == legend->serial ? state->class_count : 0;
    for (size_t i = 0; i < count; i++)
        colours[i] = colour_of_class(legend, i < classified ? state->classes[i] : CLASS_PLAIN);

    /* For each node that has the selected feature, the result lists its indices within that node, as u16. */
    const query_result *selected = &queries->results[QUERY_FEATURE];
    for (size_t i = 0; i < selected->nodes.count; i++) {
        const result_node *listed = &selected->nodes.items[i];
        if (listed->id != node->id) continue;
        wire_reader indices = {.at = listed->bytes, .left = listed->size, .failed = false};
        while (indices.left >= sizeof(uint16_t)) {
            uint16_t local_feature = wire_u16(&indices);
            if (local_feature < count) colours[local_feature] = SELECTION_COLOUR;
        }
    }
}
