/* json_tree.h: a small piece of JSON as a tree. Every function takes NULL for a value that is not there. */
#pragma once
#include "common/arena.h"
#include "common/json_reader.h"
#include "common/json_writer.h"

typedef enum json_kind { JSON_NULL, JSON_BOOL, JSON_NUMBER, JSON_STRING, JSON_ARRAY, JSON_OBJECT } json_kind;

typedef struct json {
    const char *key; /* within an object */
    union {
        const char *text; /* of a string; of a number, unless it is a short whole one */
        const struct json *items;
    };
    double number;
    uint32_t count;
    json_kind kind;
} json;

/* Strings come out as valid UTF-8. NULL on failure. */
const json *json_parse(const void *text, size_t size, arena *memory, error_message *err);
/* The same for all that a new reader has. On failure that knows why and where. */
const json *json_read(json_reader *r, arena *memory);

const json *json_get(const json *object, const char *key);

/* 0 for anything but an array. */
static inline size_t json_length(const json *array) {
    return array && array->kind == JSON_ARRAY ? array->count : 0;
}
static inline const json *json_at(const json *array, size_t index) {
    return array && index < json_length(array) ? &array->items[index] : NULL;
}
static inline const char *json_string_or(const json *value, const char *otherwise) {
    return value && value->kind == JSON_STRING ? value->text : otherwise;
}
static inline double json_number_or(const json *value, double otherwise) {
    return value && value->kind == JSON_NUMBER ? value->number : otherwise;
}
/* SIZE_MAX for anything but a whole number from 0. */
static inline size_t json_index(const json *value) {
    double number = json_number_or(value, -1);
    return number >= 0 && number < 1e15 && number == (double)(size_t)number ? (size_t)number : SIZE_MAX;
}
/* Whether the array starts with this many numbers. If not, `out` is left as it was. */
bool json_numbers(const json *array, double *out, size_t count);

void json_copy(json_writer *writer, const char *key, const json *value);
