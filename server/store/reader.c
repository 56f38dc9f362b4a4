/* Opens a city file and reads from it. The file may come from anywhere, so its header, its trees and its
 * chunks are checked as they are read.
 *
 * The file holds features, which are city objects, and two level-of-detail trees. The geometry tree has the
 * city's models, and the optional relief tree has height-field tiles for the far field. The content of a node
 * is in compressed payloads called chunks. */
#include "server/store/reader.h"

#include "common/temp_file.h"
#include "server/store/fold.h"
#include "server/store/schema.h"
#include "server/store/sql.h"
#include "server/store/texel_features.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

/* Bytes. Every SQLite page size is a multiple of this. */
enum { SQLITE_MIN_PAGE = 512 };

struct store {
    char *path;
    pthread_mutex_t lock; /* guards `db` */
    sqlite3 *db;          /* the connection for nodes and chunks */
    /* A second connection, for features, so that a slow search delays no chunk. Callers take turns with it.
     */
    sqlite3 *feature_db;
    uint8_t *copy; /* the whole file in memory, or NULL */
    ino_t inode;   /* shows whether the path was replaced while it was being opened */
    sqlite3_stmt *get_chunk;
    city_summary summary;
    ARRAY(tree_node) nodes;
};

/* Checks that the file is a city of a known version, and copies it into memory if it is small enough. */
static bool inspect_file(store *city, uint64_t max_copy_bytes, error_message *err) {
    struct stat status;
    int file = open(city->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) return fail(err, "cannot open %s: %s", city->path, strerror(errno));
    int version = fstat(file, &status) == 0 ? store_version_of(file) : 0;
    if (version && (uint64_t)status.st_size <= max_copy_bytes)
        city->copy = allocate((size_t)status.st_size, 1);
    bool ok = !city->copy || file_read_at(file, city->copy, (size_t)status.st_size, 0, err);
    close(file);
    if (!ok) return fail(err, "cannot read %s whole", city->path);
    if (!version) return fail(err, "%s is not a city file; `veduta build` makes one", city->path);
    if (version > STORE_FORMAT_VERSION)
        return fail(err, "%s has format version %d, and this Veduta reads up to %d", city->path, version,
                    STORE_FORMAT_VERSION);
    city->summary.format_version = version;
    city->inode = status.st_ino;
    city->summary.file_bytes = (uint64_t)status.st_size;
    return true;
}

static bool fail_damaged(const store *city, const char *cause, error_message *err) {
    return fail(err, "%s is damaged or cut short: %s", city->path, cause);
}

/* Builds replace a city file and never edit it, so the file is opened without locks ("unix-none") and read
 * in one long transaction. Views and untrusted functions in its schema are turned off. */
static int open_connection(const store *city, sqlite3 **db) {
    /* SQLite would take a name that starts with "file:" for a URI. */
    char *name = format_text("%s%s", city->path[0] == '/' ? "" : "./", city->path);
    int result = sqlite3_open_v2(city->copy ? ":memory:" : name, db,
                                 SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, "unix-none");
    free(name);
    sqlite3_int64 size = (sqlite3_int64)city->summary.file_bytes;
    if (result == SQLITE_OK && city->copy)
        result = sqlite3_deserialize(*db, "main", city->copy, size, size, SQLITE_DESERIALIZE_READONLY);
    if (result == SQLITE_OK) result = fold_register(*db);
    sqlite3_db_config(*db, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    if (result != SQLITE_OK) return result;
    return sqlite3_exec(*db, "PRAGMA trusted_schema=OFF; PRAGMA cell_size_check=ON; BEGIN", NULL, NULL, NULL);
}

static bool open_database(store *city, error_message *err) {
    int result = open_connection(city, &city->db);
    if (result == SQLITE_OK) result = facts_read(city->db, &city->summary);
    if (result == SQLITE_OK)
        result = sqlite3_prepare_v2(city->db, "SELECT bytes FROM chunks WHERE hash = ?", -1, &city->get_chunk,
                                    NULL);
    if (result != SQLITE_OK) return fail_damaged(city, sqlite3_errmsg(city->db), err);
    if (open_connection(city, &city->feature_db) != SQLITE_OK)
        return fail_damaged(city, sqlite3_errmsg(city->feature_db), err);
    struct stat status;
    if (!city->copy && (stat(city->path, &status) != 0 || status.st_ino != city->inode))
        return fail(err, "%s was replaced while it was being opened", city->path);

    /* The file does not store these flags, since they follow from the rest of the summary. */
    city_header *header = &city->summary.header;
    header->is_georeferenced = header->latitude != 0 || header->longitude != 0;
    header->has_terrain = city->summary.features[FEATURE_TERRAIN] > 0;
    header->has_generated_facades = city->summary.generated_facades > 0;

    /* A shard is one machine's part of a build, and has no tree. */
    if (store_is_shard(city->db))
        return fail(err, "%s is one shard of a build; `veduta merge` makes a city of them all", city->path);
    if (city->summary.file_bytes % SQLITE_MIN_PAGE) return fail_damaged(city, "it ends inside a page", err);
    if (!city->summary.nodes || !city_header_is_valid(header))
        return fail_damaged(city, "its facts are not valid", err); /* the table `facts` is the summary */
    return true;
}

store *store_open(const char *path, error_message *err) {
    return store_open_copy(path, 0, err);
}

store *store_open_copy(const char *path, uint64_t max_copy_bytes, error_message *err) {
    store *city = allocate(1, sizeof *city);
    city->path = copy_text(path);
    pthread_mutex_init(&city->lock, NULL);
    if (inspect_file(city, max_copy_bytes, err) && open_database(city, err)) return city;
    store_close(city);
    return NULL;
}

void store_close(store *city) {
    if (!city) return;
    for (size_t i = 0; i < city->nodes.count; i++) free(city->nodes.items[i].chunks);
    array_free(&city->nodes);
    sqlite3_finalize(city->get_chunk);
    sqlite3_close(city->db);
    sqlite3_close(city->feature_db);
    free(city->copy);
    pthread_mutex_destroy(&city->lock);
    free(city->path);
    free(city);
}

const city_summary *store_summary(const store *city) {
    return &city->summary;
}

/* Sets the child pointers of the nodes from `root` to before `end`, and returns whether they form a valid
 * tree. Ids are breadth first, so each node's children follow those of the node before. */
static bool connect_tree(store *city, size_t root, size_t end) {
    bool is_relief_tree = root > 0;
    size_t next = root + 1;  /* the first id that no node has claimed as a child yet */
    size_t level_end = next; /* the first id of the next level */
    size_t depth = 1;
    for (size_t id = root; id < end; id++) {
        tree_node *node = &city->nodes.items[id];
        if (id == level_end) {
            level_end = next;
            depth++;
        }
        bool is_relief_tile = node->texel > 0; /* only such a tile has a texel size */
        if (is_relief_tile != is_relief_tree) return false;
        if (!node->child_count) continue;
        if (node->first_child != next || next + node->child_count > end) return false;
        node->children = &city->nodes.items[next];
        next += node->child_count;
    }
    return next == end && depth <= TREE_MAX_DEPTH;
}

/* The geometry tree comes first, and the relief tree, if there is one, fills the rest of the array. */
static bool connect_nodes(store *city) {
    size_t count = city->nodes.count;
    if (count != city->summary.nodes || city->summary.relief_nodes >= count) return false;
    size_t relief_root = count - (size_t)city->summary.relief_nodes;
    if (relief_root < count) city->nodes.items[0].relief = &city->nodes.items[relief_root];
    return connect_tree(city, 0, relief_root) &&
           (relief_root == count || connect_tree(city, relief_root, count));
}

const tree_node *store_tree(store *city, error_message *err) {
    assert(city->nodes.count == 0);
    sqlite3_stmt *row;
    bool ok =
        sqlite3_prepare_v2(city->db, "SELECT record FROM nodes ORDER BY id", -1, &row, NULL) == SQLITE_OK;
    while (ok && sqlite3_step(row) == SQLITE_ROW) {
        wire_reader reader = {.at = sqlite3_column_blob(row, 0)};
        reader.left = (size_t)sqlite3_column_bytes(row, 0);
        tree_node node;
        ok = tree_node_decode(&reader, (uint32_t)city->nodes.count, &node);
        if (ok) array_push(&city->nodes, node);
    }
    sqlite3_finalize(row);
    if (ok && connect_nodes(city)) return city->nodes.items;
    fail_damaged(city, "its tree is not valid", err);
    return NULL;
}

bool store_read_chunk(store *city, const chunk_info *info, uint8_t *bytes, error_message *err) {
    pthread_mutex_lock(&city->lock);
    sqlite3_bind_int64(city->get_chunk, 1, (sqlite3_int64)info->hash);
    const void *found =
        sqlite3_step(city->get_chunk) == SQLITE_ROW ? sqlite3_column_blob(city->get_chunk, 0) : NULL;
    bool ok = found && (size_t)sqlite3_column_bytes(city->get_chunk, 0) == info->bytes;
    if (ok) memcpy(bytes, found, info->bytes);
    sqlite3_reset(city->get_chunk);
    pthread_mutex_unlock(&city->lock);
    if (ok && XXH3_64bits(bytes, info->bytes) == info->hash) return true;
    return fail(err, "%s is damaged: chunk %016llx %s", city->path, (unsigned long long)info->hash,
                ok ? "does not match its hash" : "cannot be read");
}

bool store_decode_chunk(store *city, const chunk_info *info, decoded_chunk *out, error_message *err) {
    uint8_t *compressed = allocate(info->bytes, 1);
    bool ok = store_read_chunk(city, info, compressed, err) && chunk_decode(info, compressed, out, err);
    free(compressed);
    return ok;
}

bool store_feature(store *city, uint32_t number, stored_feature *out, error_message *err) {
    sqlite3_stmt *row = sql_prepare(
        city->feature_db,
        "SELECT id, iif(json_valid(attributes), attributes, NULL) FROM features WHERE number = ?");
    sqlite3_bind_int64(row, 1, number);
    const char *id = sqlite3_step(row) == SQLITE_ROW ? (const char *)sqlite3_column_text(row, 0) : NULL;
    const char *attributes = id ? (const char *)sqlite3_column_text(row, 1) : NULL;
    *out = (stored_feature){id ? copy_text(id) : NULL, attributes ? copy_text(attributes) : NULL};
    sqlite3_finalize(row);
    return out->id || fail_damaged(city, "a feature is missing", err);
}

void store_find_features(store *city, const char *id, u32_array *out) {
    sqlite3_stmt *row = sql_prepare(city->feature_db, "SELECT number FROM features WHERE id = ?");
    sqlite3_bind_text(row, 1, id, -1, SQLITE_STATIC);
    out->count = 0;
    while (sqlite3_step(row) == SQLITE_ROW) array_push(out, (uint32_t)sqlite3_column_int64(row, 0));
    sqlite3_finalize(row);
}

void store_node_features(store *city, uint32_t node, u32_array *out) {
    sqlite3_stmt *row = sql_prepare(city->feature_db, "SELECT features FROM nodes WHERE id = ?");
    sqlite3_bind_int64(row, 1, node);
    wire_reader reader = {.at = sqlite3_step(row) == SQLITE_ROW ? sqlite3_column_blob(row, 0) : NULL};
    reader.left = reader.at ? (size_t)sqlite3_column_bytes(row, 0) : 0;
    out->count = 0;
    /* The relief tree has the last ids. */
    bool is_relief_tile = node >= city->summary.nodes - city->summary.relief_nodes;
    if (is_relief_tile) {
        texel_features_unpack(reader, out);
    } else {
        /* Each number is stored as its difference from the one before. */
        uint32_t number = 0;
        while (reader.left && !reader.failed) {
            number += (uint32_t)wire_zigzag(&reader);
            array_push(out, number);
        }
    }
    sqlite3_finalize(row);
}

sqlite3 *store_feature_database(store *city) {
    return city->feature_db;
}

const char *store_path(const store *city) {
    return city->path;
}
