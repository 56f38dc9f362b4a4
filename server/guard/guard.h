/* guard.h: who may see the city: tokens, cookies, origins and signed URLs. Any thread. Times are seconds
 * since 1970. */
#pragma once
#include "common/tokens.h"
#include "protocol/message.h"

#include <pthread.h>

enum { COOKIE_SECONDS = 7 * 86400 };
#define COOKIE_NAME "veduta"

typedef struct digest {
    uint8_t bytes[32];
} digest;

/* Set the first three and zero the rest. With no tokens the city is public. */
typedef struct guard {
    pthread_mutex_t lock;
    const char *origins; /* parted by commas; or NULL */
    long link_seconds;
    ARRAY(digest) tokens; /* only their digests are kept */
    digest key;           /* of all of them, so that replicas agree */
} guard;

/* After a failure the tokens are as they were. */
bool guard_load(guard *g, const char *path, failure *err);
void guard_free(guard *g);
bool guard_is_private(guard *g);

/* These take a header as it came, which may be empty. */
bool guard_accepts_bearer(guard *g, const char *authorization);
bool guard_accepts_cookie(guard *g, const char *cookies, double now);
/* For a token that is accepted. It does not hold the token, and ends when that is withdrawn. Release with
 * free(). */
char *guard_make_cookie(const char *authorization, double now);

typedef enum origin_trust {
    ORIGIN_REFUSED,
    ORIGIN_STRANGER, /* let in, but its cookies do not count */
    ORIGIN_TRUSTED,
} origin_trust;
origin_trust guard_judge_origin(const guard *g, const char *origin, const char *host);

/* The query of a chunk's URL. All viewers get the same for link_seconds, and it then lasts as long again. */
void guard_sign(guard *g, uint64_t hash, double now, char signature[SIGNATURE_ROOM]);
/* Seconds that it is still good for, or 0. */
long guard_check_signature(guard *g, uint64_t hash, const char *expires, const char *code, double now);
