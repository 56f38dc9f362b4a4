/* Verifies a city file: first its chunks, which are the compressed pieces of the city, and then its
 * tables. */
#include "server/store/check.h"

#include "server/store/schema.h"

static bool check_tables(store *city, error_message *err) {
    sqlite3 *db = store_feature_database(city);
    sqlite3_stmt *row;
    sqlite3_prepare_v2(db, "PRAGMA integrity_check(1)", -1, &row, NULL); /* stops at the first fault */
    const char *verdict =
        sqlite3_step(row) == SQLITE_ROW ? (const char *)sqlite3_column_text(row, 0) : sqlite3_errmsg(db);
    bool is_intact = verdict && strcmp(verdict, "ok") == 0;
    if (!is_intact) fail(err, "%s is damaged: %s", store_path(city), verdict ? verdict : "");
    sqlite3_finalize(row);
    if (!is_intact) return false;
    if (checksum_matches(db)) return true;
    return fail(err, "%s is damaged: its tables do not match their checksum", store_path(city));
}

/* `buffer` is scratch space that is reused from chunk to chunk. */
static bool check_chunk(store *city, const chunk_info *info, bool decodes, byte_array *buffer,
                        error_message *err) {
    array_reserve(buffer, info->bytes);
    if (!store_read_chunk(city, info, buffer->items, err)) return false;
    if (!decodes) return true;
    decoded_chunk chunk;
    if (!chunk_decode(info, buffer->items, &chunk, err))
        return fail(err, "%s: %s", store_path(city), err->text);
    decoded_chunk_free(&chunk);
    return true;
}

bool store_check(store *city, const tree_node *nodes, bool decodes, error_message *err) {
    byte_array buffer = {0};
    bool ok = true;
    for (size_t id = 0; ok && id < store_summary(city)->nodes; id++)
        for (int i = 0; ok && i < nodes[id].chunk_count; i++)
            ok = check_chunk(city, &nodes[id].chunks[i], decodes, &buffer, err);
    array_free(&buffer);
    return ok && check_tables(city, err);
}
