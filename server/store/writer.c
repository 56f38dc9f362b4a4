/* Writes a city file. An SQLite connection serves one thread at a time, so rows are copied into a queue, and
 * the queue's thread alone uses the database until the commit. The builder's threads wait for it only when
 * the queue is full, so it can index the features (city objects) while they make the tree's nodes. A node's
 * content is stored as compressed payloads called chunks. */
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

/* The number of columns that may follow the key of a row. */
enum { MAX_COLUMNS = 3 };

/* A part is a blob of the builder's own state, which `veduta merge` needs to join the outputs of several
 * machines. */
typedef enum task_kind { PUT_FEATURE, PUT_CHUNK, PUT_NODE, PUT_PART, INDEX_FEATURES } task_kind;

/* The statement for each kind of row. A row starts with an integer key, and `columns` more values follow. The
 * first `text_columns` of those are text, and the rest are blobs. */
static const struct {
    const char *sql;
    int text_columns;
    int columns;
} inserts[] = {
    [PUT_FEATURE] = {"INSERT INTO features VALUES(?, ?, ?, ?)", .text_columns = 3, .columns = 3},
    [PUT_CHUNK] = {"INSERT OR IGNORE INTO chunks VALUES(?, ?)", .text_columns = 0, .columns = 1},
    [PUT_NODE] = {"INSERT INTO nodes VALUES(?, ?, ?, ?)", .text_columns = 1, .columns = 3},
    /* Parameter 3 is the hash of the blob, which insert_row adds. */
    [PUT_PART] = {"INSERT INTO parts VALUES(?1, ?3, ?2)", .text_columns = 0, .columns = 1},
};

/* One record in the write queue. The bytes of its columns follow it directly. */
typedef struct task {
    task_kind kind;
    int64_t key;
    size_t sizes[MAX_COLUMNS];
    bool is_null[MAX_COLUMNS];
    box3 box; /* for PUT_FEATURE only */
} task;

struct store_writer {
    atomic_file output;
    write_queue *queue;
    bool has_all_features;
    /* These belong to the queue's thread while it has work. */
    sqlite3 *db;
    sqlite3_stmt *statements[COUNT_OF(inserts)]; /* each prepared at its first use */
    rtree_packer *rtree;
};

static bool check_result(store_writer *writer, int result, error_message *err) {
    if (result == SQLITE_OK) return true;
    /* The low byte of an SQLite result is its primary code. For an I/O error, errno says more. */
    int cause = sqlite3_system_errno(writer->db);
    return fail(err, "cannot write %s: %s", writer->output.path,
                (result & 0xff) == SQLITE_IOERR && cause ? strerror(cause) : sqlite3_errmsg(writer->db));
}

static int prepare_insert(store_writer *writer, task_kind kind) {
    static const char make_parts[] = "CREATE TABLE parts(key INTEGER PRIMARY KEY, hash INTEGER, bytes BLOB)";
    int result = kind == PUT_PART ? sqlite3_exec(writer->db, make_parts, NULL, NULL, NULL) : SQLITE_OK;
    if (result != SQLITE_OK) return result;
    return sqlite3_prepare_v2(writer->db, inserts[kind].sql, -1, &writer->statements[kind], NULL);
}

static int insert_row(store_writer *writer, const task *work) {
    int result = writer->statements[work->kind] ? SQLITE_OK : prepare_insert(writer, work->kind);
    if (result != SQLITE_OK) return result;
    sqlite3_stmt *row = writer->statements[work->kind];
    const char *bytes = (const char *)(work + 1);
    sqlite3_bind_int64(row, 1, work->key);
    /* A part has a hash as well, which is computed here and not on the caller's thread. */
    if (work->kind == PUT_PART) sqlite3_bind_int64(row, 3, (sqlite3_int64)XXH3_64bits(bytes, work->sizes[0]));
    for (int i = 0; result == SQLITE_OK && i < inserts[work->kind].columns; i++) {
        const char *value = work->is_null[i] ? NULL : bytes;
        int parameter = 2 + i; /* they count from 1, and the first is the key */
        result = i < inserts[work->kind].text_columns
                     ? sqlite3_bind_text64(row, parameter, value, work->sizes[i], SQLITE_STATIC, SQLITE_UTF8)
                     : sqlite3_bind_blob64(row, parameter, value, work->sizes[i], SQLITE_STATIC);
        bytes += work->sizes[i];
    }
    if (result != SQLITE_OK) return result;
    sqlite3_step(row);
    return sqlite3_reset(row);
}

static bool index_features(store_writer *writer, error_message *err) {
    if (!check_result(writer, rtree_packer_finish(writer->rtree), err) ||
        !check_result(writer, search_index_write(writer->db), err) ||
        !check_result(writer, sqlite3_db_cacheflush(writer->db), err))
        return false;
    /* The features and their indexes are now complete. Starting to write them to disk now shortens the sync
     * at the end. */
    sync_file_range(writer->output.descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    return true;
}

static bool run_task(void *user, const void *record, error_message *err) {
    store_writer *writer = user;
    const task *work = record;
    if (work->kind == INDEX_FEATURES) return index_features(writer, err);
    if (!check_result(writer, insert_row(writer, work), err)) return false;
    if (work->kind != PUT_FEATURE) return true;
    return check_result(writer, rtree_packer_add(writer->rtree, (uint32_t)work->key, work->box), err);
}

/* Keeps a mistyped -o from destroying one of the user's files. A folder or a device passes here, and
 * atomic_file_begin refuses it. */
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
    store_writer *writer = allocate(1, sizeof *writer);
    if (!atomic_file_begin(&writer->output, path, err)) {
        free(writer);
        return NULL;
    }
    /* The temporary file needs no journal: it is either completed or thrown away. A negative cache_size is in
     * KiB. */
    char *setup = format_text("PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF; PRAGMA cache_size=-8192;"
                              "PRAGMA application_id=%d; PRAGMA user_version=%d; BEGIN; %s",
                              STORE_APPLICATION_ID, STORE_FORMAT_VERSION, store_schema);
    int result = sqlite3_open_v2(writer->output.temporary, &writer->db,
                                 SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, "unix-none");
    if (result == SQLITE_OK) result = sqlite3_exec(writer->db, setup, NULL, NULL, NULL);
    if (result == SQLITE_OK) result = rtree_packer_create(writer->db, &writer->rtree);
    free(setup);
    if (check_result(writer, result, err)) writer->queue = write_queue_create(run_task, writer, err);
    if (writer->queue) return writer;
    store_abandon(writer);
    return NULL;
}

/* Copies a row into the queue. A column whose bytes are NULL becomes NULL in the table. */
static bool queue_row(store_writer *writer, task work, const byte_span columns[MAX_COLUMNS],
                      error_message *err) {
    /* The first span points at `work`, so the queue copies it as the loop leaves it. */
    byte_span spans[1 + MAX_COLUMNS] = {{&work, sizeof work}};
    for (int i = 0; i < MAX_COLUMNS; i++) {
        work.sizes[i] = columns[i].size;
        work.is_null[i] = !columns[i].bytes;
        spans[1 + i] = columns[i];
    }
    const bool is_urgent = false;
    return write_queue_push(writer->queue, spans, COUNT_OF(spans), is_urgent, err);
}

static byte_span text_span(const char *text) {
    return (byte_span){text, text ? strlen(text) : 0};
}

bool store_put_feature(store_writer *writer, uint32_t number, const char *id, feature_type type, box3 box,
                       const char *attributes, error_message *err) {
    assert(!writer->has_all_features);
    assert(number > 0);
    byte_span columns[MAX_COLUMNS] = {text_span(id), text_span(feature_type_name(type)),
                                      text_span(attributes)};
    return queue_row(writer, (task){.kind = PUT_FEATURE, .key = number, .box = box}, columns, err);
}

bool store_end_features(store_writer *writer, error_message *err) {
    if (writer->has_all_features) return true;
    writer->has_all_features = true;
    const task index = {.kind = INDEX_FEATURES};
    const bool is_urgent = true;
    return write_queue_push(writer->queue, &(byte_span){&index, sizeof index}, 1, is_urgent, err);
}

bool store_put_chunk(store_writer *writer, uint64_t hash, const void *bytes, size_t size,
                     error_message *err) {
    byte_span columns[MAX_COLUMNS] = {{bytes, size}};
    return queue_row(writer, (task){.kind = PUT_CHUNK, .key = (int64_t)hash}, columns, err);
}

bool store_put_node(store_writer *writer, const tree_node *node, const char *cell, const uint32_t *features,
                    size_t feature_count, error_message *err) {
    byte_array numbers = {0};
    for (size_t i = 0; i < feature_count; i++)
        wire_put_zigzag(&numbers, (int64_t)features[i] - (i ? features[i - 1] : 0)); /* delta coding */
    bool ok = store_put_packed_node(writer, node, cell, &numbers, err);
    array_free(&numbers);
    return ok;
}

bool store_put_packed_node(store_writer *writer, const tree_node *node, const char *cell,
                           const byte_array *numbers, error_message *err) {
    byte_array encoded = {0};
    tree_node_encode(node, &encoded);
    byte_span columns[MAX_COLUMNS] = {
        text_span(cell), {encoded.items, encoded.count}, {numbers->items, numbers->count}};
    bool ok = queue_row(writer, (task){.kind = PUT_NODE, .key = node->id}, columns, err);
    array_free(&encoded);
    return ok;
}

bool store_put_part(store_writer *writer, int key, const void *bytes, size_t size, error_message *err) {
    byte_span columns[MAX_COLUMNS] = {{bytes, size}};
    return queue_row(writer, (task){.kind = PUT_PART, .key = key}, columns, err);
}

static void close_database(store_writer *writer) {
    write_queue_destroy(writer->queue);
    rtree_packer_destroy(writer->rtree);
    for (size_t i = 0; i < COUNT_OF(writer->statements); i++) sqlite3_finalize(writer->statements[i]);
    sqlite3_close(writer->db);
}

/* Starts writing the chunks to disk first, so that this overlaps with computing the checksum. */
static bool write_checksum(store_writer *writer, error_message *err) {
    sync_file_range(writer->output.descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    return check_result(writer, checksum_write(writer->db), err);
}

/* Writes all that is still queued, the summary and the checksum. */
static bool finish_database(store_writer *writer, const city_summary *summary, error_message *err) {
    if (!store_end_features(writer, err)) return false;
    if (!write_queue_drain(writer->queue, err)) return false;
    if (!check_result(writer, facts_write(writer->db, summary), err)) return false;
    /* The search index keeps its last words in memory until COMMIT, and the checksum must cover them. */
    if (!check_result(writer, sqlite3_exec(writer->db, "COMMIT", NULL, NULL, NULL), err)) return false;
    return write_checksum(writer, err);
}

bool store_commit(store_writer *writer, city_summary *summary, error_message *err) {
    if (!finish_database(writer, summary, err)) {
        store_abandon(writer);
        return false;
    }
    close_database(writer);
    summary->file_bytes = (uint64_t)lseek(writer->output.descriptor, 0, SEEK_END);
    summary->format_version = STORE_FORMAT_VERSION;
    bool ok = atomic_file_commit(&writer->output, err);
    free(writer);
    return ok;
}

void store_abandon(store_writer *writer) {
    close_database(writer);
    atomic_file_discard(&writer->output);
    free(writer);
}
