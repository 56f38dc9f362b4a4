/* Fills the full-text index with the id and the attribute values of each feature (a city object). The
 * attributes are JSON that our own writer made, so a simple scan finds the values, and no parser is
 * needed. */
#include "server/store/search_index.h"

#include "common/array.h"
#include "server/store/fold.h"

#include <stdbool.h>

/* Copies the JSON string that starts at the quote at `*from`, moves `*from` past it, and returns the end of
 * the copy. The writer of common/json_writer.h escapes only characters that no word holds, so each escape
 * becomes a blank. */
static char *copy_string(const char **from, char *to) {
    const char *at = *from + 1;
    while (*at && *at != '"') {
        bool is_escape = *at == '\\';
        *to++ = (char)(is_escape ? ' ' : *at);
        size_t escape_length = at[1] == 'u' ? strlen("\\u0000") : strlen("\\n");
        at += is_escape ? strnlen(at, escape_length) : 1;
    }
    *from = *at == '"' ? at + 1 : at;
    return to;
}

/* Copies the strings and integers of a JSON text, at any depth and without the keys, each after a blank.
 * Returns the end of the copy, which is at most one byte longer than the text. */
static char *copy_values(const char *json, char *to) {
    while (*json) {
        char *start = to;
        if (*json == '"') {
            *to++ = ' ';
            to = copy_string(&json, to);
            while (*json == ' ') json++;
            bool was_key = *json == ':';
            if (was_key) to = start;
        } else if (*json >= '0' && *json <= '9') {
            size_t digits = strspn(json, "0123456789");
            size_t fraction_length = strspn(json + digits, "0123456789.eE+-");
            if (!fraction_length) {
                *to++ = ' ';
                to = mempcpy(to, json, digits);
            }
            json += digits + fraction_length;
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
    /* The two extra bytes are for the one that copy_values may add, and for the terminator. */
    char *text = allocate(strlen(id) + strlen(attributes) + 2, 1);
    char *end = copy_values(attributes, stpcpy(text, id));
    *end = 0;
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
