/* token_file.h: reads a file of access tokens, the secrets that open a private city. It has one token on
 * each line, and a # at the start of a line or after a blank begins a comment. Error messages never show a
 * token. */
#pragma once
#include "common/array.h"
#include "common/error.h"

/* The longest token, in characters. */
enum { ACCESS_TOKEN_MAX = 512 };

typedef struct access_token {
    char text[ACCESS_TOKEN_MAX + 1];
} access_token;
typedef ARRAY(access_token) access_token_array;

/* Appends the file's tokens to `out`, and fails if that leaves it empty. Free the array whether or not
 * this succeeds. */
bool access_tokens_read(const char *path, access_token_array *out, error_message *err);
