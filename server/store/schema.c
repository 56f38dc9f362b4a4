/* The tables of a city file, the mapping between its table `facts` and a city_summary, and its checksum.
 * `places` is the spatial index of the features (city objects), and `words` is their full-text index.
 * docs/city-file.md describes every table and fact. */
#include "server/store/schema.h"

#include "server/store/sql.h"

#include <stdio.h>
#include <unistd.h>
#include <xxhash.h>

const char store_schema[] =
    "CREATE TABLE facts(topic TEXT, name TEXT, value, PRIMARY KEY(topic, name)) WITHOUT ROWID;"
    "CREATE TABLE nodes(id INTEGER PRIMARY KEY, cell TEXT NOT NULL, record BLOB NOT NULL, features BLOB);"
    "CREATE TABLE chunks(hash INTEGER PRIMARY KEY, bytes BLOB NOT NULL);"
    "CREATE TABLE features(number INTEGER PRIMARY KEY, id TEXT NOT NULL, type TEXT NOT NULL, attributes "
    "TEXT);"
    "CREATE VIRTUAL TABLE places USING rtree(number, min_x, max_x, min_y, max_y, min_z, max_z);"
    "CREATE VIRTUAL TABLE words USING fts5(text, content='', columnsize=0, detail=none,"
    " tokenize='unicode61 remove_diacritics 2');";

static uint32_t read_big_endian_u32(const uint8_t *bytes) {
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/* An SQLite file starts with this text and its zero byte. */
#define SQLITE_MAGIC "SQLite format 3"

int store_version_of(int file) {
    /* Byte offsets in SQLite's database header. */
    enum { USER_VERSION = 60, APPLICATION_ID = 68 };
    uint8_t header[APPLICATION_ID + sizeof(uint32_t)];
    bool is_city_file = pread(file, header, sizeof header, 0) == sizeof header &&
                        memcmp(header, SQLITE_MAGIC, sizeof SQLITE_MAGIC) == 0 &&
                        read_big_endian_u32(header + APPLICATION_ID) == STORE_APPLICATION_ID;
    return is_city_file ? (int)(read_big_endian_u32(header + USER_VERSION) & INT32_MAX) : 0;
}

/* A row of the table `facts`, and the field of a summary that holds its value. Exactly one of `count`,
 * `number` and `text` is set. */
typedef struct fact {
    const char *topic, *name;
    uint64_t *count;
    double *number;
    char *text;
    size_t text_size;
} fact;

typedef ARRAY(fact) fact_array;

static void list_point(fact_array *facts, const char *topic, v3 *point) {
    static const char *const axes[] = {"x", "y", "z"};
    for (int i = 0; i < 3; i++) array_push(facts, (fact){topic, axes[i], .number = &point->at[i]});
}

/* Lists every fact with its field, so that writing and reading cannot disagree. */
static fact_array list_facts(city_summary *summary) {
    city_header *header = &summary->header;
    const fact fixed[] = {
        {"city", "crs", .text = header->crs, .text_size = sizeof header->crs},
        {"city", "attribution", .text = header->attribution, .text_size = sizeof header->attribution},
        {"city", "floor", .text = header->min_heights, .text_size = sizeof header->min_heights},
        {"city", "latitude", .number = &header->latitude},
        {"city", "longitude", .number = &header->longitude},
        {"city", "north", .number = &header->north},
        {"city", "ground", .number = &header->ground},
        {"city", "area", .number = &summary->area},
        {"city", "triangles", .count = &summary->triangles},
        {"city", "nodes", .count = &summary->nodes},
        {"city", "relief_nodes", .count = &summary->relief_nodes},
        {"city", "generated_facades", .count = &summary->generated_facades},
        {"bytes", "finest", .count = &summary->finest_bytes},
        {"bytes", "attributes", .count = &summary->attribute_bytes},
    };
    fact_array facts = {0};
    array_append(&facts, fixed, COUNT_OF(fixed));
    list_point(&facts, "min", &header->bounds.min);
    list_point(&facts, "max", &header->bounds.max);
    list_point(&facts, "street_from", &header->street_from);
    list_point(&facts, "street_to", &header->street_to);
    for (int i = 0; i < CHUNK_KINDS; i++)
        array_push(&facts, (fact){"bytes", chunk_kind_name(i), .count = &summary->kind_bytes[i]});
    for (int i = 0; i < FEATURE_TYPES; i++)
        array_push(&facts, (fact){"features", feature_type_name(i), .count = &summary->features[i]});
    for (int i = 0; i < summary->skipped.count; i++)
        array_push(&facts, (fact){"skipped", summary->skipped.items[i].reason,
                                  .count = &summary->skipped.items[i].count});
    return facts;
}

int facts_write(sqlite3 *db, const city_summary *summary) {
    city_summary copy = *summary; /* list_facts needs one that is not const */
    fact_array facts = list_facts(&copy);
    sqlite3_stmt *insert;
    int result = sqlite3_prepare_v2(db, "INSERT INTO facts VALUES(?, ?, ?)", -1, &insert, NULL);
    for (size_t i = 0; result == SQLITE_OK && i < facts.count; i++) {
        const fact *item = &facts.items[i];
        sqlite3_bind_text(insert, 1, item->topic, -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 2, item->name, -1, SQLITE_STATIC);
        if (item->count) sqlite3_bind_int64(insert, 3, (sqlite3_int64)*item->count);
        if (item->number) sqlite3_bind_double(insert, 3, *item->number);
        if (item->text) sqlite3_bind_text(insert, 3, item->text, -1, SQLITE_STATIC);
        sqlite3_step(insert);
        result = sqlite3_reset(insert);
    }
    sqlite3_finalize(insert);
    array_free(&facts);
    return result;
}

int facts_read(sqlite3 *db, city_summary *summary) {
    sqlite3_stmt *row;
    int result = sqlite3_prepare_v2(db, "SELECT topic, name, value FROM facts", -1, &row, NULL);
    if (result != SQLITE_OK) return result;
    fact_array facts = list_facts(summary);
    while (sqlite3_step(row) == SQLITE_ROW) {
        const char *topic = column_text(row, 0);
        const char *name = column_text(row, 1);
        if (strcmp(topic, "skipped") == 0)
            skip_counts_add(&summary->skipped, name, (uint64_t)sqlite3_column_int64(row, 2));
        for (const fact *item = facts.items; item < facts.items + facts.count; item++) {
            if (strcmp(item->topic, topic) != 0 || strcmp(item->name, name) != 0) continue;
            if (item->count) *item->count = (uint64_t)sqlite3_column_int64(row, 2);
            if (item->number) *item->number = sqlite3_column_double(row, 2);
            if (item->text) snprintf(item->text, item->text_size, "%s", column_text(row, 2));
        }
    }
    array_free(&facts);
    return sqlite3_finalize(row);
}

/* Mixes one value's type and content into the checksum. A number counts as the bytes of its double. */
static uint64_t add_column(uint64_t checksum, sqlite3_stmt *row, int column) {
    int type = sqlite3_column_type(row, column);
    checksum += (uint64_t)type;
    if (type == SQLITE_INTEGER || type == SQLITE_FLOAT) {
        double number = sqlite3_column_double(row, column);
        return XXH3_64bits_withSeed(&number, sizeof number, checksum);
    }
    const void *bytes = sqlite3_column_blob(row, column);
    return XXH3_64bits_withSeed(bytes, (size_t)sqlite3_column_bytes(row, column), checksum);
}

/* Hashes the schema and the rows of the main tables. Chunks, the compressed pieces of the city, are left out,
 * since each has a hash of its own. Released files hold this checksum, so neither the list nor the method may
 * change. */
static bool compute_checksum(sqlite3 *db, uint64_t *checksum) {
    static const char *const tables[] = {
        "facts WHERE name != 'checksum'",  "nodes",     "features", "places_node",
        "(SELECT sql FROM sqlite_master)", "words_data"};
    bool ok = true;
    uint64_t hash = 0;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        char *sql = format_text("SELECT * FROM %s", tables[i]);
        sqlite3_stmt *row;
        ok &= sqlite3_prepare_v2(db, sql, -1, &row, NULL) == SQLITE_OK;
        while (sqlite3_step(row) == SQLITE_ROW)
            for (int column = 0; column < sqlite3_column_count(row); column++)
                hash = add_column(hash, row, column);
        ok &= sqlite3_finalize(row) == SQLITE_OK;
        free(sql);
    }
    *checksum = hash >> 1; /* SQLite's integers are signed */
    return ok;
}

int checksum_write(sqlite3 *db) {
    uint64_t checksum;
    if (!compute_checksum(db, &checksum)) return SQLITE_IOERR;
    char *text = format_text("INSERT INTO facts VALUES('city', 'checksum', %lld)", (long long)checksum);
    int result = sqlite3_exec(db, text, NULL, NULL, NULL);
    free(text);
    return result;
}

bool checksum_matches(sqlite3 *db) {
    uint64_t checksum;
    sqlite3_stmt *row;
    sqlite3_prepare_v2(db, "SELECT value FROM facts WHERE topic = 'city' AND name = 'checksum'", -1, &row,
                       NULL);
    bool matches = sqlite3_step(row) == SQLITE_ROW && compute_checksum(db, &checksum) &&
                   (uint64_t)sqlite3_column_int64(row, 0) == checksum;
    sqlite3_finalize(row);
    return matches;
}

/* A shard is one machine's part of a build. Only a shard has the table `parts`, for the builder's state. */
bool store_is_shard(sqlite3 *db) {
    return sqlite3_exec(db, "SELECT 1 FROM parts LIMIT 0", NULL, NULL, NULL) == SQLITE_OK;
}
