#include "server/store/schema.h"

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

static uint32_t big_endian(const uint8_t *bytes) {
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

int store_version_of(int file) {
    enum { USER_VERSION = 60, APPLICATION_ID = 68 };
    uint8_t head[72];
    bool ours = pread(file, head, sizeof head, 0) == sizeof head &&
                memcmp(head, "SQLite format 3", 16) == 0 &&
                big_endian(head + APPLICATION_ID) == STORE_APPLICATION_ID;
    return ours ? (int)(big_endian(head + USER_VERSION) & INT32_MAX) : 0;
}

/* One of the pointers is set. */
typedef struct fact {
    const char *topic, *name;
    uint64_t *count;
    double *number;
    char *text;
    size_t room;
} fact;

typedef ARRAY(fact) fact_array;

static void list_point(fact_array *facts, const char *topic, v3 *point) {
    static const char *const axes[] = {"x", "y", "z"};
    for (int i = 0; i < 3; i++) array_push(facts, (fact){topic, axes[i], .number = &point->at[i]});
}

static fact_array list_facts(city_summary *s) {
    city_header *h = &s->header;
    const fact plain[] = {
        {"city", "crs", .text = h->crs, .room = sizeof h->crs},
        {"city", "attribution", .text = h->attribution, .room = sizeof h->attribution},
        {"city", "floor", .text = h->min_heights, .room = sizeof h->min_heights},
        {"city", "latitude", .number = &h->latitude},
        {"city", "longitude", .number = &h->longitude},
        {"city", "north", .number = &h->north},
        {"city", "ground", .number = &h->ground},
        {"city", "area", .number = &s->area},
        {"city", "triangles", .count = &s->triangles},
        {"city", "nodes", .count = &s->nodes},
        {"city", "relief_nodes", .count = &s->relief_nodes},
        {"city", "generated_facades", .count = &s->generated_facades},
        {"bytes", "finest", .count = &s->finest_bytes},
        {"bytes", "attributes", .count = &s->attribute_bytes},
    };
    fact_array facts = {0};
    array_append(&facts, plain, COUNT_OF(plain));
    list_point(&facts, "min", &h->bounds.min);
    list_point(&facts, "max", &h->bounds.max);
    list_point(&facts, "street_from", &h->street_from);
    list_point(&facts, "street_to", &h->street_to);
    for (int i = 0; i < CHUNK_KINDS; i++)
        array_push(&facts, (fact){"bytes", chunk_kind_name(i), .count = &s->kind_bytes[i]});
    for (int i = 0; i < FEATURE_TYPES; i++)
        array_push(&facts, (fact){"features", feature_type_name(i), .count = &s->features[i]});
    for (int i = 0; i < s->skipped.count; i++)
        array_push(&facts,
                   (fact){"skipped", s->skipped.items[i].reason, .count = &s->skipped.items[i].count});
    return facts;
}

int facts_write(sqlite3 *db, const city_summary *summary) {
    city_summary copy = *summary;
    fact_array facts = list_facts(&copy);
    sqlite3_stmt *insert;
    int result = sqlite3_prepare_v2(db, "INSERT INTO facts VALUES(?, ?, ?)", -1, &insert, NULL);
    for (size_t i = 0; result == SQLITE_OK && i < facts.count; i++) {
        const fact *f = &facts.items[i];
        sqlite3_bind_text(insert, 1, f->topic, -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 2, f->name, -1, SQLITE_STATIC);
        if (f->count) sqlite3_bind_int64(insert, 3, (sqlite3_int64)*f->count);
        if (f->number) sqlite3_bind_double(insert, 3, *f->number);
        if (f->text) sqlite3_bind_text(insert, 3, f->text, -1, SQLITE_STATIC);
        sqlite3_step(insert);
        result = sqlite3_reset(insert);
    }
    sqlite3_finalize(insert);
    array_free(&facts);
    return result;
}

static const char *text_at(sqlite3_stmt *row, int column) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

int facts_read(sqlite3 *db, city_summary *summary) {
    sqlite3_stmt *row;
    int result = sqlite3_prepare_v2(db, "SELECT topic, name, value FROM facts", -1, &row, NULL);
    if (result != SQLITE_OK) return result;
    fact_array facts = list_facts(summary);
    while (sqlite3_step(row) == SQLITE_ROW) {
        const char *topic = text_at(row, 0);
        const char *name = text_at(row, 1);
        if (strcmp(topic, "skipped") == 0)
            skip_counts_add(&summary->skipped, name, (uint64_t)sqlite3_column_int64(row, 2));
        for (const fact *f = facts.items; f < facts.items + facts.count; f++) {
            if (strcmp(f->topic, topic) != 0 || strcmp(f->name, name) != 0) continue;
            if (f->count) *f->count = (uint64_t)sqlite3_column_int64(row, 2);
            if (f->number) *f->number = sqlite3_column_double(row, 2);
            if (f->text) snprintf(f->text, f->room, "%s", text_at(row, 2));
        }
    }
    array_free(&facts);
    return sqlite3_finalize(row);
}

/* Of every value in the tables that no chunk's hash covers. */
static bool seal_of(sqlite3 *db, uint64_t *seal) {
    static const char *const tables[] = {
        "facts WHERE name != 'checksum'",  "nodes",     "features", "places_node",
        "(SELECT sql FROM sqlite_master)", "words_data"};
    bool ok = true;
    *seal = 0;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        char *text = format_text("SELECT * FROM %s", tables[i]);
        sqlite3_stmt *row;
        ok &= sqlite3_prepare_v2(db, text, -1, &row, NULL) == SQLITE_OK;
        while (sqlite3_step(row) == SQLITE_ROW)
            for (int k = 0; k < sqlite3_column_count(row); k++) {
                *seal += (uint64_t)sqlite3_column_type(row, k);
                double number =
                    sqlite3_column_type(row, k) <= SQLITE_FLOAT ? sqlite3_column_double(row, k) : NAN;
                const void *bytes = isnan(number) ? sqlite3_column_blob(row, k) : &number;
                *seal = XXH3_64bits_withSeed(
                    bytes, isnan(number) ? (size_t)sqlite3_column_bytes(row, k) : sizeof number, *seal);
            }
        ok &= sqlite3_finalize(row) == SQLITE_OK;
        free(text);
    }
    return ok;
}

int checksum_write(sqlite3 *db) {
    uint64_t seal;
    if (!seal_of(db, &seal)) return SQLITE_IOERR;
    char *text = format_text("INSERT INTO facts VALUES('city', 'checksum', %lld)", (long long)(seal >> 1));
    int result = sqlite3_exec(db, text, NULL, NULL, NULL);
    free(text);
    return result;
}

bool checksum_matches(sqlite3 *db) {
    uint64_t seal;
    sqlite3_stmt *row;
    sqlite3_prepare_v2(db, "SELECT value FROM facts WHERE topic = 'city' AND name = 'checksum'", -1, &row,
                       NULL);
    bool holds = sqlite3_step(row) == SQLITE_ROW && seal_of(db, &seal) &&
                 (uint64_t)sqlite3_column_int64(row, 0) == seal >> 1;
    sqlite3_finalize(row);
    return holds;
}

bool store_is_shard(sqlite3 *db) {
    return sqlite3_exec(db, "SELECT 1 FROM parts LIMIT 0", NULL, NULL, NULL) == SQLITE_OK;
}
