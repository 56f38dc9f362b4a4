#include "client/net/url.h"

#include "protocol/records/message.h"

#include <stdio.h>
#include <strings.h>

bool url_parse(const char *text, stream_url *out, error_message *err) {
    static const char *const schemes[] = {"http://", "https://", "ws://", "wss://"};
    const char *path = NULL;
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        if (strncasecmp(text, schemes[i], strlen(schemes[i])) != 0) continue;
        out->secure = i % 2;
        path = address_parse(text + strlen(schemes[i]), &out->address);
    }
    size_t length = path ? strcspn(path, "?#") : 0;
    size_t suffix = strlen(PROTOCOL_PATH);
    bool ok = path && (!length || *path == '/') && length + suffix < sizeof out->path;
    for (size_t i = 0; ok && i < length; i++) ok = path[i] > ' ' && path[i] < 0x7f;
    if (!ok) return fail(err, "'%s' is not a URL such as http://127.0.0.1:8700", text);
    if (out->address.port < 0) out->address.port = out->secure ? 443 : 80;
    while (length && path[length - 1] == '/') length--;
    if (length >= suffix && strncmp(path + length - suffix, PROTOCOL_PATH, suffix) == 0) length -= suffix;
    snprintf(out->path, sizeof out->path, "%.*s" PROTOCOL_PATH, (int)length, path);
    return true;
}

char *url_authority(const stream_url *url) {
    bool brackets = strchr(url->address.host, ':');
    return format_text("%s%s%s:%d", brackets ? "[" : "", url->address.host, brackets ? "]" : "",
                       url->address.port);
}

char *url_page(const stream_url *url) {
    char *authority = url_authority(url);
    char *page = format_text("http%s://%s%.*s/", url->secure ? "s" : "", authority,
                             (int)(strlen(url->path) - strlen(PROTOCOL_PATH)), url->path);
    free(authority);
    return page;
}
