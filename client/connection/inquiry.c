#include "client/connection/inquiry.h"

#include "protocol/material.h"

#include <stdio.h>

#define SELECTED MATERIAL(0xff7a1a, 190)
enum { CLASS_STRENGTH = 235 };

static query *begin(inquiry *q, query_kind place, query_kind kind) {
    if (!q->asked[place]) q->asked[place] = allocate(1, sizeof(query));
    *q->asked[place] = (query){.serial = ++q->serial, .kind = (uint8_t)kind};
    q->is_owed[place] = q->is_open[place] = true;
    return q->asked[place];
}

static void withdraw(inquiry *q, query_kind kind) {
    free(q->asked[kind]);
    q->asked[kind] = NULL;
    q->is_owed[kind] = q->is_open[kind] = false;
    answer_free(&q->answers[kind]);
    q->revision++;
}

void inquiry_pick(inquiry *q, uint32_t node, uint16_t feature) {
    query *made = begin(q, QUERY_FEATURE, QUERY_PICK);
    made->nodes[made->node_count++] = node;
    made->feature = feature;
}

void inquiry_ask(inquiry *q, query_kind kind, const char *text, const char *filter) {
    query wanted;
    snprintf(wanted.text, sizeof wanted.text, "%s", text);
    snprintf(wanted.filter, sizeof wanted.filter, "%s", filter);
    if (kind == QUERY_LEGEND) withdraw(q, QUERY_CLASSES);
    if (!*wanted.text && !*wanted.filter && kind != QUERY_FIELDS) {
        withdraw(q, kind);
        return;
    }
    query *made = begin(q, kind, kind);
    memcpy(made->text, wanted.text, strlen(wanted.text));
    memcpy(made->filter, wanted.filter, strlen(wanted.filter));
}

static bool has_legend(const inquiry *q) {
    return q->asked[QUERY_LEGEND] && q->answers[QUERY_LEGEND].serial && !q->answers[QUERY_LEGEND].error;
}

void inquiry_follow(inquiry *q, draw_list list) {
    if (!has_legend(q) || q->is_open[QUERY_LEGEND] || q->is_open[QUERY_CLASSES] ||
        q->answers[QUERY_CLASSES].error)
        return;
    query *made = NULL;
    for (size_t i = 0; i < list.count && (!made || made->node_count < QUERY_MAX_NODES); i++) {
        if (held_of(list.items[i].node)->legend == q->answers[QUERY_LEGEND].serial) continue;
        if (!made) made = begin(q, QUERY_CLASSES, QUERY_CLASSES);
        made->nodes[made->node_count++] = list.items[i].node->id;
    }
    if (!made) return;
    memcpy(made->text, q->asked[QUERY_LEGEND]->text, sizeof made->text);
    memcpy(made->filter, q->asked[QUERY_LEGEND]->filter, sizeof made->filter);
}

void inquiry_renew(inquiry *q) {
    withdraw(q, QUERY_CLASSES);
    if (q->asked[QUERY_FEATURE] && q->asked[QUERY_FEATURE]->kind == QUERY_PICK) withdraw(q, QUERY_FEATURE);
    for (int kind = 0; kind < QUERY_KINDS; kind++) q->is_owed[kind] = q->is_open[kind] = q->asked[kind];
}

bool inquiry_owes(const inquiry *q) {
    return memchr(q->is_owed, true, sizeof q->is_owed);
}

bool inquiry_is_waiting(const inquiry *q) {
    return memchr(q->is_open, true, sizeof q->is_open);
}

void inquiry_send(inquiry *q, byte_array *out) {
    for (int kind = 0; kind < QUERY_KINDS; kind++) {
        if (q->is_owed[kind]) query_encode(q->asked[kind], out);
        q->is_owed[kind] = false;
    }
}

static void keep_classes(const inquiry *q, holdings *h, const answer *a) {
    for (size_t i = 0; i < a->nodes.count; i++) {
        const tree_node *node = holdings_find(h, a->nodes.items[i].id);
        if (!node) continue;
        held_node *held = held_of(node);
        free(held->classes);
        held->class_count = (uint16_t)MIN_OF(a->nodes.items[i].size, (uint32_t)TREE_MAX_FEATURES);
        held->classes = copy_bytes(a->nodes.items[i].bytes, held->class_count);
        held->legend = q->answers[QUERY_LEGEND].serial;
    }
}

bool inquiry_receive(inquiry *q, holdings *h, wire_reader body) {
    answer a;
    bool ok = answer_decode(body, &a);
    int place = a.kind == QUERY_PICK ? QUERY_FEATURE : a.kind;
    if (ok && place < QUERY_KINDS && q->is_open[place] && a.serial == q->asked[place]->serial) {
        if (place == QUERY_CLASSES) keep_classes(q, h, &a);
        /* From now on it is known by its id, which outlasts the city's nodes. */
        if (a.kind == QUERY_PICK)
            snprintf(q->asked[place]->text, QUERY_MAX_TEXT, "%s", a.rows.count ? a.rows.items->value : "");
        q->asked[place]->kind = (uint8_t)place;
        answer before = q->answers[place];
        q->answers[place] = a;
        a = before;
        q->is_open[place] = false;
        q->revision++;
    }
    answer_free(&a);
    return ok;
}

void inquiry_free(inquiry *q) {
    for (int kind = 0; kind < QUERY_KINDS; kind++) withdraw(q, kind);
}

const char *inquiry_text(const inquiry *q, query_kind kind) {
    return q->asked[kind] ? q->asked[kind]->text : "";
}

const char *inquiry_filter(const inquiry *q) {
    return q->asked[QUERY_LEGEND] ? q->asked[QUERY_LEGEND]->filter : "";
}

const answer_row *inquiry_selection(const inquiry *q) {
    return q->answers[QUERY_FEATURE].rows.count ? q->answers[QUERY_FEATURE].rows.items : NULL;
}

bool inquiry_paints(const inquiry *q) {
    return inquiry_selection(q) || has_legend(q);
}

void inquiry_paint(const inquiry *q, const tree_node *node, uint32_t *paints, size_t count) {
    const answer *legend = &q->answers[QUERY_LEGEND], *selected = &q->answers[QUERY_FEATURE];
    const held_node *held = held_of(node);
    size_t classified = has_legend(q) && held->legend == legend->serial ? held->class_count : 0;
    for (size_t i = 0; i < count; i++) {
        size_t row = i < classified ? held->classes[i] : CLASS_PLAIN;
        paints[i] = row == CLASS_HIDDEN ? MATERIAL(0, PAINT_HIDDEN)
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
