/* access_control.h: who may see the city: tokens, cookies, origins and signed URLs. Any thread. Times are
 * seconds since 1970. */
#pragma once
#include "common/token_file.h"
#include "protocol/records/message.h"

#include <pthread.h>

enum { COOKIE_SECONDS = 7 * 86400 };
#define COOKIE_NAME "veduta"

typedef struct digest {
    uint8_t bytes[32];
} digest;

/* Set the first three and zero the rest. With no tokens the city is public. */
typedef struct access_control {
    pthread_mutex_t lock;
    const char *origins; /* parted by commas; or NULL */
    long signed_url_seconds;
    ARRAY(digest) tokens; /* only their digests are kept */
    digest key;           /* of all of them, so that replicas agree */
} access_control;

/* After a failure the tokens are as they were. */
bool access_load(access_control *control, const char *path, error_message *err);
void access_free(access_control *control);
bool access_is_private(access_control *control);

/* These take a header as it came, which may be empty. */
bool access_accepts_bearer(access_control *control, const char *authorization);
bool access_accepts_cookie(access_control *control, const char *cookies, double now);
/* For a token that is accepted. It does not hold the token, and ends when that is withdrawn. Release with
 * free(). */
char *access_make_cookie(const char *authorization, double now);

typedef enum origin_trust {
    ORIGIN_REFUSED,
    ORIGIN_CROSS_SITE, /* let in, but its cookies do not count */
    ORIGIN_TRUSTED,
} origin_trust;
origin_trust access_check_origin(const access_control *control, const char *origin, const char *host);

/* The query of a chunk's URL. All viewers get the same for signed_url_seconds, and it then lasts as long
 * again. */
void access_sign(access_control *control, uint64_t hash, double now, char signature[SIGNATURE_SIZE]);
/* Seconds that it is still good for, or 0. */
long access_check_signature(access_control *control, uint64_t hash, const char *expires, const char *code,
                            double now);
