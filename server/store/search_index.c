#include "server/store/search_index.h"

#include "common/array.h"
#include "server/store/fold.h"

#include <stdbool.h>

/* Copies the JSON string that starts after the quote at `*from`, and moves `*from` past it. The writer of
 * common/json_writer.h escapes only characters that no word holds, so each escape becomes a blank. */
static char *copy_string(const char **from, char *to) {
    const char *at = *from + 1;
    while (*at && *at != '"') {
        bool is_escape = *at == '\\';
        *to++ = (char)(is_escape ? ' ' : *at);
        at += is_escape ? strnlen(at, at[1] == 'u' ? strlen("\\u0000") : 2) : 1;
    }
    *from = at + (*at == '"');
    return to;
}

/* Copies the strings and whole numbers of a JSON text, at any depth and without the keys, each after a blank.
 * They take no more room than the text, and one byte. */
static char *copy_values(const char *json, char *to) {
    while (*json) {
        char *start = to;
        if (*json == '"') {
            *to++ = ' ';
            to = copy_string(&json, to);
            while (*json == ' ') json++;
            if (*json == ':') to = start;
        } else if (*json >= '0' && *json <= '9') {
            size_t digits = strspn(json, "0123456789");
            size_t rest = strspn(json + digits, "0123456789.eE+-");
            if (!rest) {
                *to++ = ' ';
                to = mempcpy(to, json, digits);
            }
            json += digits + rest;
        } else {
            json++;
        }
    }
    return to;
}

/* The SQL function searchable(id, attributes): the text by whose words a feature is found. */
static void searchable(sqlite3_context *context, int count, sqlite3_value **values) {
    (void)count;
    const char *id = (const char *)sqlite3_value_text(values[0]);
    const char *attributes = (const char *)sqlite3_value_text(values[1]);
    if (!id) id = "";
    if (!attributes) attributes = "";
    char *text = allocate(strlen(id) + strlen(attributes) + 2, 1);
    *copy_values(attributes, stpcpy(text, id)) = 0;
    sqlite3_result_text(context, fold_text(text), -1, free);
    free(text);
}

int search_index_write(sqlite3 *db) {
    int result = sqlite3_create_function(db, "searchable", 2, SQLITE_UTF8, NULL, searchable, NULL, NULL);
    if (result != SQLITE_OK) return result;
    return sqlite3_exec(
        db,
        "CREATE INDEX features_by_id ON features(id);"
        "INSERT INTO words(rowid, text) SELECT number, searchable(id, attributes) FROM features",
        NULL, NULL, NULL);
}
