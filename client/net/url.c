/* url.c: parses and formats the URL of a server. */
#include "client/net/url.h"

#include "protocol/records/message.h"

#include <stdio.h>
#include <strings.h>

/* The path goes into an HTTP request line, so it may have only printable ASCII and no space. */
static bool is_printable(const char *path, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (path[i] <= ' ' || path[i] > '~') return false;
    return true;
}

bool url_parse(const char *text, stream_url *out, error_message *err) {
    static const struct {
        const char *prefix;
        bool secure;
    } schemes[] = {{"http://", false}, {"https://", true}, {"ws://", false}, {"wss://", true}};
    const char *path = NULL;
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        size_t prefix_length = strlen(schemes[i].prefix);
        if (strncasecmp(text, schemes[i].prefix, prefix_length) != 0) continue;
        out->secure = schemes[i].secure;
        path = address_parse(text + prefix_length, &out->address);
    }

    size_t length = path ? strcspn(path, "?#") : 0;
    size_t suffix_length = strlen(PROTOCOL_PATH);
    bool is_absolute = path && (!length || *path == '/');
    if (!is_absolute || length + suffix_length >= sizeof out->path || !is_printable(path, length))
        return fail(err, "'%s' is not a URL such as http://127.0.0.1:8700", text);
    if (out->address.port < 0) out->address.port = out->secure ? 443 : 80;

    /* End the path with PROTOCOL_PATH ("/stream"), whether or not it was given. */
    while (length && path[length - 1] == '/') length--;
    if (length >= suffix_length && strncmp(path + length - suffix_length, PROTOCOL_PATH, suffix_length) == 0)
        length -= suffix_length;
    snprintf(out->path, sizeof out->path, "%.*s" PROTOCOL_PATH, (int)length, path);
    return true;
}

char *url_authority(const stream_url *url) {
    bool is_ipv6 = strchr(url->address.host, ':');
    return format_text("%s%s%s:%d", is_ipv6 ? "[" : "", url->address.host, is_ipv6 ? "]" : "",
                       url->address.port);
}

char *url_page(const stream_url *url) {
    char *authority = url_authority(url);
    char *page = format_text("http%s://%s%.*s/", url->secure ? "s" : "", authority,
                             (int)(strlen(url->path) - strlen(PROTOCOL_PATH)), url->path);
    free(authority);
    return page;
}
