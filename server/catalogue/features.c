/* One feature: its label, its attributes, and where the nodes have it. */
#include "server/catalogue/parts.h"

enum { MOST_ATTRIBUTES = 500, MOST_MARKED_NODES = 4096 };

bool features_add_row(catalogue *c, int64_t number, answer *out) {
    sqlite3_stmt *row = catalogue_prepare(
        c, "SELECT substr(id, 1, 1000), type, min_x, min_y, min_z, max_x, max_y, max_z, substr(coalesce("
           " (SELECT atom FROM json_each(a) WHERE type = 'text' AND atom != '' AND lower(key) IN ('name', "
           "'gml:name', 'naam', 'nom')),"
           " (a ->> '$.\"addr:street\"') || ifnull(' ' || (a ->> '$.\"addr:housenumber\"'), ''),"
           " (SELECT group_concat(atom, ' ') FROM json_tree(a, '$.address')), id), 1, 200)"
           " FROM (SELECT number, id, type, iif(json_valid(attributes), attributes, '{}') AS a FROM features "
           "WHERE number = ?)"
           " JOIN places USING (number)");
    sqlite3_bind_int64(row, 1, number);
    bool found = sqlite3_step(row) == SQLITE_ROW;
    if (found) {
        feature_type type = 0;
        while (type < FEATURE_OTHER && strcmp(text_in(row, 1), feature_type_name(type)) != 0) type++;
        box3 *box = &answer_add_row(out, text_in(row, 8), text_in(row, 0), type)->box;
        for (int i = 0; i < 6; i++)
            (i < 3 ? &box->min : &box->max)->at[i % 3] = clamp(sqlite3_column_double(row, 2 + i), -1e9, 1e9);
    }
    sqlite3_finalize(row);
    return found;
}

static void add_attributes(catalogue *c, uint32_t number, answer *out) {
    sqlite3_stmt *row =
        catalogue_prepare(c, "SELECT attributes FROM features WHERE number = ? AND length(CAST(attributes AS "
                             "BLOB)) < 1000000 AND json_valid(attributes)");
    sqlite3_bind_int64(row, 1, number);
    if (sqlite3_step(row) == SQLITE_ROW) out->attributes = answer_keep(out, text_in(row, 0));
    sqlite3_finalize(row);
    row = catalogue_prepare(
        c, "SELECT substr(fullkey, 1, 200), iif(type IN ('true', 'false'), type, substr(atom, 1, 1000))"
           " FROM json_tree(?) WHERE atom IS NOT NULL");
    sqlite3_bind_text(row, 1, out->attributes, -1, SQLITE_STATIC);
    while (out->rows.count <= MOST_ATTRIBUTES && sqlite3_step(row) == SQLITE_ROW) {
        char *name = field_name_of(text_in(row, 0));
        answer_add_row(out, name, text_in(row, 1), 0);
        free(name);
    }
    sqlite3_finalize(row);
}

static void mark(catalogue *c, const tree_node *node, uint32_t number, box3 box, int tag, answer *out) {
    if (!box3_overlaps(node->box, box, 1) || out->nodes.count == MOST_MARKED_NODES) return;
    byte_array locals = {0};
    u32_array numbers = {0};
    store_node_features(c->store, node->id, &numbers);
    for (size_t i = 0; i < numbers.count; i++) {
        if (numbers.items[i] == number) wire_put_u16(&locals, (uint16_t)i);
        if (numbers.items[i] == number && tag >= 0) wire_put_u16(&locals, (uint16_t)tag);
    }
    if (locals.count) answer_add_node(out, node->id, locals.items, locals.count);
    array_free(&locals);
    array_free(&numbers);
    for (int i = 0; i < node->child_count; i++) mark(c, &node->children[i], number, box, tag, out);
}

void features_mark(catalogue *c, uint32_t number, box3 box, int tag, answer *out) {
    mark(c, c->nodes, number, box, tag, out);
    if (c->nodes->relief) mark(c, c->nodes->relief, number, box, tag, out);
}

void features_describe(catalogue *c, const query *q, answer *out) {
    u32_array numbers = {0};
    size_t index = q->kind == QUERY_PICK ? q->feature : 0;
    if (q->kind == QUERY_FEATURE) store_find_features(c->store, q->text, &numbers);
    if (q->kind == QUERY_PICK && q->node_count) store_node_features(c->store, q->nodes[0], &numbers);
    if (index < numbers.count && features_add_row(c, numbers.items[index], out)) {
        add_attributes(c, numbers.items[index], out);
        features_mark(c, numbers.items[index], out->rows.items->box, -1, out);
    }
    array_free(&numbers);
}
