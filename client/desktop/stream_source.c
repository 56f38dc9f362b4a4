#include "client/desktop/stream_source.h"

#include "client/desktop/file_watch.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

static uint64_t stamp_inputs(const stream_source *s, uint64_t stamp) {
    for (size_t at = 0; at < s->inputs.count; at += strlen((char *)s->inputs.items + at) + 1)
        stamp = stamp_file(stamp, (char *)s->inputs.items + at);
    return stamp;
}

static void read_inputs(stream_source *s, const char *list) {
    FILE *file = fopen(list, "rbe");
    s->inputs.count = 0;
    for (int c; file && (c = fgetc(file)) != EOF;) array_push(&s->inputs, (uint8_t)c);
    array_push(&s->inputs, 0);
    if (file) fclose(file);
}

static const char *text_after(const char *line, const char *prefix) {
    return strncmp(line, prefix, strlen(prefix)) == 0 ? line + strlen(prefix) : NULL;
}

static bool serve(child_process *server, const char *city, stream_url *url, error_message *err) {
    if (!child_process_start(
            server, "serve",
            (const char *[]){"--listen", "127.0.0.1:0", "--log-level=error", "--drain=0", "--", city, NULL},
            err))
        return false;
    char line[sizeof err->text];
    child_process_read_line(server, line, sizeof line);
    const char *ready = text_after(line, "listening on ");
    const char *cause = text_after(line, "veduta serve: ");
    if (ready) return url_parse(ready, url, err);
    return fail(err, "%s", cause ? cause : *line ? line : "the server ended before it was ready");
}

static bool build(const char *file, const char *city, const char *list, error_message *err) {
    child_process builder;
    if (!child_process_start(&builder, "build",
                             (const char *[]){"-o", city, "--list-inputs", list, "--", file, NULL}, err))
        return false;
    fail(err, "the build ended with no result");
    char line[sizeof err->text];
    for (const char *cause; child_process_read_line(&builder, line, sizeof line);)
        if ((cause = text_after(line, "veduta build: "))) fail(err, "%s", cause);
    return child_process_wait(&builder);
}

/* The server holds the city open, so nothing is left behind however the viewer ends. */
bool stream_source_rebuild(stream_source *s, error_message *err) {
    char *folder = format_text("%s/veduta-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    bool ok = mkdtemp(folder) || fail(err, "cannot make a temporary folder: %s", strerror(errno));
    char *city = format_text("%s/city", folder);
    char *list = format_text("%s/inputs", folder);
    uint64_t before = stamp_file(0, s->name);
    ok = ok && build(s->name, city, list, err);
    read_inputs(s, list);
    s->stamp = s->latest_stamp = stamp_inputs(s, before);
    child_process fresh = {0};
    stream_url url;
    ok = ok && serve(&fresh, city, &url, err);
    child_process_stop(ok ? &s->server : &fresh);
    if (ok) s->server = fresh;
    if (ok) s->url = url;
    unlink(city);
    unlink(list);
    rmdir(folder);
    free(city);
    free(list);
    free(folder);
    return ok;
}

bool stream_source_open(stream_source *s, const char *file, error_message *err) {
    const char *extension = strrchr(file, '.');
    s->name = file;
    return extension && strcasecmp(extension, ".nut") == 0 ? stream_source_rebuild(s, err)
                                                           : serve(&s->server, file, &s->url, err);
}

bool stream_source_has_changed(stream_source *s) {
    if (!s->inputs.count) return false;
    uint64_t seen = s->latest_stamp;
    s->latest_stamp = stamp_inputs(s, stamp_file(0, s->name));
    return s->latest_stamp == seen && seen != s->stamp;
}

void stream_source_close(stream_source *s) {
    child_process_stop(&s->server);
    array_free(&s->inputs);
}
