/* json_reader.h: a streaming JSON tokeniser that checks syntax (RFC 8259). It reads a file or a block of
 * memory through a small buffer, so the input may be of any size. It does not check that strings are valid
 * UTF-8. json_tree.h builds a tree from its tokens. */
#pragma once
#include "common/array.h"
#include "common/error.h"

enum {
    JSON_MAX_DEPTH = 128, /* nested arrays and objects; this bounds the recursion of code that walks a tree */
    JSON_MAX_INDICES = 256, /* the longest array that json_next_indices() reads */
};

typedef enum json_token {
    JSON_TOKEN_END, /* of the input */
    JSON_TOKEN_ERROR,
    JSON_TOKEN_OBJECT, /* { */
    JSON_TOKEN_ARRAY,  /* [ */
    JSON_TOKEN_CLOSE,  /* } or ] */
    JSON_TOKEN_KEY,
    JSON_TOKEN_STRING,
    JSON_TOKEN_NUMBER,
    JSON_TOKEN_TRUE,
    JSON_TOKEN_FALSE,
    JSON_TOKEN_NULL
} json_token;

typedef struct json_reader {
    /* Options. Set them after opening the reader and before the first token. */
    bool is_sequence;    /* several top-level values may follow one another */
    bool has_separators; /* the record separator of RFC 7464 counts as white space */
    /* For files written by hand: a number is anything finite that strtod() reads, such as .5, +1 or 0x10, and
     * invalid Unicode in strings is kept as it is. */
    bool is_lenient;

    /* The latest token. `text` is an unescaped key or string, or the characters of a number. It has no
     * terminating zero, and is valid until the next token. */
    const uint8_t *text;
    size_t size;
    bool is_short_integer; /* the number is an integer of at most 15 characters, and so exact as a double */
    int64_t integer;       /* the value of such a number */
    int depth;             /* how many arrays and objects are open */
    error_message err;     /* set by JSON_TOKEN_ERROR */

    /* The rest is private. The input is `memory` or `file`, and `load` copies its next bytes. */
    bool (*load)(struct json_reader *reader, uint8_t *to, size_t size);
    const uint8_t *memory;
    int file;
    uint64_t loaded;   /* the offset in the input at which the window ends */
    uint64_t end;      /* the offset at which the input ends */
    byte_array window; /* the buffered part of the input, followed by a zero */
    const uint8_t *at; /* the next byte to read, in the window */
    byte_array unescaped;
    int expected;                       /* what the grammar allows next */
    bool skipped_comma;                 /* a comma was consumed along with the latest token */
    bool is_object[JSON_MAX_DEPTH + 1]; /* for the container at each depth */
} json_reader;

/* Opens a reader on a block of memory, which must outlive it. */
void json_reader_open_memory(json_reader *reader, const void *text, size_t size);
/* Opens a reader on the bytes of a file from offset `start` to before `end`. The caller keeps the file open.
 */
void json_reader_open(json_reader *reader, int file, uint64_t start, uint64_t end);
void json_reader_free(json_reader *reader);

/* Reads the next token. Do not call it again after JSON_TOKEN_END or JSON_TOKEN_ERROR. */
json_token json_next(json_reader *reader);
/* Skips the rest of the innermost open array or object. Returns JSON_TOKEN_CLOSE or JSON_TOKEN_ERROR. */
json_token json_skip(json_reader *reader);
/* A fast path for arrays of vertex indices, to be called just after JSON_TOKEN_ARRAY. If the array holds only
 * unsigned integers and no white space, and is short and wholly buffered, this reads through its closing
 * bracket and returns the count. Otherwise it consumes nothing and returns 0. */
size_t json_next_indices(json_reader *reader, uint32_t indices[JSON_MAX_INDICES]);
/* Returns the offset in the input just after the latest token, or that of a syntax error. */
uint64_t json_position(const json_reader *reader);
/* Returns the value of the latest token, which must be a number. */
double json_token_number(const json_reader *reader);
