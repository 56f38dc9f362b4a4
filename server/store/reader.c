#include "server/store/reader.h"

#include "common/temp_file.h"
#include "server/store/fold.h"
#include "server/store/schema.h"
#include "server/store/texel_features.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

struct store {
    char *path;
    pthread_mutex_t lock;   /* guards `db` */
    sqlite3 *db, *features; /* two connections, so that no question holds a chunk up */
    uint8_t *copy;          /* of the whole file, or NULL */
    ino_t inode;
    sqlite3_stmt *get_chunk;
    city_summary summary;
    ARRAY(tree_node) nodes;
};

static bool identify(store *s, uint64_t largest_copy, error_message *err) {
    struct stat status;
    int file = open(s->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) return fail(err, "cannot open %s: %s", s->path, strerror(errno));
    int version = fstat(file, &status) == 0 ? store_version_of(file) : 0;
    if (version && (uint64_t)status.st_size <= largest_copy) s->copy = allocate((size_t)status.st_size, 1);
    bool ok = !s->copy || file_read_at(file, s->copy, (size_t)status.st_size, 0, err);
    close(file);
    if (!ok) return fail(err, "cannot read %s whole", s->path);
    if (!version) return fail(err, "%s is not a city file; `veduta build` makes one", s->path);
    if (version > STORE_FORMAT_VERSION)
        return fail(err, "%s has format version %d, and this Veduta reads up to %d", s->path, version,
                    STORE_FORMAT_VERSION);
    s->summary.format_version = version;
    s->inode = status.st_ino;
    s->summary.file_bytes = (uint64_t)status.st_size;
    return true;
}

static bool damaged(const store *s, const char *cause, error_message *err) {
    return fail(err, "%s is damaged or cut short: %s", s->path, cause);
}

static int connect_to(const store *s, sqlite3 **db) {
    /* SQLite would take a name that starts with "file:" for a URI. */
    char *name = format_text("%s%s", s->path[0] == '/' ? "" : "./", s->path);
    int result = sqlite3_open_v2(s->copy ? ":memory:" : name, db, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX,
                                 "unix-none");
    free(name);
    sqlite3_int64 size = (sqlite3_int64)s->summary.file_bytes;
    if (result == SQLITE_OK && s->copy)
        result = sqlite3_deserialize(*db, "main", s->copy, size, size, SQLITE_DESERIALIZE_READONLY);
    if (result == SQLITE_OK) result = fold_register(*db);
    sqlite3_db_config(*db, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    return result ? result
                  : sqlite3_exec(*db, "PRAGMA trusted_schema=OFF; PRAGMA cell_size_check=ON; BEGIN", NULL,
                                 NULL, NULL);
}

static bool open_database(store *s, error_message *err) {
    int result = connect_to(s, &s->db);
    if (result == SQLITE_OK) result = facts_read(s->db, &s->summary);
    if (result == SQLITE_OK)
        result =
            sqlite3_prepare_v2(s->db, "SELECT bytes FROM chunks WHERE hash = ?", -1, &s->get_chunk, NULL);
    if (result != SQLITE_OK) return damaged(s, sqlite3_errmsg(s->db), err);
    if (connect_to(s, &s->features) != SQLITE_OK) return damaged(s, sqlite3_errmsg(s->features), err);
    struct stat status;
    if (!s->copy && (stat(s->path, &status) != 0 || status.st_ino != s->inode))
        return fail(err, "%s was replaced while it was being opened", s->path);
    s->summary.header.is_georeferenced = s->summary.header.latitude != 0 || s->summary.header.longitude != 0;
    s->summary.header.has_terrain = s->summary.features[FEATURE_TERRAIN] > 0;
    s->summary.header.has_generated_facades = s->summary.generated_facades > 0;
    if (store_is_shard(s->db))
        return fail(err, "%s is one shard of a build; `veduta merge` makes a city of them all", s->path);
    if (s->summary.file_bytes % 512) return damaged(s, "it ends inside a page", err);
    return (s->summary.nodes && city_header_is_valid(&s->summary.header)) ||
           damaged(s, "its facts are not valid", err);
}

store *store_open(const char *path, error_message *err) {
    return store_open_copy(path, 0, err);
}

store *store_open_copy(const char *path, uint64_t largest_copy, error_message *err) {
    store *s = allocate(1, sizeof *s);
    s->path = copy_text(path);
    pthread_mutex_init(&s->lock, NULL);
    if (identify(s, largest_copy, err) && open_database(s, err)) return s;
    store_close(s);
    return NULL;
}

void store_close(store *s) {
    if (!s) return;
    for (size_t i = 0; i < s->nodes.count; i++) free(s->nodes.items[i].chunks);
    array_free(&s->nodes);
    sqlite3_finalize(s->get_chunk);
    sqlite3_close(s->db);
    sqlite3_close(s->features);
    free(s->copy);
    pthread_mutex_destroy(&s->lock);
    free(s->path);
    free(s);
}

const city_summary *store_summary(const store *s) {
    return &s->summary;
}

/* Ids are breadth first, so each node's children follow those of the node before. */
static bool link_tree(store *s, size_t root, size_t end) {
    size_t next = root + 1;
    size_t level_end = next;
    size_t depth = 1;
    for (size_t id = root; id < end; id++) {
        tree_node *node = &s->nodes.items[id];
        if (id == level_end) {
            level_end = next;
            depth++;
        }
        if ((node->texel > 0) != (root > 0)) return false;
        if (!node->child_count) continue;
        if (node->first_child != next || next + node->child_count > end) return false;
        node->children = &s->nodes.items[next];
        next += node->child_count;
    }
    return next == end && depth <= TREE_MAX_DEPTH;
}

static bool link_nodes(store *s) {
    size_t count = s->nodes.count;
    if (count != s->summary.nodes || s->summary.relief_nodes >= count) return false;
    size_t relief_root = count - (size_t)s->summary.relief_nodes;
    if (relief_root < count) s->nodes.items->relief = &s->nodes.items[relief_root];
    return link_tree(s, 0, relief_root) && (relief_root == count || link_tree(s, relief_root, count));
}

const tree_node *store_tree(store *s, error_message *err) {
    sqlite3_stmt *row;
    bool ok = sqlite3_prepare_v2(s->db, "SELECT record FROM nodes ORDER BY id", -1, &row, NULL) == SQLITE_OK;
    while (ok && sqlite3_step(row) == SQLITE_ROW) {
        wire_reader reader = {.at = sqlite3_column_blob(row, 0)};
        reader.left = (size_t)sqlite3_column_bytes(row, 0);
        tree_node node;
        ok = tree_node_decode(&reader, (uint32_t)s->nodes.count, &node);
        if (ok) array_push(&s->nodes, node);
    }
    sqlite3_finalize(row);
    if (ok && link_nodes(s)) return s->nodes.items;
    damaged(s, "its tree is not valid", err);
    return NULL;
}

bool store_read_chunk(store *s, const chunk_info *info, uint8_t *bytes, error_message *err) {
    pthread_mutex_lock(&s->lock);
    sqlite3_bind_int64(s->get_chunk, 1, (sqlite3_int64)info->hash);
    const void *found =
        sqlite3_step(s->get_chunk) == SQLITE_ROW ? sqlite3_column_blob(s->get_chunk, 0) : NULL;
    bool ok = found && (size_t)sqlite3_column_bytes(s->get_chunk, 0) == info->bytes;
    if (ok) memcpy(bytes, found, info->bytes);
    sqlite3_reset(s->get_chunk);
    pthread_mutex_unlock(&s->lock);
    return (ok && XXH3_64bits(bytes, info->bytes) == info->hash) ||
           fail(err, "%s is damaged: chunk %016llx %s", s->path, (unsigned long long)info->hash,
                ok ? "does not match its hash" : "cannot be read");
}

bool store_decode_chunk(store *s, const chunk_info *info, decoded_chunk *out, error_message *err) {
    uint8_t *packed = allocate(info->bytes, 1);
    bool ok = store_read_chunk(s, info, packed, err) && chunk_decode(info, packed, out, err);
    free(packed);
    return ok;
}

/* NULL on failure, which steps to no row. */
static sqlite3_stmt *query(store *s, const char *text) {
    sqlite3_stmt *statement;
    sqlite3_prepare_v2(s->features, text, -1, &statement, NULL);
    return statement;
}

bool store_feature(store *s, uint32_t number, stored_feature *out, error_message *err) {
    sqlite3_stmt *row =
        query(s, "SELECT id, iif(json_valid(attributes), attributes, NULL) FROM features WHERE number = ?");
    sqlite3_bind_int64(row, 1, number);
    const char *id = sqlite3_step(row) == SQLITE_ROW ? (const char *)sqlite3_column_text(row, 0) : NULL;
    const char *attributes = id ? (const char *)sqlite3_column_text(row, 1) : NULL;
    *out = (stored_feature){id ? copy_text(id) : NULL, attributes ? copy_text(attributes) : NULL};
    sqlite3_finalize(row);
    return out->id || damaged(s, "a feature is missing", err);
}

void store_find_features(store *s, const char *id, u32_array *out) {
    sqlite3_stmt *row = query(s, "SELECT number FROM features WHERE id = ?");
    sqlite3_bind_text(row, 1, id, -1, SQLITE_STATIC);
    out->count = 0;
    while (sqlite3_step(row) == SQLITE_ROW) array_push(out, (uint32_t)sqlite3_column_int64(row, 0));
    sqlite3_finalize(row);
}

void store_node_features(store *s, uint32_t node, u32_array *out) {
    sqlite3_stmt *row = query(s, "SELECT features FROM nodes WHERE id = ?");
    sqlite3_bind_int64(row, 1, node);
    wire_reader reader = {.at = sqlite3_step(row) == SQLITE_ROW ? sqlite3_column_blob(row, 0) : NULL};
    reader.left = reader.at ? (size_t)sqlite3_column_bytes(row, 0) : 0;
    out->count = 0;
    if (node >= s->summary.nodes - s->summary.relief_nodes)
        texel_features_unpack(reader, out);
    else
        for (uint32_t number = 0; reader.left;) array_push(out, number += (uint32_t)wire_zigzag(&reader));
    sqlite3_finalize(row);
}

sqlite3 *store_feature_database(store *s) {
    return s->features;
}

const char *store_path(const store *s) {
    return s->path;
}
