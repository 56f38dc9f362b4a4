/* json_writer.h: writes JSON text. A zeroed writer is ready. `key` is NULL at the top and inside arrays. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

typedef struct json_writer {
    ARRAY(char) text;
    bool needs_comma;
} json_writer;

/* `bracket` is '{' or '[' to open, and '}' or ']' to close. */
void json_open(json_writer *writer, const char *key, char bracket);
void json_close(json_writer *writer, char bracket);
/* NULL is written as null, and bytes that are not UTF-8 as U+FFFD. */
void json_string(json_writer *writer, const char *key, const char *value);
/* What is not finite is written as null. */
void json_number(json_writer *writer, const char *key, double value);
void json_bool(json_writer *writer, const char *key, bool value);
/* `value` is JSON already. */
void json_raw(json_writer *writer, const char *key, const char *value);
/* Borrowed until the next write. */
const char *json_text(json_writer *writer);
void json_free(json_writer *writer);
