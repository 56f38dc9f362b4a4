#include "client/stream/queries.h"

#include "protocol/material.h"

#include <stdio.h>

#define SELECTED MATERIAL(0xff7a1a, 190)
enum { CLASS_STRENGTH = 235 };

static query *begin(query_state *queries, query_kind place, query_kind kind) {
    if (!queries->latest[place]) queries->latest[place] = allocate(1, sizeof(query));
    *queries->latest[place] = (query){.serial = ++queries->serial, .kind = (uint8_t)kind};
    queries->is_unsent[place] = queries->is_pending[place] = true;
    return queries->latest[place];
}

static void withdraw(query_state *queries, query_kind kind) {
    free(queries->latest[kind]);
    queries->latest[kind] = NULL;
    queries->is_unsent[kind] = queries->is_pending[kind] = false;
    query_result_free(&queries->results[kind]);
    queries->revision++;
}

void queries_pick(query_state *queries, uint32_t node, uint16_t feature) {
    query *made = begin(queries, QUERY_FEATURE, QUERY_PICK);
    made->nodes[made->node_count++] = node;
    made->feature = feature;
}

void queries_submit(query_state *queries, query_kind kind, const char *text, const char *filter) {
    query wanted;
    snprintf(wanted.text, sizeof wanted.text, "%s", text);
    snprintf(wanted.filter, sizeof wanted.filter, "%s", filter);
    if (kind == QUERY_LEGEND) withdraw(queries, QUERY_CLASSES);
    if (!*wanted.text && !*wanted.filter && kind != QUERY_FIELDS) {
        withdraw(queries, kind);
        return;
    }
    query *made = begin(queries, kind, kind);
    memcpy(made->text, wanted.text, strlen(wanted.text));
    memcpy(made->filter, wanted.filter, strlen(wanted.filter));
}

static bool has_legend(const query_state *queries) {
    return queries->latest[QUERY_LEGEND] && queries->results[QUERY_LEGEND].serial &&
           !queries->results[QUERY_LEGEND].error;
}

void queries_request_classes(query_state *queries, draw_list list) {
    if (!has_legend(queries) || queries->is_pending[QUERY_LEGEND] || queries->is_pending[QUERY_CLASSES] ||
        queries->results[QUERY_CLASSES].error)
        return;
    query *made = NULL;
    for (size_t i = 0; i < list.count && (!made || made->node_count < QUERY_MAX_NODES); i++) {
        if (resident_node_of(list.items[i].node)->legend == queries->results[QUERY_LEGEND].serial) continue;
        if (!made) made = begin(queries, QUERY_CLASSES, QUERY_CLASSES);
        made->nodes[made->node_count++] = list.items[i].node->id;
    }
    if (!made) return;
    memcpy(made->text, queries->latest[QUERY_LEGEND]->text, sizeof made->text);
    memcpy(made->filter, queries->latest[QUERY_LEGEND]->filter, sizeof made->filter);
}

void queries_resubmit(query_state *queries) {
    withdraw(queries, QUERY_CLASSES);
    if (queries->latest[QUERY_FEATURE] && queries->latest[QUERY_FEATURE]->kind == QUERY_PICK)
        withdraw(queries, QUERY_FEATURE);
    for (int kind = 0; kind < QUERY_KINDS; kind++)
        queries->is_unsent[kind] = queries->is_pending[kind] = queries->latest[kind];
}

bool queries_have_output(const query_state *queries) {
    return memchr(queries->is_unsent, true, sizeof queries->is_unsent);
}

bool queries_is_waiting(const query_state *queries) {
    return memchr(queries->is_pending, true, sizeof queries->is_pending);
}

void queries_send(query_state *queries, byte_array *out) {
    for (int kind = 0; kind < QUERY_KINDS; kind++) {
        if (queries->is_unsent[kind]) query_encode(queries->latest[kind], out);
        queries->is_unsent[kind] = false;
    }
}

static void keep_classes(const query_state *queries, residency *resident, const query_result *result) {
    for (size_t i = 0; i < result->nodes.count; i++) {
        const tree_node *node = residency_find(resident, result->nodes.items[i].id);
        if (!node) continue;
        resident_node *held = resident_node_of(node);
        free(held->classes);
        held->class_count = (uint16_t)MIN_OF(result->nodes.items[i].size, (uint32_t)TREE_MAX_FEATURES);
        held->classes = copy_bytes(result->nodes.items[i].bytes, held->class_count);
        held->legend = queries->results[QUERY_LEGEND].serial;
    }
}

bool queries_receive(query_state *queries, residency *resident, wire_reader body) {
    query_result result;
    bool ok = query_result_decode(body, &result);
    int place = result.kind == QUERY_PICK ? QUERY_FEATURE : result.kind;
    if (ok && place < QUERY_KINDS && queries->is_pending[place] &&
        result.serial == queries->latest[place]->serial) {
        if (place == QUERY_CLASSES) keep_classes(queries, resident, &result);
        /* From now on it is known by its id, which outlasts the city's nodes. */
        if (result.kind == QUERY_PICK)
            snprintf(queries->latest[place]->text, QUERY_MAX_TEXT, "%s",
                     result.rows.count ? result.rows.items->value : "");
        queries->latest[place]->kind = (uint8_t)place;
        query_result before = queries->results[place];
        queries->results[place] = result;
        result = before;
        queries->is_pending[place] = false;
        queries->revision++;
    }
    query_result_free(&result);
    return ok;
}

void queries_free(query_state *queries) {
    for (int kind = 0; kind < QUERY_KINDS; kind++) withdraw(queries, kind);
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

void queries_feature_colours(const query_state *queries, const tree_node *node, uint32_t *paints,
                             size_t count) {
    const query_result *legend = &queries->results[QUERY_LEGEND];
    const query_result *selected = &queries->results[QUERY_FEATURE];
    const resident_node *held = resident_node_of(node);
    size_t classified = has_legend(queries) && held->legend == legend->serial ? held->class_count : 0;
    for (size_t i = 0; i < count; i++) {
        size_t row = i < classified ? held->classes[i] : CLASS_PLAIN;
        paints[i] = row == CLASS_HIDDEN ? MATERIAL(0, FEATURE_COLOUR_HIDDEN)
                    : row && row <= legend->rows.count
                        ? MATERIAL(legend->rows.items[row - 1].number & 0xffffff, CLASS_STRENGTH)
                        : 0;
    }
    for (size_t n = 0; n < selected->nodes.count; n++) {
        wire_reader locals = {selected->nodes.items[n].bytes, selected->nodes.items[n].size, false};
        while (selected->nodes.items[n].id == node->id && locals.left >= 2) {
            uint16_t local = wire_u16(&locals);
            if (local < count) paints[local] = SELECTED;
        }
    }
}
