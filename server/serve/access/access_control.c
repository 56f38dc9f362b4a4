/* Checks who may see the city, by bearer tokens, cookies, origins and signed URLs. Secrets are compared in
 * constant time, and against every token, so that the time of a reply reveals nothing about them. */
#include "server/serve/access/access_control.h"

#include <assert.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <strings.h>

/* Hexadecimal digits in a message authentication code (MAC): the first 128 bits of an HMAC-SHA-256. */
enum { MAC_LENGTH = 32 };
/* Servers on different ports of one host share their cookies, so a request may carry several of our name.
 * Each one tried costs an HMAC for every token. */
enum { MAX_COOKIES_TRIED = 4 };
/* Caps the remaining lifetime of a signed URL, in seconds, so that it fits in 32 bits. */
#define MAX_REMAINING_SECONDS 1e9

#define BEARER_PREFIX "Bearer "

static digest digest_of(const void *bytes, size_t size) {
    digest result;
    SHA256(bytes, size, result.bytes);
    return result;
}

static int compare_digests(const void *a, const void *b) {
    return memcmp(a, b, sizeof(digest));
}

bool access_load(access_control *control, const char *path, error_message *err) {
    access_token_array loaded = {0};
    bool ok = access_tokens_read(path, &loaded, err);
    if (ok) {
        pthread_mutex_lock(&control->lock);
        control->tokens.count = 0;
        for (size_t i = 0; i < loaded.count; i++)
            array_push(&control->tokens, digest_of(loaded.items[i].text, strlen(loaded.items[i].text)));
        /* Sorting makes the key independent of the order of the file's lines. */
        array_sort(&control->tokens, compare_digests);
        control->url_key = digest_of(control->tokens.items, control->tokens.count * sizeof(digest));
        pthread_mutex_unlock(&control->lock);
    }
    array_free(&loaded);
    return ok;
}

void access_free(access_control *control) {
    array_free(&control->tokens);
}

bool access_is_private(access_control *control) {
    pthread_mutex_lock(&control->lock);
    bool is_private = control->tokens.count > 0;
    pthread_mutex_unlock(&control->lock);
    return is_private;
}

/* Returns the digest of the token in an Authorization header, or of the empty text if it has none. */
static digest bearer_digest(const char *authorization) {
    size_t prefix_length = strlen(BEARER_PREFIX);
    bool is_bearer = strncasecmp(authorization, BEARER_PREFIX, prefix_length) == 0;
    const char *token = is_bearer ? authorization + prefix_length : "";
    token += strspn(token, " ");
    return digest_of(token, strcspn(token, " "));
}

bool access_accepts_bearer(access_control *control, const char *authorization) {
    digest given = bearer_digest(authorization);
    bool found = false;
    pthread_mutex_lock(&control->lock);
    for (size_t i = 0; i < control->tokens.count; i++)
        found |= CRYPTO_memcmp(&given, &control->tokens.items[i], sizeof given) == 0;
    pthread_mutex_unlock(&control->lock);
    return found;
}

/* `purpose` keeps a MAC for a cookie from passing as one for a URL. `subject` is a chunk's hash, or 0. */
static void make_mac(const digest *key, const char *purpose, uint64_t subject, long long expires,
                     char mac[MAC_LENGTH + 1]) {
    char message[80];
    digest hmac;
    int length =
        snprintf(message, sizeof message, "%s %016llx %lld", purpose, (unsigned long long)subject, expires);
    assert(length > 0 && length < (int)sizeof message);
    HMAC(EVP_sha256(), key->bytes, sizeof key->bytes, (const uint8_t *)message, (size_t)length, hmac.bytes,
         NULL);
    for (int i = 0; i < MAC_LENGTH / 2; i++) snprintf(mac + 2 * i, 3, "%02x", hmac.bytes[i]);
}

/* `given` may go on after the MAC with a semicolon or a space, as it does in a Cookie header. */
static bool mac_matches(const digest *key, const char *purpose, uint64_t subject, long long expires,
                        const char *given) {
    char expected[MAC_LENGTH + 1];
    make_mac(key, purpose, subject, expires, expected);
    return strcspn(given, "; ") == MAC_LENGTH && CRYPTO_memcmp(expected, given, MAC_LENGTH) == 0;
}

/* A cookie's value is "EXPIRY.MAC", and the key of the MAC is the digest of the token. */
char *access_make_cookie(const char *authorization, double now) {
    char mac[MAC_LENGTH + 1];
    digest key = bearer_digest(authorization);
    long long expires = (long long)now + COOKIE_SECONDS;
    make_mac(&key, "cookie", 0, expires, mac);
    return format_text("%lld.%s", expires, mac);
}

bool access_accepts_cookie(access_control *control, const char *cookies, double now) {
    bool found = false;
    pthread_mutex_lock(&control->lock);
    for (int tried = 0; tried < MAX_COOKIES_TRIED; tried++) {
        cookies = strstr(cookies, COOKIE_NAME "=");
        if (!cookies) break;
        cookies += strlen(COOKIE_NAME "=");

        char *dot;
        long long expires = strtoll(cookies, &dot, 10);
        bool is_current = *dot == '.' && (double)expires > now;
        for (size_t i = 0; is_current && i < control->tokens.count; i++)
            found |= mac_matches(&control->tokens.items[i], "cookie", 0, expires, dot + 1);
    }
    pthread_mutex_unlock(&control->lock);
    return found;
}

origin_trust access_check_origin(const access_control *control, const char *origin, const char *host) {
    const char *scheme_end = strstr(origin, "://");
    if (!*origin || (scheme_end && strcasecmp(scheme_end + 3, host) == 0)) return ORIGIN_TRUSTED;
    if (!control->origins) return ORIGIN_CROSS_SITE;

    origin_trust trust = ORIGIN_REFUSED;
    for (const char *entry = control->origins;; entry += strcspn(entry, ", ")) {
        entry += strspn(entry, ", ");
        if (!*entry) return trust;
        size_t length = strcspn(entry, ", ");
        if (entry[length - 1] == '/') length--;
        if (length == 1 && *entry == '*') trust = ORIGIN_CROSS_SITE;
        if (length == strlen(origin) && strncasecmp(entry, origin, length) == 0) return ORIGIN_TRUSTED;
    }
}

static digest current_url_key(access_control *control) {
    pthread_mutex_lock(&control->lock);
    digest key = control->url_key;
    pthread_mutex_unlock(&control->lock);
    return key;
}

void access_sign(access_control *control, uint64_t hash, double now, char signature[SIGNATURE_SIZE]) {
    assert(control->signed_url_seconds > 0);
    char mac[MAC_LENGTH + 1];
    digest key = current_url_key(control);
    long long period = (long long)now / control->signed_url_seconds;
    long long expires = (period + 2) * control->signed_url_seconds; /* the end of the next period */
    make_mac(&key, "chunk", hash, expires, mac);
    snprintf(signature, SIGNATURE_SIZE, "e=%lld&s=%s", expires, mac);
}

long access_check_signature(access_control *control, uint64_t hash, const char *expires, const char *mac,
                            double now) {
    digest key = current_url_key(control);
    long long expiry = strtoll(expires, NULL, 10);
    bool is_valid = (double)expiry >= now + 1 && mac_matches(&key, "chunk", hash, expiry, mac);
    return is_valid ? (long)fmin((double)expiry - now, MAX_REMAINING_SECONDS) : 0;
}
