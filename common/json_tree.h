/* json_tree.h: parses JSON into a read-only tree in an arena. It suits documents, or parts of documents, that
 * fit in memory. Every accessor takes NULL for a missing value, so look-ups can be chained. */
#pragma once
#include "common/arena.h"
#include "common/json_reader.h"
#include "common/json_writer.h"

typedef enum json_kind { JSON_NULL, JSON_BOOL, JSON_NUMBER, JSON_STRING, JSON_ARRAY, JSON_OBJECT } json_kind;

/* One value. Importers make one for every vertex index, so it is kept small. */
typedef struct json {
    const char *key; /* its name in an object; NULL elsewhere */
    union {
        const char *text;         /* a string, or a number as written; may be NULL for an integer */
        const struct json *items; /* the elements of an array, or the members of an object */
    };
    double number;  /* a number's value; 1 for true and 0 for false */
    uint32_t count; /* the length of `items`; 0 for anything but an array or an object */
    uint16_t kind;  /* a json_kind */
    uint16_t line;  /* where it starts, from 1 to at most UINT16_MAX. Only json_parse_lenient() sets this */
} json;

/* Parses strict JSON, and returns the root, or NULL on failure. Strings come out as valid UTF-8: a byte that
 * is not valid in UTF-8 is read as Windows-1252. */
const json *json_parse(const void *text, size_t size, arena *memory, error_message *err);
/* Parses a string that may have been written by hand (see json_reader.is_lenient), and records the line of
 * each value. Lines end in LF, CRLF or CR. On failure it returns NULL, with an error that starts "line N: ".
 */
const json *json_parse_lenient(const char *text, arena *memory, error_message *err);
/* Parses all the input of a newly opened reader. On failure it returns NULL; reader->err and json_position()
 * then say why and where. */
const json *json_read(json_reader *reader, arena *memory);

/* Returns an object's first member with this key, or NULL. */
const json *json_get(const json *object, const char *key);

/* Returns the length of an array, or 0 for anything else. */
static inline size_t json_length(const json *array) {
    return array && array->kind == JSON_ARRAY ? array->count : 0;
}
/* Returns an element of an array, or NULL. */
static inline const json *json_at(const json *array, size_t index) {
    return array && index < json_length(array) ? &array->items[index] : NULL;
}
/* Returns an element of an array or a member of an object, by position; or NULL. */
static inline const json *json_child(const json *container, size_t index) {
    return container && index < container->count ? &container->items[index] : NULL;
}
static inline const char *json_string_or(const json *value, const char *otherwise) {
    return value && value->kind == JSON_STRING ? value->text : otherwise;
}
static inline double json_number_or(const json *value, double otherwise) {
    return value && value->kind == JSON_NUMBER ? value->number : otherwise;
}
/* Returns a non-negative integer below 10^15 as an index, and SIZE_MAX for anything else. */
static inline size_t json_index(const json *value) {
    double number = json_number_or(value, -1);
    return number >= 0 && number < 1e15 && number == (double)(size_t)number ? (size_t)number : SIZE_MAX;
}
/* Copies the first `count` elements of an array. Unless all are numbers, it returns false and leaves `out`
 * unchanged. */
bool json_numbers(const json *array, double *out, size_t count);

/* Writes a value and all that it contains. Numbers are copied as written, so the tree must not come from a
 * lenient parse, which accepts numbers that are not valid JSON. */
void json_copy(json_writer *writer, const char *key, const json *value);
