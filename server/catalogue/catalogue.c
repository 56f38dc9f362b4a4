#include "common/clock.h"
#include "server/catalogue/parts.h"

static int is_late(void *user) {
    return clock_ms() > ((catalogue *)user)->deadline_ms;
}

catalogue *catalogue_create(store *s, const tree_node *nodes, double most_ms) {
    catalogue *c = allocate(1, sizeof *c);
    *c = (catalogue){.store = s,
                     .db = store_feature_database(s),
                     .nodes = nodes,
                     .most_ms = most_ms,
                     .deadline_ms = INFINITY};
    pthread_mutex_init(&c->lock, NULL);
    sqlite3_progress_handler(c->db, 2000, is_late, c);
    return c;
}

void catalogue_destroy(catalogue *c) {
    if (!c) return;
    sqlite3_progress_handler(c->db, 0, NULL, NULL);

    answer_free(&c->paths);
    for (int i = 0; i < LEGENDS_KEPT; i++) {
        free(c->legends[i].field);
        legend_free(&c->legends[i].legend);
    }
    pthread_mutex_destroy(&c->lock);
    free(c);
}

sqlite3_stmt *catalogue_prepare(catalogue *c, const char *text) {
    sqlite3_stmt *statement;
    sqlite3_prepare_v2(c->db, text, -1, &statement, NULL);
    return statement;
}

char *field_name_of(const char *path) {
    char *name = copy_text(path + (strncmp(path, "$.", 2) == 0 ? 2 : 0)), *to = name;
    for (const char *at = name; *at; at++)
        if (*at != '"') *to++ = *at;
    *to = 0;
    return name;
}

void catalogue_answer(catalogue *c, const query *q, answer *out) {
    *out = (answer){.serial = q->serial, .kind = q->kind};
    pthread_mutex_lock(&c->lock);
    c->deadline_ms = clock_ms() + c->most_ms;
    failure err;
    bool ok = true;
    if (q->kind <= QUERY_FEATURE) features_describe(c, q, out);
    if (q->kind == QUERY_SEARCH) ok = search_features(c, q->text, out, &err);
    if (q->kind == QUERY_FIELDS) classes_list_fields(c, out);
    if (q->kind == QUERY_LEGEND || q->kind == QUERY_CLASSES) ok = classes_answer(c, q, out, &err);
    if (q->kind == QUERY_LANDMARKS) ok = landmarks_answer(c, q, out, &err);
    if (q->kind >= QUERY_LABELS) ok = streets_answer(c, q, out, &err);
    if (ok && is_late(c) && (q->kind == QUERY_ROUTE || (!out->rows.count && !out->nodes.count)))
        ok = fail(&err, "that takes longer than the %.0f ms that this server allows", c->most_ms);
    if (!ok) out->error = answer_keep(out, err.text);
    pthread_mutex_unlock(&c->lock);
}
