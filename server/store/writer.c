#include "server/store/writer.h"

#include "common/draft.h"
#include "server/store/fold.h"
#include "server/store/schema.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum { PUT_FEATURE, PUT_PLACE, PUT_CHUNK, PUT_NODE, STATEMENTS };

static const char *const statement_texts[STATEMENTS] = {
    [PUT_FEATURE] = "INSERT INTO features VALUES(?, ?, ?, ?)",
    [PUT_PLACE] = "INSERT INTO places VALUES(?, ?, ?, ?, ?, ?, ?)",
    [PUT_CHUNK] = "INSERT OR IGNORE INTO chunks VALUES(?, ?)",
    [PUT_NODE] = "INSERT INTO nodes VALUES(?, ?, ?, ?)",
};

static const char make_indexes[] =
    "CREATE INDEX features_by_id ON features(id);"
    "INSERT INTO words(rowid, text) SELECT number, fold(id || ' ' || ifnull((SELECT group_concat(atom, ' ')"
    " FROM json_tree(attributes) WHERE type IN ('text', 'integer')), '')) FROM features;"
    "COMMIT";

struct store_writer {
    draft draft;
    pthread_mutex_t lock;
    sqlite3 *db;
    sqlite3_stmt *statements[STATEMENTS];
};

static bool check(store_writer *w, int result, failure *err) {
    if (result == SQLITE_OK) return true;
    int cause = sqlite3_system_errno(w->db);
    return fail(err, "cannot write %s: %s", w->draft.path,
                (result & 0xff) == SQLITE_IOERR && cause ? strerror(cause) : sqlite3_errmsg(w->db));
}

static bool may_replace(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0) return true;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return false;
    bool is_city = store_version_of(file) > 0;
    close(file);
    return is_city;
}

store_writer *store_create(const char *path, failure *err) {
    if (!may_replace(path)) {
        fail(err, "will not replace %s: it is not a city file", path);
        return NULL;
    }
    store_writer *w = allocate(1, sizeof *w);
    if (!draft_begin(&w->draft, path, err)) {
        free(w);
        return NULL;
    }
    pthread_mutex_init(&w->lock, NULL);
    /* A draft needs no journal: it is whole, or it is thrown away. */
    char *setup = format_text("PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF; PRAGMA cache_size=-8192;"
                              "PRAGMA application_id=%d; PRAGMA user_version=%d; BEGIN; %s",
                              STORE_APPLICATION_ID, STORE_FORMAT_VERSION, store_schema);
    int result =
        sqlite3_open_v2(w->draft.temporary, &w->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, "unix-none");
    if (result == SQLITE_OK) result = fold_register(w->db);
    if (result == SQLITE_OK) result = sqlite3_exec(w->db, setup, NULL, NULL, NULL);
    for (int i = 0; result == SQLITE_OK && i < STATEMENTS; i++)
        result = sqlite3_prepare_v2(w->db, statement_texts[i], -1, &w->statements[i], NULL);
    free(setup);
    if (check(w, result, err)) return w;
    store_abandon(w);
    return NULL;
}

static bool run(store_writer *w, sqlite3_stmt *statement, failure *err) {
    sqlite3_step(statement);
    return check(w, sqlite3_reset(statement), err);
}

bool store_put_feature(store_writer *w, uint32_t number, const char *id, feature_type type, box3 box,
                       const char *attributes, failure *err) {
    pthread_mutex_lock(&w->lock);
    sqlite3_stmt *row = w->statements[PUT_FEATURE], *place = w->statements[PUT_PLACE];
    sqlite3_bind_int64(row, 1, number);
    sqlite3_bind_text(row, 2, id, -1, SQLITE_STATIC);
    sqlite3_bind_text(row, 3, feature_type_name(type), -1, SQLITE_STATIC);
    sqlite3_bind_text(row, 4, attributes, -1, SQLITE_STATIC);
    sqlite3_bind_int64(place, 1, number);
    for (int axis = 0; axis < 3; axis++) {
        sqlite3_bind_double(place, 2 + 2 * axis, box.min.at[axis]);
        sqlite3_bind_double(place, 3 + 2 * axis, box.max.at[axis]);
    }
    bool ok = run(w, row, err) && run(w, place, err);
    pthread_mutex_unlock(&w->lock);
    return ok;
}

bool store_put_chunk(store_writer *w, uint64_t hash, const void *bytes, size_t size, failure *err) {
    pthread_mutex_lock(&w->lock);
    sqlite3_stmt *row = w->statements[PUT_CHUNK];
    sqlite3_bind_int64(row, 1, (sqlite3_int64)hash);
    sqlite3_bind_blob64(row, 2, bytes, size, SQLITE_STATIC);
    bool ok = run(w, row, err);
    pthread_mutex_unlock(&w->lock);
    return ok;
}

bool store_put_node(store_writer *w, const tree_node *node, const char *cell, const uint32_t *features,
                    size_t feature_count, failure *err) {
    byte_array numbers = {0};
    for (size_t i = 0; i < feature_count; i++)
        wire_put_zigzag(&numbers, (int64_t)features[i] - (i ? features[i - 1] : 0));
    bool ok = store_put_packed_node(w, node, cell, &numbers, err);
    array_free(&numbers);
    return ok;
}

bool store_put_packed_node(store_writer *w, const tree_node *node, const char *cell,
                           const byte_array *numbers, failure *err) {
    byte_array record = {0};
    tree_node_encode(node, &record);
    pthread_mutex_lock(&w->lock);
    sqlite3_stmt *row = w->statements[PUT_NODE];
    sqlite3_bind_int64(row, 1, node->id);
    sqlite3_bind_text(row, 2, cell, -1, SQLITE_STATIC);
    sqlite3_bind_blob64(row, 3, record.items, record.count, SQLITE_STATIC);
    sqlite3_bind_blob64(row, 4, numbers->items, numbers->count, SQLITE_STATIC);
    bool ok = run(w, row, err);
    pthread_mutex_unlock(&w->lock);
    array_free(&record);
    return ok;
}

bool store_put_part(store_writer *w, int key, const void *bytes, size_t size, failure *err) {
    pthread_mutex_lock(&w->lock);
    sqlite3_stmt *row = NULL;
    bool ok = check(w,
                    sqlite3_exec(
                        w->db,
                        "CREATE TABLE IF NOT EXISTS parts(key INTEGER PRIMARY KEY, hash INTEGER, bytes BLOB)",
                        NULL, NULL, NULL),
                    err) &&
              check(w, sqlite3_prepare_v2(w->db, "INSERT INTO parts VALUES(?, ?, ?)", -1, &row, NULL), err);
    sqlite3_bind_int(row, 1, key);
    sqlite3_bind_int64(row, 2, (sqlite3_int64)XXH3_64bits(bytes, size));
    ok = ok && check(w, sqlite3_bind_blob64(row, 3, bytes, size, SQLITE_STATIC), err) && run(w, row, err);
    sqlite3_finalize(row);
    pthread_mutex_unlock(&w->lock);
    return ok;
}

static void close_database(store_writer *w) {
    for (int i = 0; i < STATEMENTS; i++) sqlite3_finalize(w->statements[i]);
    sqlite3_close(w->db);
    pthread_mutex_destroy(&w->lock);
}

bool store_commit(store_writer *w, city_summary *summary, failure *err) {
    if (!check(w, facts_write(w->db, summary), err) ||
        !check(w, sqlite3_exec(w->db, make_indexes, NULL, NULL, NULL), err) ||
        !check(w, seal_write(w->db), err)) {
        store_abandon(w);
        return false;
    }
    close_database(w);
    summary->file_bytes = (uint64_t)lseek(w->draft.file, 0, SEEK_END);
    summary->format_version = STORE_FORMAT_VERSION;
    bool ok = draft_publish(&w->draft, err);
    free(w);
    return ok;
}

void store_abandon(store_writer *w) {
    close_database(w);
    draft_discard(&w->draft);
    free(w);
}
