/* tokens.h: a file of access tokens, one on each line. No error ever shows one. */
#pragma once
#include "common/array.h"
#include "common/failure.h"

enum { TOKEN_MAX = 512 };

typedef struct token {
    char text[TOKEN_MAX + 1];
} token;
typedef ARRAY(token) token_array;

/* Gives at least one. Free the array whether or not this succeeds. */
bool tokens_read(const char *path, token_array *out, failure *err);
