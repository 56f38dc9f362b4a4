/* json_writer.h: writes compact JSON text into memory. A zero-initialised writer is ready for use. Each
 * value takes a `key`: its name inside an object, or NULL at the top level and inside arrays. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

typedef struct json_writer {
    ARRAY(char) text;
    bool needs_comma;
} json_writer;

/* Starts or ends an object or an array. `bracket` is '{' or '[' to open, and '}' or ']' to close. */
void json_open(json_writer *writer, const char *key, char bracket);
void json_close(json_writer *writer, char bracket);
/* Writes a string. NULL is written as null, and bytes that are not valid UTF-8 as U+FFFD. */
void json_string(json_writer *writer, const char *key, const char *value);
/* Writes a number with up to 15 significant digits. Infinities and NaN are written as null. */
void json_number(json_writer *writer, const char *key, double value);
void json_bool(json_writer *writer, const char *key, bool value);
/* Writes a value that is JSON text already. */
void json_raw(json_writer *writer, const char *key, const char *value);
/* Returns the text so far, which is valid until the next write. */
const char *json_text(json_writer *writer);
/* Frees the text, and leaves the writer ready for use again. */
void json_free(json_writer *writer);
