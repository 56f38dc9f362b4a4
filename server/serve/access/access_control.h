/* access_control.h: decides who may see the city. A private city has a list of bearer tokens. A client
 * presents a token, or a cookie that it got for one, or a signed URL. A signed URL is for one chunk, a
 * compressed piece of the city's geometry or textures. This module also checks the Origin header of requests
 * that browsers make for other sites.
 *
 * Cookies and signatures are HMACs, so the server stores nothing about them, and replicas with the same
 * tokens accept each other's. Any thread may call these functions. Times are seconds since 1970. */
#pragma once
#include "common/token_file.h"
#include "protocol/records/message.h"

#include <pthread.h>

/* A cookie lasts for a week. */
enum { COOKIE_SECONDS = 7 * 86400 };
#define COOKIE_NAME "veduta"

/* A SHA-256 digest. */
typedef struct digest {
    uint8_t bytes[32];
} digest;

/* Set `lock`, `origins` and `signed_url_seconds`, and zero the rest. With no tokens the city is public. */
typedef struct access_control {
    pthread_mutex_t lock;    /* guards `tokens` and `url_key` */
    const char *origins;     /* the value of --allow-origin, separated by commas; or NULL */
    long signed_url_seconds; /* the period of access_sign */
    ARRAY(digest) tokens;    /* the tokens' digests, sorted; the tokens themselves are not kept */
    digest url_key; /* signs chunk URLs; it is the digest of `tokens`, so that replicas agree on it */
} access_control;

/* Replaces the tokens with those in a token file. After a failure the old tokens still apply. */
bool access_load(access_control *control, const char *path, error_message *err);
void access_free(access_control *control);
/* Returns whether there are any tokens. */
bool access_is_private(access_control *control);

/* Returns whether an Authorization header, which may be empty, carries one of the tokens. */
bool access_accepts_bearer(access_control *control, const char *authorization);
/* Returns whether a Cookie header, which may be empty, carries an unexpired cookie for one of the tokens. */
bool access_accepts_cookie(access_control *control, const char *cookies, double now);
/* Returns a cookie value for the token in an Authorization header. The value does not reveal the token, and
 * is valid only while that token is on the list. Release it with free(). */
char *access_make_cookie(const char *authorization, double now);

typedef enum origin_trust {
    ORIGIN_REFUSED,
    ORIGIN_CROSS_SITE, /* the page may use the server, but its cookies are ignored */
    ORIGIN_TRUSTED,    /* our own page, a listed origin, or a request with no Origin header */
} origin_trust;

/* Classifies a request by its Origin and Host headers. */
origin_trust access_check_origin(const access_control *control, const char *origin, const char *host);

/* Writes the query string that signs the URL of the chunk with this hash: "e=EXPIRY&s=MAC". Time is cut into
 * periods of signed_url_seconds. All viewers get the same URL during one period, so that an HTTP cache can
 * share the chunk, and the URL expires at the end of the next period. */
void access_sign(access_control *control, uint64_t hash, double now, char signature[SIGNATURE_SIZE]);
/* Checks the two values of such a query string. Returns the seconds until the URL expires, or 0 if it has
 * expired or the MAC is wrong. */
long access_check_signature(access_control *control, uint64_t hash, const char *expires, const char *mac,
                            double now);
