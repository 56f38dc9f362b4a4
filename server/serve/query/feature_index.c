#include "common/clock.h"
#include "server/serve/query/internal.h"

static int is_late(void *user) {
    return clock_ms() > ((feature_index *)user)->deadline_ms;
}

feature_index *feature_index_create(store *s, const tree_node *nodes, double max_ms) {
    feature_index *features = allocate(1, sizeof *features);
    *features = (feature_index){.store = s,
                                .db = store_feature_database(s),
                                .nodes = nodes,
                                .timeout_ms = max_ms,
                                .deadline_ms = INFINITY};
    pthread_mutex_init(&features->lock, NULL);
    sqlite3_progress_handler(features->db, 2000, is_late, features);
    return features;
}

void feature_index_destroy(feature_index *features) {
    if (!features) return;
    sqlite3_progress_handler(features->db, 0, NULL, NULL);

    query_result_free(&features->paths);
    for (int i = 0; i < LEGENDS_KEPT; i++) {
        free(features->legends[i].field);
        legend_free(&features->legends[i].legend);
    }
    pthread_mutex_destroy(&features->lock);
    free(features);
}

sqlite3_stmt *feature_index_prepare(feature_index *features, const char *text) {
    sqlite3_stmt *statement;
    sqlite3_prepare_v2(features->db, text, -1, &statement, NULL);
    return statement;
}

char *field_name_of(const char *path) {
    char *name = copy_text(path + (strncmp(path, "$.", 2) == 0 ? 2 : 0));
    char *to = name;
    for (const char *at = name; *at; at++)
        if (*at != '"') *to++ = *at;
    *to = 0;
    return name;
}

void feature_index_query(feature_index *features, const query *q, query_result *out) {
    *out = (query_result){.serial = q->serial, .kind = q->kind};
    pthread_mutex_lock(&features->lock);
    features->deadline_ms = clock_ms() + features->timeout_ms;
    error_message err;
    bool ok = true;
    if (q->kind <= QUERY_FEATURE) features_describe(features, q, out);
    if (q->kind == QUERY_SEARCH) ok = search_features(features, q->text, out, &err);
    if (q->kind == QUERY_FIELDS) classes_list_fields(features, out);
    if (q->kind == QUERY_LEGEND || q->kind == QUERY_CLASSES) ok = classes_query(features, q, out, &err);
    if (q->kind == QUERY_LANDMARKS) ok = landmarks_query(features, q, out, &err);
    if (q->kind >= QUERY_LABELS) ok = streets_query(features, q, out, &err);
    if (ok && is_late(features) && (q->kind == QUERY_ROUTE || (!out->rows.count && !out->nodes.count)))
        ok = fail(&err, "that takes longer than the %.0f ms that this server allows", features->timeout_ms);
    if (!ok) out->error = query_result_copy_text(out, err.text);
    pthread_mutex_unlock(&features->lock);
}
