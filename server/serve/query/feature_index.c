/* Dispatches a query about the city's features (its buildings, roads and other objects) to the file that
 * answers its kind, under a lock and a time limit. */
#include "common/clock.h"
#include "server/serve/query/internal.h"

#include <assert.h>

/* SQLite checks the deadline each time its virtual machine has run this many instructions. */
enum { INSTRUCTIONS_PER_CHECK = 2000 };

static int is_past_deadline(void *user) {
    const feature_index *features = user;
    return clock_ms() > features->deadline_ms;
}

feature_index *feature_index_create(store *city_file, const tree_node *nodes, double timeout_ms) {
    feature_index *features = allocate(1, sizeof *features);
    *features = (feature_index){.store = city_file,
                                .db = store_feature_database(city_file),
                                .nodes = nodes,
                                .timeout_ms = timeout_ms,
                                .deadline_ms = INFINITY};
    pthread_mutex_init(&features->lock, NULL);
    sqlite3_progress_handler(features->db, INSTRUCTIONS_PER_CHECK, is_past_deadline, features);
    return features;
}

void feature_index_destroy(feature_index *features) {
    if (!features) return;
    sqlite3_progress_handler(features->db, 0, NULL, NULL);
    query_result_free(&features->fields);
    for (int i = 0; i < LEGEND_CACHE_SIZE; i++) {
        free(features->legends[i].field);
        legend_free(&features->legends[i].legend);
    }
    pthread_mutex_destroy(&features->lock);
    free(features);
}

char *field_name_of(const char *path) {
    char *name = copy_text(strncmp(path, "$.", 2) == 0 ? path + 2 : path);
    char *end = name;
    for (const char *at = name; *at; at++)
        if (*at != '"') *end++ = *at;
    *end = 0;
    return name;
}

static bool dispatch(feature_index *features, const query *request, query_result *out, error_message *err) {
    assert(request->kind < QUERY_KINDS);
    switch (request->kind) {
    case QUERY_PICK:
    case QUERY_FEATURE: features_describe(features, request, out); return true;
    case QUERY_SEARCH: search_features(features, request->text, out); return true;
    case QUERY_FIELDS: classes_list_fields(features, out); return true;
    case QUERY_LEGEND:
    case QUERY_CLASSES: return classes_query(features, request, out, err);
    case QUERY_LANDMARKS: return landmarks_query(features, request, out, err);
    default: return streets_query(features, request, out, err); /* QUERY_LABELS and QUERY_ROUTE */
    }
}

void feature_index_query(feature_index *features, const query *request, query_result *out) {
    *out = (query_result){.serial = request->serial, .kind = request->kind};
    pthread_mutex_lock(&features->lock);
    features->deadline_ms = clock_ms() + features->timeout_ms;
    error_message err;
    bool ok = dispatch(features, request, out, &err);

    /* Part of a list is still useful, but a route that was found over part of the streets is wrong. */
    bool is_useful_in_part = request->kind != QUERY_ROUTE && (out->rows.count || out->nodes.count);
    if (ok && is_past_deadline(features) && !is_useful_in_part)
        ok = fail(&err, "that takes longer than the %.0f ms that this server allows", features->timeout_ms);
    if (!ok) out->error = query_result_copy_text(out, err.text);
    pthread_mutex_unlock(&features->lock);
}
