#include "server/store/check.h"

#include "server/store/schema.h"

static bool check_tables(store *s, error_message *err) {
    sqlite3 *db = store_feature_database(s);
    sqlite3_stmt *row;
    sqlite3_prepare_v2(db, "PRAGMA integrity_check(1)", -1, &row, NULL);
    const char *verdict =
        sqlite3_step(row) == SQLITE_ROW ? (const char *)sqlite3_column_text(row, 0) : sqlite3_errmsg(db);
    bool ok = (verdict && strcmp(verdict, "ok") == 0) ||
              fail(err, "%s is damaged: %s", store_path(s), verdict ? verdict : "");
    sqlite3_finalize(row);
    return ok && (checksum_matches(db) ||
                  fail(err, "%s is damaged: its tables do not match their checksum", store_path(s)));
}

bool store_check(store *s, const tree_node *nodes, bool decodes, error_message *err) {
    byte_array bytes = {0};
    bool ok = true;
    for (const tree_node *node = nodes; ok && node < nodes + store_summary(s)->nodes; node++)
        for (const chunk_info *info = node->chunks; ok && info < node->chunks + node->chunk_count; info++) {
            array_reserve(&bytes, info->bytes);
            decoded_chunk chunk = {0};
            ok = store_read_chunk(s, info, bytes.items, err) &&
                 (!decodes || chunk_decode(info, bytes.items, &chunk, err) ||
                  fail(err, "%s: %s", store_path(s), err->text));
            decoded_chunk_free(&chunk);
        }
    array_free(&bytes);
    return ok && check_tables(s, err);
}
