/* token_file.h: a file of access tokens, one on each line. No error ever shows one. */
#pragma once
#include "common/array.h"
#include "common/error.h"

enum { ACCESS_TOKEN_MAX = 512 };

typedef struct access_token {
    char text[ACCESS_TOKEN_MAX + 1];
} access_token;
typedef ARRAY(access_token) access_token_array;

/* Gives at least one. Free the array whether or not this succeeds. */
bool access_tokens_read(const char *path, access_token_array *out, error_message *err);
