#include "server/serve/net/routes.h"

#include "protocol/records/result_json.h"
#include "server/serve/assets/assets.h"
#include "server/serve/net/metrics.h"

#include <stdio.h>

#define PAGE_POLICY                                                                                          \
    "default-src 'none'; script-src 'self' %s 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' data: "   \
    "blob:; base-uri 'none';"                                                                                \
    " connect-src 'self' ws://%s wss://%s %.*s"

static void add_header(response *out, const char *name, const char *value) {
    array_append(&out->headers, name, strlen(name) + 1);
    array_append(&out->headers, value, strlen(value) + 1);
}

static void add_made_header(response *out, const char *name, char *value) {
    add_header(out, name, value);
    free(value);
}

static void say(response *out, unsigned status, const char *type, const char *text) {
    out->status = status;
    out->type = type ? type : "text/plain; charset=utf-8";
    array_append(&out->own, text, strlen(text));
    if (*text) array_push(&out->own, '\n');
    add_header(out, "cache-control:", "no-store");
}

static void say_json(response *out, unsigned status, json_writer *writer) {
    say(out, status, "application/json", json_text(writer));
    json_free(writer);
}

static void say_error(response *out, unsigned status, const char *text) {
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_string(&writer, "error", text);
    json_close(&writer, '}');
    say_json(out, status, &writer);
}

static void ask(response *out, query_kind kind, const char *text) {
    out->query = allocate(1, sizeof *out->query);
    out->query->kind = (uint8_t)kind;
    snprintf(out->query->text, sizeof out->query->text, "%s", text);
}

void route_query_result(response *out, const query_result *result) {
    if (result->error || (result->kind == QUERY_FEATURE && !result->rows.count)) {
        say_error(out, result->error ? 422 : 404, result->error ? result->error : "no feature has that id");
        return;
    }
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    if (result->kind == QUERY_SEARCH) json_results(&writer, "results", result);
    if (result->kind == QUERY_FEATURE) json_feature_keys(&writer, result->rows.items);
    if (result->kind == QUERY_FEATURE)
        json_raw(&writer, "attributes", result->attributes ? result->attributes : "{}");
    json_close(&writer, '}');
    say_json(out, 200, &writer);
}

static const char *after(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static void route_api(const city_snapshot *snapshot, const request *r, const char *name, double now,
                      response *out) {
    const char *id = strcmp(name, "features") == 0 ? "" : after(name, "features/");
    if (id) {
        ask(out, QUERY_FEATURE, *id ? id : r->id);
    } else if (strcmp(name, "search") == 0) {
        if (*r->text)
            ask(out, QUERY_SEARCH, r->text);
        else
            say_error(out, 400, "give the text to search for as ?q=TEXT");
    } else if (strcmp(name, "city") == 0) {
        json_writer writer = {0};
        summary_json(&snapshot->summary, &writer);
        say_json(out, 200, &writer);
    } else if (strcmp(name, "session") == 0) {
        /* With no path it would cover only /api. Behind a proxy, ours is not known. */
        char *cookie = access_make_cookie(r->authorization, now);
        if (*r->authorization)
            add_made_header(out, "set-cookie:",
                            format_text(COOKIE_NAME "=%s; Path=/; Max-Age=%d; HttpOnly; SameSite=Strict%s",
                                        cookie, COOKIE_SECONDS, r->is_secure ? "; Secure" : ""));
        free(cookie);
        say(out, 200, "application/json", "{}");
    } else {
        say_error(out, 404, "there is no such route");
    }
}

/* No shared cache may keep a private chunk for longer than its URL is good. */
static void route_chunk(access_control *control, const city_snapshot *snapshot, const request *r,
                        const char *name, bool is_admitted, double now, response *out) {
    bool is_hash = strlen(name) == 16 && strspn(name, "0123456789abcdef") == 16,
         is_private = access_is_private(control);
    uint64_t hash = is_hash ? strtoull(name, NULL, 16) : 0;
    long seconds = is_private ? access_check_signature(control, hash, r->expires, r->code, now) : 31536000;
    uint32_t size = is_hash ? hash_map_get(&snapshot->sizes, hash) : NO_INDEX;
    if (!seconds && !is_admitted) {
        say(out, 403, NULL, "This address is not signed, or has expired.");
    } else if (size == NO_INDEX) {
        say(out, 404, NULL, "Not found.");
    } else {
        *out = (response){.status = 200,
                          .type = "application/octet-stream",
                          .headers = out->headers,
                          .chunk = {.hash = hash, .bytes = size}};
        if (seconds) add_header(out, "access-control-allow-origin:", "*");
        add_made_header(out, "cache-control:",
                        seconds ? format_text("public, max-age=%ld, immutable", seconds)
                                : copy_text("private, no-store"));
    }
}

static void route_asset(const city_snapshot *snapshot, const request *r, response *out) {
    const asset *a = assets;
    while (a->name && strcmp(a->name, r->path[1] ? r->path + 1 : "index.html") != 0) a++;
    if (!a->name) {
        if (r->path[1])
            say(out, 404, NULL, "Not found.");
        else
            say(out, 200, NULL,
                "This Veduta server was built without its browser viewer. Open its address with `veduta "
                "view`.");
        return;
    }
    bool zips = strstr(r->encodings, "gzip"), is_held = strstr(r->tag, a->tag);
    *out = (response){.status = is_held ? 304 : 200,
                      .type = a->type,
                      .fixed = zips ? a->zipped : a->bytes,
                      .fixed_size = zips ? a->zipped_size : a->size,
                      .has_no_body = is_held};
    if (zips) add_header(out, "content-encoding:", "gzip");
    add_header(out, "vary:", "accept-encoding");
    add_made_header(out, "etag:", format_text("W/\"%s\"", a->tag));
    add_header(out, "cache-control:", "no-cache");
    add_header(out, "access-control-allow-origin:", "*");
    add_header(out, "referrer-policy:", "no-referrer");
    const char *host =
        r->host[strspn(r->host, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.:-")]
            ? "invalid"
            : r->host;
    const char *store_url = snapshot->summary.header.chunk_url;
    if (strstr(a->type, "html"))
        add_made_header(out, "content-security-policy:",
                        format_text(PAGE_POLICY, a->script, host, host,
                                    strstr(store_url, "://") ? (int)strlen(store_url) : 0, store_url));
}

static void route_guarded(access_control *control, const city_snapshot *snapshot, const request *r,
                          double now, response *out) {
    origin_trust trust = access_check_origin(control, r->origin, r->host);
    bool is_admitted =
        !access_is_private(control) || access_accepts_bearer(control, r->authorization) ||
        (trust == ORIGIN_TRUSTED && !*r->authorization && access_accepts_cookie(control, r->cookies, now));
    if (after(r->path, "/chunks/") && r->is_read) {
        route_chunk(control, snapshot, r, after(r->path, "/chunks/"), is_admitted, now, out);
        return;
    }
    if (*r->origin && trust != ORIGIN_REFUSED)
        add_header(out, "access-control-allow-origin:", trust == ORIGIN_TRUSTED ? r->origin : "*");
    if (*r->origin && trust == ORIGIN_TRUSTED) add_header(out, "access-control-allow-credentials:", "true");
    if (trust == ORIGIN_REFUSED) {
        say_error(out, 403, "pages from this origin may not use this server");
    } else if (r->is_preflight) {
        add_header(out, "access-control-allow-headers:", "authorization");
        say(out, 200, NULL, "");
    } else if (!is_admitted) {
        add_header(out, "www-authenticate:", "Bearer");
        say_error(out, 401, "this city needs a valid access token");
    } else if (strcmp(r->path, PROTOCOL_PATH) == 0) {
        say(out, r->is_upgrade ? 101 : 400, NULL, "This is a WebSocket, with subprotocol " PROTOCOL_NAME ".");
    } else if (after(r->path, "/api/")) {
        route_api(snapshot, r, after(r->path, "/api/"), now, out);
    } else {
        say(out, 200, "text/plain; version=0.0.4; charset=utf-8", "");
        metrics_write(&out->own);
    }
}

response *route_refusal(unsigned status, const char *text) {
    response *out = allocate(1, sizeof *out);
    say_error(out, status, text);
    out->closes = true;
    return out;
}

response *route(access_control *control, const city_snapshot *snapshot, const request *r, double now) {
    if (!r->is_read && !r->is_preflight) return route_refusal(405, "only GET, HEAD and OPTIONS are served");
    response *out = allocate(1, sizeof *out);
    if (after(r->path, "/api/") || after(r->path, "/chunks/") || strcmp(r->path, PROTOCOL_PATH) == 0 ||
        strcmp(r->path, "/metrics") == 0)
        route_guarded(control, snapshot, r, now, out);
    else if (strcmp(r->path, "/healthz") == 0)
        say(out, 200, NULL, "ok");
    else
        route_asset(snapshot, r, out);
    add_header(out, "x-content-type-options:", "nosniff");
    return out;
}

void response_destroy(response *r) {
    if (!r) return;
    array_free(&r->headers);
    array_free(&r->own);
    free(r->query);
    free(r);
}
