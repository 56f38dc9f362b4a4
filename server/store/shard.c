#include "server/store/shard.h"

#include "server/store/schema.h"

#include <errno.h>
#include <unistd.h>
#include <xxhash.h>

struct shard {
    const char *path;
    sqlite3 *db;
};

shard *shard_open(const char *path, error_message *err) {
    shard *s = allocate(1, sizeof *s);
    s->path = path;
    if (access(path, R_OK) != 0)
        fail(err, "cannot read %s: %s", path, strerror(errno));
    else if (sqlite3_open_v2(path, &s->db, SQLITE_OPEN_READONLY | SQLITE_OPEN_FULLMUTEX, "unix-none") ==
                 SQLITE_OK &&
             store_is_shard(s->db))
        return s;
    else
        fail(err, "%s is not a shard: build those with --shard I/N", path);
    shard_close(s);
    return NULL;
}

void shard_close(shard *s) {
    if (s) sqlite3_close(s->db);
    free(s);
}

static sqlite3_stmt *prepare(const shard *s, const char *text) {
    sqlite3_stmt *statement;
    sqlite3_prepare_v2(s->db, text, -1, &statement, NULL);
    return statement;
}

/* Of a row that starts with a hash and its bytes. */
static bool is_sound(const shard *s, sqlite3_stmt *row, error_message *err) {
    const void *bytes = sqlite3_column_blob(row, 1);
    return (bytes && XXH3_64bits(bytes, (size_t)sqlite3_column_bytes(row, 1)) ==
                         (uint64_t)sqlite3_column_int64(row, 0)) ||
           fail(err, "%s is damaged", s->path);
}

bool shard_part(shard *s, int key, byte_array *out, error_message *err) {
    sqlite3_stmt *row = prepare(s, "SELECT hash, bytes FROM parts WHERE key = ?");
    sqlite3_bind_int(row, 1, key);
    bool ok = sqlite3_step(row) == SQLITE_ROW ? is_sound(s, row, err) : fail(err, "%s is damaged", s->path);
    size_t size = ok ? (size_t)sqlite3_column_bytes(row, 1) : 0;
    array_append(out, sqlite3_column_blob(row, 1), size);
    sqlite3_finalize(row);
    return ok;
}

static bool copy_feature(sqlite3_stmt *row, store_writer *into, error_message *err) {
    feature_type type = 0;
    while (type < FEATURE_OTHER &&
           strcmp((const char *)sqlite3_column_text(row, 2), feature_type_name(type)) != 0)
        type++;
    box3 box;
    for (int i = 0; i < 6; i++) (i % 2 ? &box.max : &box.min)->at[i / 2] = sqlite3_column_double(row, 4 + i);
    return store_put_feature(into, (uint32_t)sqlite3_column_int64(row, 0),
                             (const char *)sqlite3_column_text(row, 1), type, box,
                             (const char *)sqlite3_column_text(row, 3), err);
}

bool shard_copy(shard *s, store_writer *into, city_summary *summary, error_message *err) {
    bool ok = !summary || (checksum_matches(s->db) && facts_read(s->db, summary) == SQLITE_OK) ||
              fail(err, "%s is damaged", s->path);
    sqlite3_stmt *chunk = prepare(s, "SELECT hash, bytes FROM chunks");
    sqlite3_stmt *feature = prepare(s, "SELECT * FROM features JOIN places USING (number)");
    while (ok && sqlite3_step(chunk) == SQLITE_ROW)
        ok = is_sound(s, chunk, err) &&
             store_put_chunk(into, (uint64_t)sqlite3_column_int64(chunk, 0), sqlite3_column_blob(chunk, 1),
                             (size_t)sqlite3_column_bytes(chunk, 1), err);
    while (ok && summary && sqlite3_step(feature) == SQLITE_ROW) ok = copy_feature(feature, into, err);
    bool was_read = chunk && feature;
    was_read &= sqlite3_finalize(chunk) == SQLITE_OK;
    was_read &= sqlite3_finalize(feature) == SQLITE_OK;
    return ok && (was_read || fail(err, "%s is damaged", s->path));
}
