#include "server/serve/access/access_control.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <strings.h>

enum { CODE_LENGTH = 32 };

static digest digest_of(const void *bytes, size_t size) {
    digest d;
    SHA256(bytes, size, d.bytes);
    return d;
}

static int in_order(const void *a, const void *b) {
    return memcmp(a, b, sizeof(digest));
}

bool access_load(access_control *control, const char *path, error_message *err) {
    access_token_array all = {0};
    bool ok = access_tokens_read(path, &all, err);
    if (ok) {
        pthread_mutex_lock(&control->lock);
        control->tokens.count = 0;
        for (size_t i = 0; i < all.count; i++)
            array_push(&control->tokens, digest_of(all.items[i].text, strlen(all.items[i].text)));
        array_sort(&control->tokens, in_order);
        control->key = digest_of(control->tokens.items, control->tokens.count * sizeof(digest));
        pthread_mutex_unlock(&control->lock);
    }
    array_free(&all);
    return ok;
}

void access_free(access_control *control) {
    array_free(&control->tokens);
}

bool access_is_private(access_control *control) {
    pthread_mutex_lock(&control->lock);
    bool is_private = control->tokens.count;
    pthread_mutex_unlock(&control->lock);
    return is_private;
}

static digest bearer_of(const char *authorization) {
    const char *text = strncasecmp(authorization, "Bearer ", 7) == 0 ? authorization + 7 : "";
    text += strspn(text, " ");
    return digest_of(text, strcspn(text, " "));
}

bool access_accepts_bearer(access_control *control, const char *authorization) {
    digest given = bearer_of(authorization);
    bool found = false;
    pthread_mutex_lock(&control->lock);
    for (size_t i = 0; i < control->tokens.count; i++)
        found |= CRYPTO_memcmp(&given, &control->tokens.items[i], sizeof given) == 0;
    pthread_mutex_unlock(&control->lock);
    return found;
}

static void make_code(const digest *key, const char *purpose, uint64_t what, long long expires,
                      char code[CODE_LENGTH + 1]) {
    char text[80];
    digest made;
    int length = snprintf(text, sizeof text, "%s %016llx %lld", purpose, (unsigned long long)what, expires);
    HMAC(EVP_sha256(), key->bytes, sizeof key->bytes, (const uint8_t *)text, (size_t)length, made.bytes,
         NULL);
    for (int i = 0; i < CODE_LENGTH / 2; i++) snprintf(code + 2 * i, 3, "%02x", made.bytes[i]);
}

static bool has_code(const digest *key, const char *purpose, uint64_t what, long long expires,
                     const char *given) {
    char code[CODE_LENGTH + 1];
    make_code(key, purpose, what, expires, code);
    return strcspn(given, "; ") == CODE_LENGTH && CRYPTO_memcmp(code, given, CODE_LENGTH) == 0;
}

char *access_make_cookie(const char *authorization, double now) {
    char code[CODE_LENGTH + 1];
    digest key = bearer_of(authorization);
    long long expires = (long long)now + COOKIE_SECONDS;
    make_code(&key, "cookie", 0, expires, code);
    return format_text("%lld.%s", expires, code);
}

/* Servers on one host share their cookies, so there may be a few of our name. */
bool access_accepts_cookie(access_control *control, const char *cookies, double now) {
    bool found = false;
    pthread_mutex_lock(&control->lock);
    for (int tries = 0; tries < 4 && (cookies = strstr(cookies, COOKIE_NAME "=")); tries++) {
        char *end;
        long long expires = strtoll(cookies += sizeof COOKIE_NAME, &end, 10);
        for (size_t i = 0; *end == '.' && (double)expires > now && i < control->tokens.count; i++)
            found |= has_code(&control->tokens.items[i], "cookie", 0, expires, end + 1);
    }
    pthread_mutex_unlock(&control->lock);
    return found;
}

origin_trust access_check_origin(const access_control *control, const char *origin, const char *host) {
    const char *authority = strstr(origin, "://");
    if (!*origin || (authority && strcasecmp(authority + 3, host) == 0)) return ORIGIN_TRUSTED;
    origin_trust trust = control->origins ? ORIGIN_REFUSED : ORIGIN_CROSS_SITE;
    for (const char *at = control->origins; at && *(at += strspn(at, ", ")); at += strcspn(at, ", ")) {
        size_t length = strcspn(at, ", ");
        length -= at[length - 1] == '/';
        if (length == 1 && *at == '*') trust = ORIGIN_CROSS_SITE;
        if (length == strlen(origin) && strncasecmp(at, origin, length) == 0) return ORIGIN_TRUSTED;
    }
    return trust;
}

static digest key_of(access_control *control) {
    pthread_mutex_lock(&control->lock);
    digest key = control->key;
    pthread_mutex_unlock(&control->lock);
    return key;
}

void access_sign(access_control *control, uint64_t hash, double now, char signature[SIGNATURE_SIZE]) {
    char code[CODE_LENGTH + 1];
    digest key = key_of(control);
    long long expires = ((long long)now / control->signed_url_seconds + 2) * control->signed_url_seconds;
    make_code(&key, "chunk", hash, expires, code);
    snprintf(signature, SIGNATURE_SIZE, "e=%lld&s=%s", expires, code);
}

long access_check_signature(access_control *control, uint64_t hash, const char *expires, const char *code,
                            double now) {
    digest key = key_of(control);
    long long end = strtoll(expires, NULL, 10);
    return (double)end >= now + 1 && has_code(&key, "chunk", hash, end, code)
               ? (long)fmin((double)end - now, 1e9)
               : 0;
}
