/* json_reader.h: reads JSON of any size token by token, and checks its syntax (RFC 8259). Strings may be in
 * any encoding. */
#pragma once
#include "common/array.h"
#include "common/error.h"

enum { JSON_MAX_DEPTH = 128, JSON_MAX_INDICES = 256 };

typedef enum json_token {
    JSON_TOKEN_END,
    JSON_TOKEN_ERROR,
    JSON_TOKEN_OBJECT,
    JSON_TOKEN_ARRAY,
    JSON_TOKEN_CLOSE,
    JSON_TOKEN_KEY,
    JSON_TOKEN_STRING,
    JSON_TOKEN_NUMBER,
    JSON_TOKEN_TRUE,
    JSON_TOKEN_FALSE,
    JSON_TOKEN_NULL
} json_token;

typedef struct json_reader {
    /* Options. The first allows values one after another, and the second the record separators of RFC 7464.
     */
    bool is_sequence, has_separators;
    /* Of the latest key, string or number, until the next token. It has no terminating zero. */
    const uint8_t *text;
    size_t size;
    bool is_short_whole; /* the number is whole, and has at most 15 characters */
    int64_t whole;       /* its value then */
    int depth;           /* of the containers that are open */
    error_message err;   /* after JSON_TOKEN_ERROR */

    const uint8_t *memory; /* the source, or else NULL and: */
    int file;
    uint64_t loaded, end; /* offsets in the source */
    byte_array window;    /* what comes before `loaded`. A zero follows it */
    const uint8_t *at;
    byte_array unescaped;
    int expected;
    bool took_comma;                    /* after the latest token */
    bool is_object[JSON_MAX_DEPTH + 1]; /* by depth */
} json_reader;

void json_reader_over(json_reader *r, const void *text, size_t size);
void json_reader_open(json_reader *r, int file, uint64_t start, uint64_t end);
void json_reader_free(json_reader *r);

/* After JSON_TOKEN_END or JSON_TOKEN_ERROR, call it no more. */
json_token json_next(json_reader *r);
/* Reads on through the close of the innermost container. Gives JSON_TOKEN_CLOSE or JSON_TOKEN_ERROR. */
json_token json_skip(json_reader *r);
/* Call it where an array has just opened. If that is a short list of indices with no blanks, as a ring is,
 * this reads through its close and gives their count. Otherwise it reads nothing, and gives 0. */
size_t json_next_indices(json_reader *r, uint32_t indices[JSON_MAX_INDICES]);
/* The offset in the source just after the latest token, or of an error. */
uint64_t json_position(const json_reader *r);
/* The value of the latest token, which is a number. */
double json_token_number(const json_reader *r);
