/* The server's HTTP routes. The browser viewer's files and /healthz are open to all. The routes that reveal
 * anything about the city (/api/, /chunks/, the WebSocket and /metrics) go through route_protected. A chunk
 * is a compressed piece of the city, and the snapshot is the open city file. */
#include "server/serve/net/routes.h"

#include "common/text.h"
#include "protocol/records/result_json.h"
#include "server/serve/assets/assets.h"
#include "server/serve/net/metrics.h"

#include <assert.h>
#include <stdio.h>

/* The Content-Security-Policy of the viewer's page. The arguments are the hash of its inline script, our host
 * twice, and the URL that chunks are fetched from if that is another site. */
#define PAGE_POLICY                                                                                          \
    "default-src 'none'; script-src 'self' %s 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' data: "   \
    "blob:; base-uri 'none';"                                                                                \
    " connect-src 'self' ws://%s wss://%s %s"
/* The characters of a Host header that are safe to copy into that policy. */
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.:-"

#define PLAIN_TEXT "text/plain; charset=utf-8"
#define PROMETHEUS_TEXT "text/plain; version=0.0.4; charset=utf-8"

enum {
    HASH_DIGITS = 16,                   /* a chunk's 64-bit hash, in hexadecimal */
    PUBLIC_CHUNK_SECONDS = 365 * 86400, /* a chunk is named by its content, so caches may keep it for long */
};

static void add_header(http_response *out, const char *name, const char *value) {
    array_append(&out->headers, name, strlen(name) + 1);
    array_append(&out->headers, value, strlen(value) + 1);
}

static void add_header_and_free(http_response *out, const char *name, char *value) {
    add_header(out, name, value);
    free(value);
}

/* Sets the status, and a body of one line that no cache may keep. */
static void reply_text(http_response *out, unsigned status, const char *content_type, const char *text) {
    out->status = status;
    out->content_type = content_type;
    array_append(&out->body, text, strlen(text));
    if (*text) array_push(&out->body, '\n');
    add_header(out, "cache-control:", "no-store");
}

/* Frees the writer. */
static void reply_json(http_response *out, unsigned status, json_writer *writer) {
    reply_text(out, status, "application/json", json_text(writer));
    json_free(writer);
}

static void reply_error(http_response *out, unsigned status, const char *text) {
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_string(&writer, "error", text);
    json_close(&writer, '}');
    reply_json(out, status, &writer);
}

/* Leaves the response pending, with a query for the caller to run. */
static void defer_to_query(http_response *out, query_kind kind, const char *text) {
    out->query = allocate(1, sizeof *out->query);
    out->query->kind = (uint8_t)kind;
    snprintf(out->query->text, sizeof out->query->text, "%s", text);
}

void route_query_result(http_response *out, const query_result *result) {
    assert(out->status == STATUS_PENDING);
    if (result->error) {
        reply_error(out, 422, result->error);
        return;
    }
    if (result->kind == QUERY_FEATURE && !result->rows.count) {
        reply_error(out, 404, "no feature has that id");
        return;
    }

    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    if (result->kind == QUERY_SEARCH) json_results(&writer, "results", result);
    if (result->kind == QUERY_FEATURE) {
        json_feature_keys(&writer, &result->rows.items[0]);
        json_raw(&writer, "attributes", result->attributes ? result->attributes : "{}");
    }
    json_close(&writer, '}');
    reply_json(out, 200, &writer);
}

/* Serves /api/session, which exchanges a bearer token for a cookie, since a browser cannot add headers to a
 * WebSocket request. */
static void route_session(const http_request *req, double now, http_response *out) {
    if (*req->authorization) {
        /* Without a Path the cookie would cover only /api. It is "/" because we do not know under which path
         * a proxy shows us. */
        char *cookie = access_make_cookie(req->authorization, now);
        add_header_and_free(out, "set-cookie:",
                            format_text(COOKIE_NAME "=%s; Path=/; Max-Age=%d; HttpOnly; SameSite=Strict%s",
                                        cookie, COOKIE_SECONDS, req->is_secure ? "; Secure" : ""));
        free(cookie);
    }
    reply_text(out, 200, "application/json", "{}");
}

/* `name` is the path after "/api/". */
static void route_api(const city_snapshot *snapshot, const http_request *req, const char *name, double now,
                      http_response *out) {
    const char *id_in_path = strcmp(name, "features") == 0 ? "" : text_after_prefix(name, "features/");
    if (id_in_path) {
        defer_to_query(out, QUERY_FEATURE, *id_in_path ? id_in_path : req->feature_id);
    } else if (strcmp(name, "search") == 0) {
        if (*req->search_text)
            defer_to_query(out, QUERY_SEARCH, req->search_text);
        else
            reply_error(out, 400, "give the text to search for as ?q=TEXT");
    } else if (strcmp(name, "city") == 0) {
        json_writer writer = {0};
        summary_json(&snapshot->summary, &writer);
        reply_json(out, 200, &writer);
    } else if (strcmp(name, "session") == 0) {
        route_session(req, now, out);
    } else {
        reply_error(out, 404, "there is no such route");
    }
}

/* `name` is the path after "/chunks/". A private city's chunk needs a signed URL or credentials. A shared
 * cache may keep it until the signature expires, and not at all if there is no signature. */
static void route_chunk(access_control *control, const city_snapshot *snapshot, const http_request *req,
                        const char *name, bool is_authorised, double now, http_response *out) {
    bool is_hash = strlen(name) == HASH_DIGITS && strspn(name, "0123456789abcdef") == HASH_DIGITS;
    uint64_t hash = is_hash ? strtoull(name, NULL, 16) : 0;
    long cache_seconds = access_is_private(control)
                             ? access_check_signature(control, hash, req->expires, req->mac, now)
                             : PUBLIC_CHUNK_SECONDS;
    if (!cache_seconds && !is_authorised) {
        reply_text(out, 403, PLAIN_TEXT, "This address is not signed, or has expired.");
        return;
    }
    uint32_t size = is_hash ? hash_map_get(&snapshot->chunk_sizes, hash) : NO_INDEX;
    if (size == NO_INDEX) {
        reply_text(out, 404, PLAIN_TEXT, "Not found.");
        return;
    }

    out->status = 200;
    out->content_type = "application/octet-stream";
    out->chunk = (chunk_info){.hash = hash, .bytes = size};
    if (cache_seconds) {
        add_header(out, "access-control-allow-origin:", "*");
        add_header_and_free(out,
                            "cache-control:", format_text("public, max-age=%ld, immutable", cache_seconds));
    } else {
        add_header(out, "cache-control:", "private, no-store");
    }
}

static const asset *find_asset(const char *name) {
    for (const asset *file = assets; file->name; file++)
        if (strcmp(file->name, name) == 0) return file;
    return NULL;
}

static void add_page_policy(const city_snapshot *snapshot, const http_request *req, const asset *page,
                            http_response *out) {
    bool is_host_safe = req->host[strspn(req->host, HOST_CHARACTERS)] == 0;
    const char *host = is_host_safe ? req->host : "invalid";
    const char *chunk_url = snapshot->summary.header.chunk_url;
    const char *chunk_source = strstr(chunk_url, "://") ? chunk_url : "";
    add_header_and_free(out, "content-security-policy:",
                        format_text(PAGE_POLICY, page->script_hash, host, host, chunk_source));
}

/* Serves a file of the browser viewer. Browsers may cache it, but must revalidate it by its ETag. */
static void route_asset(const city_snapshot *snapshot, const http_request *req, http_response *out) {
    bool is_root = req->path[1] == 0;
    const asset *file = find_asset(is_root ? "index.html" : req->path + 1);
    if (!file) {
        if (is_root)
            reply_text(out, 200, PLAIN_TEXT,
                       "This Veduta server was built without its browser viewer. Open its address with "
                       "`veduta view`.");
        else
            reply_text(out, 404, PLAIN_TEXT, "Not found.");
        return;
    }

    bool uses_gzip = strstr(req->accept_encoding, "gzip") != NULL;
    bool is_unmodified = strstr(req->if_none_match, file->etag) != NULL;
    *out = (http_response){.status = is_unmodified ? 304 : 200,
                           .content_type = file->content_type,
                           .static_body = uses_gzip ? file->gzipped : file->bytes,
                           .static_body_size = uses_gzip ? file->gzipped_size : file->size,
                           .omits_body = is_unmodified};
    if (uses_gzip) add_header(out, "content-encoding:", "gzip");
    add_header(out, "vary:", "accept-encoding");
    add_header_and_free(out, "etag:", format_text("W/\"%s\"", file->etag));
    add_header(out, "cache-control:", "no-cache");
    add_header(out, "access-control-allow-origin:", "*");
    add_header(out, "referrer-policy:", "no-referrer");
    if (strstr(file->content_type, "html")) add_page_policy(snapshot, req, file, out);
}

/* A browser attaches cookies whichever page made the request, so they count only from a trusted origin. */
static bool check_credentials(access_control *control, const http_request *req, origin_trust trust,
                              double now) {
    if (!access_is_private(control) || access_accepts_bearer(control, req->authorization)) return true;
    return trust == ORIGIN_TRUSTED && !*req->authorization &&
           access_accepts_cookie(control, req->cookies, now);
}

static void route_protected(access_control *control, const city_snapshot *snapshot, const http_request *req,
                            double now, http_response *out) {
    origin_trust trust = access_check_origin(control, req->origin, req->host);
    bool is_authorised = check_credentials(control, req, trust, now);

    /* A shared cache gives a chunk's response to every origin, so it must not depend on the origin. */
    const char *chunk_name = text_after_prefix(req->path, "/chunks/");
    if (chunk_name && req->is_get_or_head) {
        route_chunk(control, snapshot, req, chunk_name, is_authorised, now, out);
        return;
    }

    if (*req->origin && trust == ORIGIN_TRUSTED) {
        add_header(out, "access-control-allow-origin:", req->origin);
        add_header(out, "access-control-allow-credentials:", "true");
    } else if (*req->origin && trust == ORIGIN_CROSS_SITE) {
        add_header(out, "access-control-allow-origin:", "*");
    }

    const char *api_name = text_after_prefix(req->path, "/api/");
    if (trust == ORIGIN_REFUSED) {
        reply_error(out, 403, "pages from this origin may not use this server");
    } else if (req->is_preflight) {
        add_header(out, "access-control-allow-headers:", "authorization");
        reply_text(out, 200, PLAIN_TEXT, "");
    } else if (!is_authorised) {
        add_header(out, "www-authenticate:", "Bearer");
        reply_error(out, 401, "this city needs a valid access token");
    } else if (strcmp(req->path, PROTOCOL_PATH) == 0) {
        reply_text(out, req->is_upgrade ? STATUS_UPGRADE : 400, PLAIN_TEXT,
                   "This is a WebSocket, with subprotocol " PROTOCOL_NAME ".");
    } else if (api_name) {
        route_api(snapshot, req, api_name, now, out);
    } else {
        assert(strcmp(req->path, "/metrics") == 0);
        reply_text(out, 200, PROMETHEUS_TEXT, "");
        metrics_write(&out->body);
    }
}

static bool is_protected(const char *path) {
    return text_after_prefix(path, "/api/") || text_after_prefix(path, "/chunks/") ||
           strcmp(path, PROTOCOL_PATH) == 0 || strcmp(path, "/metrics") == 0;
}

http_response *route_refusal(unsigned status, const char *text) {
    http_response *out = allocate(1, sizeof *out);
    reply_error(out, status, text);
    out->closes_connection = true;
    return out;
}

http_response *route_request(access_control *control, const city_snapshot *snapshot, const http_request *req,
                             double now) {
    assert(*req->path);
    if (!req->is_get_or_head && !req->is_preflight)
        return route_refusal(405, "only GET, HEAD and OPTIONS are served");

    http_response *out = allocate(1, sizeof *out);
    if (is_protected(req->path))
        route_protected(control, snapshot, req, now, out);
    else if (strcmp(req->path, "/healthz") == 0)
        reply_text(out, 200, PLAIN_TEXT, "ok");
    else
        route_asset(snapshot, req, out);
    add_header(out, "x-content-type-options:", "nosniff");
    return out;
}

void response_destroy(http_response *response) {
    if (!response) return;
    array_free(&response->headers);
    array_free(&response->body);
    free(response->query);
    free(response);
}
