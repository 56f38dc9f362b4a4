/* SQLite serves one thread at a time. So rows are copied into a queue, and the queue's thread alone uses the
 * database until the commit. The threads that import and bake do not wait for it, and it builds the indexes
 * of the features while they bake the tree. */
#include "server/store/writer.h"

#include "common/atomic_file.h"
#include "server/store/rtree_packer.h"
#include "server/store/schema.h"
#include "server/store/search_index.h"
#include "server/store/write_queue.h"

#include <assert.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum { MAX_COLUMNS = 3 };

typedef enum task_kind { PUT_FEATURE, PUT_CHUNK, PUT_NODE, PUT_PART, INDEX_FEATURES } task_kind;

/* A row starts with a whole number. Of the columns after it, the first `texts` are text, and the rest blobs.
 */
static const struct {
    const char *sql;
    int texts, columns;
} inserts[] = {
    [PUT_FEATURE] = {"INSERT INTO features VALUES(?, ?, ?, ?)", 3, 3},
    [PUT_CHUNK] = {"INSERT OR IGNORE INTO chunks VALUES(?, ?)", 0, 1},
    [PUT_NODE] = {"INSERT INTO nodes VALUES(?, ?, ?, ?)", 1, 3},
    [PUT_PART] = {"INSERT INTO parts VALUES(?1, ?3, ?2)", 0, 1},
};

/* A record of the queue. The bytes of its columns follow it. */
typedef struct task {
    task_kind kind;
    int64_t key;
    size_t sizes[MAX_COLUMNS];
    bool is_null[MAX_COLUMNS];
    box3 box; /* of a feature */
} task;

struct store_writer {
    atomic_file draft;
    write_queue *queue;
    bool has_all_features;
    /* These belong to the queue's thread while it has work. */
    sqlite3 *db;
    sqlite3_stmt *statements[COUNT_OF(inserts)]; /* each prepared at its first use */
    rtree_packer *places;
};

static bool check(store_writer *w, int result, error_message *err) {
    if (result == SQLITE_OK) return true;
    int cause = sqlite3_system_errno(w->db);
    return fail(err, "cannot write %s: %s", w->draft.path,
                (result & 0xff) == SQLITE_IOERR && cause ? strerror(cause) : sqlite3_errmsg(w->db));
}

static int prepare_insert(store_writer *w, task_kind kind) {
    static const char make_parts[] = "CREATE TABLE parts(key INTEGER PRIMARY KEY, hash INTEGER, bytes BLOB)";
    int result = kind == PUT_PART ? sqlite3_exec(w->db, make_parts, NULL, NULL, NULL) : SQLITE_OK;
    if (result != SQLITE_OK) return result;
    return sqlite3_prepare_v2(w->db, inserts[kind].sql, -1, &w->statements[kind], NULL);
}

static int insert_row(store_writer *w, const task *t) {
    int result = w->statements[t->kind] ? SQLITE_OK : prepare_insert(w, t->kind);
    if (result != SQLITE_OK) return result;
    sqlite3_stmt *row = w->statements[t->kind];
    const char *bytes = (const char *)(t + 1);
    sqlite3_bind_int64(row, 1, t->key);
    if (t->kind == PUT_PART) sqlite3_bind_int64(row, 3, (sqlite3_int64)XXH3_64bits(bytes, t->sizes[0]));
    for (int i = 0; result == SQLITE_OK && i < inserts[t->kind].columns; i++) {
        const char *value = t->is_null[i] ? NULL : bytes;
        result = i < inserts[t->kind].texts
                     ? sqlite3_bind_text64(row, 2 + i, value, t->sizes[i], SQLITE_STATIC, SQLITE_UTF8)
                     : sqlite3_bind_blob64(row, 2 + i, value, t->sizes[i], SQLITE_STATIC);
        bytes += t->sizes[i];
    }
    if (result != SQLITE_OK) return result;
    sqlite3_step(row);
    return sqlite3_reset(row);
}

static bool index_features(store_writer *w, error_message *err) {
    if (!check(w, rtree_packer_finish(w->places), err) || !check(w, search_index_write(w->db), err) ||
        !check(w, sqlite3_db_cacheflush(w->db), err))
        return false;
    /* This is most of the file. The disk starts on it now, so that the sync at the end has less to wait for.
     */
    sync_file_range(w->draft.file, 0, 0, SYNC_FILE_RANGE_WRITE);
    return true;
}

static bool run_task(void *user, const void *record, error_message *err) {
    store_writer *w = user;
    const task *t = record;
    if (t->kind == INDEX_FEATURES) return index_features(w, err);
    return check(w, insert_row(w, t), err) &&
           (t->kind != PUT_FEATURE || check(w, rtree_packer_add(w->places, (uint32_t)t->key, t->box), err));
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

store_writer *store_create(const char *path, error_message *err) {
    if (!may_replace(path)) {
        fail(err, "will not replace %s: it is not a city file", path);
        return NULL;
    }
    store_writer *w = allocate(1, sizeof *w);
    if (!atomic_file_begin(&w->draft, path, err)) {
        free(w);
        return NULL;
    }
    /* A draft needs no journal: it is whole, or it is thrown away. */
    char *setup = format_text("PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF; PRAGMA cache_size=-8192;"
                              "PRAGMA application_id=%d; PRAGMA user_version=%d; BEGIN; %s",
                              STORE_APPLICATION_ID, STORE_FORMAT_VERSION, store_schema);
    int result =
        sqlite3_open_v2(w->draft.temporary, &w->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, "unix-none");
    if (result == SQLITE_OK) result = sqlite3_exec(w->db, setup, NULL, NULL, NULL);
    if (result == SQLITE_OK) result = rtree_packer_create(w->db, &w->places);
    free(setup);
    if (check(w, result, err)) w->queue = write_queue_create(run_task, w, err);
    if (w->queue) return w;
    store_abandon(w);
    return NULL;
}

/* A column whose bytes are NULL is NULL in the table. */
static bool queue_row(store_writer *w, task t, const byte_span columns[MAX_COLUMNS], error_message *err) {
    byte_span spans[1 + MAX_COLUMNS] = {{&t, sizeof t}};
    for (int i = 0; i < MAX_COLUMNS; i++) {
        t.sizes[i] = columns[i].size;
        t.is_null[i] = !columns[i].bytes;
        spans[1 + i] = columns[i];
    }
    return write_queue_push(w->queue, spans, COUNT_OF(spans), false, err);
}

static byte_span text_span(const char *text) {
    return (byte_span){text, text ? strlen(text) : 0};
}

bool store_put_feature(store_writer *w, uint32_t number, const char *id, feature_type type, box3 box,
                       const char *attributes, error_message *err) {
    assert(!w->has_all_features);
    byte_span columns[MAX_COLUMNS] = {text_span(id), text_span(feature_type_name(type)),
                                      text_span(attributes)};
    return queue_row(w, (task){.kind = PUT_FEATURE, .key = number, .box = box}, columns, err);
}

bool store_end_features(store_writer *w, error_message *err) {
    if (w->has_all_features) return true;
    w->has_all_features = true;
    const task index = {.kind = INDEX_FEATURES};
    return write_queue_push(w->queue, &(byte_span){&index, sizeof index}, 1, true, err);
}

bool store_put_chunk(store_writer *w, uint64_t hash, const void *bytes, size_t size, error_message *err) {
    byte_span columns[MAX_COLUMNS] = {{bytes, size}};
    return queue_row(w, (task){.kind = PUT_CHUNK, .key = (int64_t)hash}, columns, err);
}

bool store_put_node(store_writer *w, const tree_node *node, const char *cell, const uint32_t *features,
                    size_t feature_count, error_message *err) {
    byte_array numbers = {0};
    for (size_t i = 0; i < feature_count; i++)
        wire_put_zigzag(&numbers, (int64_t)features[i] - (i ? features[i - 1] : 0));
    bool ok = store_put_packed_node(w, node, cell, &numbers, err);
    array_free(&numbers);
    return ok;
}

bool store_put_packed_node(store_writer *w, const tree_node *node, const char *cell,
                           const byte_array *numbers, error_message *err) {
    byte_array record = {0};
    tree_node_encode(node, &record);
    byte_span columns[MAX_COLUMNS] = {
        text_span(cell), {record.items, record.count}, {numbers->items, numbers->count}};
    bool ok = queue_row(w, (task){.kind = PUT_NODE, .key = node->id}, columns, err);
    array_free(&record);
    return ok;
}

bool store_put_part(store_writer *w, int key, const void *bytes, size_t size, error_message *err) {
    byte_span columns[MAX_COLUMNS] = {{bytes, size}};
    return queue_row(w, (task){.kind = PUT_PART, .key = key}, columns, err);
}

static void close_database(store_writer *w) {
    write_queue_destroy(w->queue);
    rtree_packer_destroy(w->places);
    for (size_t i = 0; i < COUNT_OF(w->statements); i++) sqlite3_finalize(w->statements[i]);
    sqlite3_close(w->db);
}

/* The disk starts on the chunks while the checksum is found. */
static bool seal(store_writer *w, error_message *err) {
    sync_file_range(w->draft.file, 0, 0, SYNC_FILE_RANGE_WRITE);
    return check(w, checksum_write(w->db), err);
}

bool store_commit(store_writer *w, city_summary *summary, error_message *err) {
    /* The search index keeps its last words in memory until COMMIT, and the checksum must cover them. */
    if (!store_end_features(w, err) || !write_queue_drain(w->queue, err) ||
        !check(w, facts_write(w->db, summary), err) ||
        !check(w, sqlite3_exec(w->db, "COMMIT", NULL, NULL, NULL), err) || !seal(w, err)) {
        store_abandon(w);
        return false;
    }
    close_database(w);
    summary->file_bytes = (uint64_t)lseek(w->draft.file, 0, SEEK_END);
    summary->format_version = STORE_FORMAT_VERSION;
    bool ok = atomic_file_commit(&w->draft, err);
    free(w);
    return ok;
}

void store_abandon(store_writer *w) {
    close_database(w);
    atomic_file_discard(&w->draft);
    free(w);
}
