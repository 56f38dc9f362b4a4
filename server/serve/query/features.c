/* One feature: its label, its attributes, and where the nodes have it. */
#include "server/serve/query/internal.h"

enum { MAX_ATTRIBUTES = 500, MAX_MARKED_NODES = 4096 };

bool features_add_row(feature_index *features, int64_t number, query_result *out) {
    sqlite3_stmt *row = feature_index_prepare(
        features,
        "SELECT substr(id, 1, 1000), type, min_x, min_y, min_z, max_x, max_y, max_z, substr(coalesce("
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
        box3 *box = &query_result_add_row(out, text_in(row, 8), text_in(row, 0), type)->box;
        for (int i = 0; i < 6; i++)
            (i < 3 ? &box->min : &box->max)->at[i % 3] = clamp(sqlite3_column_double(row, 2 + i), -1e9, 1e9);
    }
    sqlite3_finalize(row);
    return found;
}

static void add_attributes(feature_index *features, uint32_t number, query_result *out) {
    sqlite3_stmt *row = feature_index_prepare(
        features, "SELECT attributes FROM features WHERE number = ? AND length(CAST(attributes AS "
                  "BLOB)) < 1000000 AND json_valid(attributes)");
    sqlite3_bind_int64(row, 1, number);
    if (sqlite3_step(row) == SQLITE_ROW) out->attributes = query_result_copy_text(out, text_in(row, 0));
    sqlite3_finalize(row);
    row = feature_index_prepare(
        features,
        "SELECT substr(fullkey, 1, 200), iif(type IN ('true', 'false'), type, substr(atom, 1, 1000))"
        " FROM json_tree(?) WHERE atom IS NOT NULL");
    sqlite3_bind_text(row, 1, out->attributes, -1, SQLITE_STATIC);
    while (out->rows.count <= MAX_ATTRIBUTES && sqlite3_step(row) == SQLITE_ROW) {
        char *name = field_name_of(text_in(row, 0));
        query_result_add_row(out, name, text_in(row, 1), 0);
        free(name);
    }
    sqlite3_finalize(row);
}

static void mark(feature_index *features, const tree_node *node, uint32_t number, box3 box, int tag,
                 query_result *out) {
    if (!box3_overlaps(node->box, box, 1) || out->nodes.count == MAX_MARKED_NODES) return;
    byte_array locals = {0};
    u32_array numbers = {0};
    store_node_features(features->store, node->id, &numbers);
    for (size_t i = 0; i < numbers.count; i++) {
        if (numbers.items[i] == number) wire_put_u16(&locals, (uint16_t)i);
        if (numbers.items[i] == number && tag >= 0) wire_put_u16(&locals, (uint16_t)tag);
    }
    if (locals.count) query_result_add_node(out, node->id, locals.items, locals.count);
    array_free(&locals);
    array_free(&numbers);
    for (int i = 0; i < node->child_count; i++) mark(features, &node->children[i], number, box, tag, out);
}

void features_mark(feature_index *features, uint32_t number, box3 box, int tag, query_result *out) {
    mark(features, features->nodes, number, box, tag, out);
    if (features->nodes->relief) mark(features, features->nodes->relief, number, box, tag, out);
}

void features_describe(feature_index *features, const query *q, query_result *out) {
    u32_array numbers = {0};
    size_t index = q->kind == QUERY_PICK ? q->feature : 0;
    if (q->kind == QUERY_FEATURE) store_find_features(features->store, q->text, &numbers);
    if (q->kind == QUERY_PICK && q->node_count) store_node_features(features->store, q->nodes[0], &numbers);
    if (index < numbers.count && features_add_row(features, numbers.items[index], out)) {
        add_attributes(features, numbers.items[index], out);
        features_mark(features, numbers.items[index], out->rows.items->box, -1, out);
    }
    array_free(&numbers);
}
