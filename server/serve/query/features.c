/* Describes one feature (a building, a road or another city object): its label, its bounds, its attributes,
 * and the nodes of the level-of-detail tree that show it, which a viewer needs to highlight it. Texts are cut
 * short in SQL, and counts are capped, so that a result always fits in a message. */
#include "server/serve/query/internal.h"

#include <assert.h>

enum { MAX_ATTRIBUTES = 500, MAX_RESULT_NODES = 4096 };

/* Bounds are clamped to this many metres, in case the city file is damaged. */
#define MAX_COORDINATE 1e9
/* To find the nodes that show a feature, a node is searched if its box comes within this many metres of the
 * feature's. */
#define SEARCH_MARGIN 1

/* A feature's label is its name, or else its OpenStreetMap address, or else its CityJSON or CityGML address,
 * or else its id. The table `places` is an R-tree of the features' bounds. */
static const char select_feature[] =
    "SELECT substr(id, 1, 1000), type, min_x, min_y, min_z, max_x, max_y, max_z, substr(coalesce("
    " (SELECT atom FROM json_each(a) WHERE type = 'text' AND atom != '' AND lower(key) IN " NAME_KEYS_SQL "),"
    " (a ->> '$.\"addr:street\"') || ifnull(' ' || (a ->> '$.\"addr:housenumber\"'), ''),"
    " (SELECT group_concat(atom, ' ') FROM json_tree(a, '$.address')),"
    " id), 1, 200)"
    " FROM (SELECT number, id, type, iif(json_valid(attributes), attributes, '{}') AS a"
    " FROM features WHERE number = ?)"
    " JOIN places USING (number)";
/* The columns of that statement. COLUMN_MIN and COLUMN_MAX are each the first of three: x, y and z. */
enum { COLUMN_ID, COLUMN_TYPE, COLUMN_MIN, COLUMN_MAX = COLUMN_MIN + 3, COLUMN_LABEL = COLUMN_MAX + 3 };

/* FEATURE_OTHER is the last type, so an unknown name gives that. */
static feature_type type_named(const char *name) {
    feature_type type = 0;
    while (type < FEATURE_OTHER && strcmp(name, feature_type_name(type)) != 0) type++;
    return type;
}

static v3 column_point(sqlite3_stmt *statement, int first_column) {
    v3 point;
    for (int axis = 0; axis < 3; axis++)
        point.at[axis] =
            clamp(sqlite3_column_double(statement, first_column + axis), -MAX_COORDINATE, MAX_COORDINATE);
    return point;
}

bool features_add_row(feature_index *features, int64_t number, query_result *out) {
    sqlite3_stmt *statement = sql_prepare(features->db, select_feature);
    sqlite3_bind_int64(statement, 1, number);
    bool found = sqlite3_step(statement) == SQLITE_ROW;
    if (found) {
        feature_type type = type_named(column_text(statement, COLUMN_TYPE));
        result_row *row = query_result_add_row(out, column_text(statement, COLUMN_LABEL),
                                               column_text(statement, COLUMN_ID), type);
        row->box =
            (box3){.min = column_point(statement, COLUMN_MIN), .max = column_point(statement, COLUMN_MAX)};
    }
    sqlite3_finalize(statement);
    return found;
}

/* Adds the attributes twice: as JSON for programs, and flattened into rows of name and value for display. */
static void add_attributes(feature_index *features, uint32_t number, query_result *out) {
    sqlite3_stmt *select_json = sql_prepare(
        features->db,
        "SELECT attributes FROM features"
        " WHERE number = ? AND length(CAST(attributes AS BLOB)) < 1000000 AND json_valid(attributes)");
    sqlite3_bind_int64(select_json, 1, number);
    if (sqlite3_step(select_json) == SQLITE_ROW)
        out->attributes = query_result_copy_text(out, column_text(select_json, 0));
    sqlite3_finalize(select_json);

    sqlite3_stmt *flatten = sql_prepare(
        features->db,
        "SELECT substr(fullkey, 1, 200), iif(type IN ('true', 'false'), type, substr(atom, 1, 1000))"
        " FROM json_tree(?) WHERE atom IS NOT NULL");
    sqlite3_bind_text(flatten, 1, out->attributes, -1, SQLITE_STATIC);
    assert(out->rows.count == 1); /* the feature's own row */
    while (out->rows.count < 1 + MAX_ATTRIBUTES && sqlite3_step(flatten) == SQLITE_ROW) {
        char *name = field_name_of(column_text(flatten, 0));
        query_result_add_row(out, name, column_text(flatten, 1), 0);
        free(name);
    }
    sqlite3_finalize(flatten);
}

/* Adds an entry for each node that shows the feature with this number. The entry lists the feature's local
 * indices, by which that node's geometry refers to it. For a landmark, a building that viewers enlarge in the
 * distance, each index is followed by the landmark's row in the result. */
static void add_nodes_in_subtree(feature_index *features, const tree_node *node, uint32_t number, box3 box,
                                 int landmark_row, query_result *out) {
    if (!box3_overlaps(node->box, box, SEARCH_MARGIN) || out->nodes.count == MAX_RESULT_NODES) return;
    u32_array numbers = {0};
    store_node_features(features->store, node->id, &numbers);
    byte_array matches = {0};
    for (size_t local_feature = 0; local_feature < numbers.count; local_feature++) {
        if (numbers.items[local_feature] != number) continue;
        wire_put_u16(&matches, (uint16_t)local_feature);
        if (landmark_row != NO_LANDMARK) wire_put_u16(&matches, (uint16_t)landmark_row);
    }
    if (matches.count) query_result_add_node(out, node->id, matches.items, matches.count);
    array_free(&matches);
    array_free(&numbers);

    for (int i = 0; i < node->child_count; i++)
        add_nodes_in_subtree(features, &node->children[i], number, box, landmark_row, out);
}

void features_add_nodes(feature_index *features, uint32_t number, box3 box, int landmark_row,
                        query_result *out) {
    const tree_node *root = &features->nodes[0];
    add_nodes_in_subtree(features, root, number, box, landmark_row, out);
    /* Distant parts of the city are drawn from relief, which is a second tree, of height-field tiles. */
    if (root->relief) add_nodes_in_subtree(features, root->relief, number, box, landmark_row, out);
}

void features_describe(feature_index *features, const query *request, query_result *out) {
    /* The feature is the first with the given id, or else the one that was picked, by its index in a node. */
    u32_array numbers = {0};
    size_t index = 0;
    if (request->kind == QUERY_FEATURE) {
        store_find_features(features->store, request->text, &numbers);
    } else if (request->node_count) {
        store_node_features(features->store, request->nodes[0], &numbers);
        index = request->feature;
    }

    if (index < numbers.count && features_add_row(features, numbers.items[index], out)) {
        add_attributes(features, numbers.items[index], out);
        features_add_nodes(features, numbers.items[index], out->rows.items[0].box, NO_LANDMARK, out);
    }
    array_free(&numbers);
}
