/* Reads a shard, which is one machine's output in a build that several divide among them. `veduta merge`
 * copies the shard's chunks (compressed geometry and textures) and features (city objects) into the city
 * file. Chunks are checked against their hashes, and features against the checksum of the tables. The table
 * `parts` holds the builder's own state. */
#include "server/store/shard.h"

#include "server/store/schema.h"
#include "server/store/sql.h"

#include <errno.h>
#include <unistd.h>
#include <xxhash.h>

struct shard {
    const char *path;
    sqlite3 *db;
};

static bool fail_damaged(const shard *file, error_message *err) {
    return fail(err, "%s is damaged", file->path);
}

shard *shard_open(const char *path, error_message *err) {
    if (access(path, R_OK) != 0) {
        fail(err, "cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    shard *file = allocate(1, sizeof *file);
    file->path = path;
    int result = sqlite3_open_v2(path, &file->db, SQLITE_OPEN_READONLY | SQLITE_OPEN_FULLMUTEX, "unix-none");
    if (result == SQLITE_OK && store_is_shard(file->db)) return file;
    fail(err, "%s is not a shard: build those with --shard I/N", path);
    shard_close(file);
    return NULL;
}

void shard_close(shard *file) {
    if (file) sqlite3_close(file->db);
    free(file);
}

/* Checks a row whose first column is the hash of its second. */
static bool check_hash(const shard *file, sqlite3_stmt *row, error_message *err) {
    const void *bytes = sqlite3_column_blob(row, 1);
    size_t size = (size_t)sqlite3_column_bytes(row, 1);
    bool matches = bytes && XXH3_64bits(bytes, size) == (uint64_t)sqlite3_column_int64(row, 0);
    return matches || fail_damaged(file, err);
}

bool shard_part(shard *file, int key, byte_array *out, error_message *err) {
    sqlite3_stmt *row = sql_prepare(file->db, "SELECT hash, bytes FROM parts WHERE key = ?");
    sqlite3_bind_int(row, 1, key);
    bool ok = sqlite3_step(row) == SQLITE_ROW ? check_hash(file, row, err) : fail_damaged(file, err);
    size_t size = ok ? (size_t)sqlite3_column_bytes(row, 1) : 0;
    array_append(out, sqlite3_column_blob(row, 1), size);
    sqlite3_finalize(row);
    return ok;
}

/* The row has the columns of `features` (number, id, type, attributes), and then min and max for each axis.
 */
static bool copy_feature(sqlite3_stmt *row, store_writer *into, error_message *err) {
    enum { NUMBER, ID, TYPE, ATTRIBUTES, MIN_X, MAX_X };
    feature_type type = 0; /* an unknown name gives the last type, FEATURE_OTHER */
    while (type < FEATURE_OTHER &&
           strcmp((const char *)sqlite3_column_text(row, TYPE), feature_type_name(type)) != 0)
        type++;
    box3 box;
    for (int axis = 0; axis < 3; axis++) {
        box.min.at[axis] = sqlite3_column_double(row, MIN_X + 2 * axis);
        box.max.at[axis] = sqlite3_column_double(row, MAX_X + 2 * axis);
    }
    return store_put_feature(into, (uint32_t)sqlite3_column_int64(row, NUMBER),
                             (const char *)sqlite3_column_text(row, ID), type, box,
                             (const char *)sqlite3_column_text(row, ATTRIBUTES), err);
}

bool shard_copy(shard *file, store_writer *into, city_summary *summary, error_message *err) {
    if (summary && (!checksum_matches(file->db) || facts_read(file->db, summary) != SQLITE_OK))
        return fail_damaged(file, err);
    bool ok = true;
    sqlite3_stmt *chunk_row = sql_prepare(file->db, "SELECT hash, bytes FROM chunks");
    sqlite3_stmt *feature_row = sql_prepare(file->db, "SELECT * FROM features JOIN places USING (number)");
    while (ok && sqlite3_step(chunk_row) == SQLITE_ROW)
        ok = check_hash(file, chunk_row, err) &&
             store_put_chunk(into, (uint64_t)sqlite3_column_int64(chunk_row, 0),
                             sqlite3_column_blob(chunk_row, 1), (size_t)sqlite3_column_bytes(chunk_row, 1),
                             err);
    while (ok && summary && sqlite3_step(feature_row) == SQLITE_ROW)
        ok = copy_feature(feature_row, into, err);
    bool was_read = chunk_row && feature_row;
    was_read &= sqlite3_finalize(chunk_row) == SQLITE_OK;
    was_read &= sqlite3_finalize(feature_row) == SQLITE_OK;
    return ok && (was_read || fail_damaged(file, err));
}
