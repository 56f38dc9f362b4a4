/* stream_source.c: runs `veduta build` and `veduta serve` as child processes for a local file, and reads the
 * server's address, or the cause of a failure, from what they print. */
#include "client/desktop/stream_source.h"

#include "client/desktop/file_watch.h"
#include "common/text.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

/* Mixes all the build's input files into `stamp`, a hash that changes when any of them is saved. */
static uint64_t stamp_inputs(const stream_source *source, uint64_t stamp) {
    const char *paths = (const char *)source->inputs.items;
    for (size_t offset = 0; offset < source->inputs.count; offset += strlen(paths + offset) + 1)
        stamp = stamp_file(stamp, paths + offset);
    return stamp;
}

/* Reads the file that `veduta build --list-inputs` wrote. A zero byte is added to end the last path. It is
 * added even if there is no list, because an empty `inputs` means that the source is not a .nut file. */
static void read_input_list(stream_source *source, const char *list_path) {
    source->inputs.count = 0;
    FILE *list = fopen(list_path, "rbe");
    if (list) {
        for (int byte = fgetc(list); byte != EOF; byte = fgetc(list))
            array_push(&source->inputs, (uint8_t)byte);
        fclose(list);
    }
    array_push(&source->inputs, 0);
}

/* Starts a server on a port that the system picks, and waits for its first line, which names that port. */
static bool start_server(child_process *server, const char *city_path, stream_url *url, error_message *err) {
    const char *arguments[] = {"--listen", "127.0.0.1:0", "--log-level=error", "--drain=0", "--",
                               city_path,  NULL};
    if (!child_process_start(server, "serve", arguments, err)) return false;

    char line[sizeof err->text];
    child_process_read_line(server, line, sizeof line);
    const char *url_text = text_after_prefix(line, "listening on ");
    if (url_text) return url_parse(url_text, url, err);
    if (!*line) return fail(err, "the server ended before it was ready");
    const char *cause = text_after_prefix(line, "veduta serve: ");
    return fail(err, "%s", cause ? cause : line);
}

/* Builds a city file from a .nut file, which describes buildings as text, and waits for the result. If the
 * builder fails, `err` is the last error that it printed. */
static bool build_city(const char *nut_path, const char *city_path, const char *list_path,
                       error_message *err) {
    const char *arguments[] = {"-o", city_path, "--list-inputs", list_path, "--", nut_path, NULL};
    child_process builder;
    if (!child_process_start(&builder, "build", arguments, err)) return false;

    fail(err, "the build ended with no result"); /* in case it prints no error */
    char line[sizeof err->text];
    while (child_process_read_line(&builder, line, sizeof line)) {
        const char *cause = text_after_prefix(line, "veduta build: ");
        if (cause) fail(err, "%s", cause);
    }
    return child_process_wait(&builder);
}

/* Starts a new server, and stops the old one only if that succeeds. */
static bool replace_server(stream_source *source, const char *city_path, error_message *err) {
    child_process server = {0};
    stream_url url;
    if (!start_server(&server, city_path, &url, err)) {
        child_process_stop(&server);
        return false;
    }
    child_process_stop(&source->server);
    source->server = server;
    source->url = url;
    return true;
}

bool stream_source_rebuild(stream_source *source, error_message *err) {
    assert(source->file);
    const char *temp_root = getenv("TMPDIR");
    char *folder = format_text("%s/veduta-XXXXXX", temp_root ? temp_root : "/tmp");
    bool ok = mkdtemp(folder) || fail(err, "cannot make a temporary folder: %s", strerror(errno));
    char *city_path = format_text("%s/city", folder);
    char *list_path = format_text("%s/inputs", folder);

    /* The file is stamped before the build, so that a save during the build causes another. */
    uint64_t file_stamp = stamp_file(0, source->file);
    ok = ok && build_city(source->file, city_path, list_path, err);
    read_input_list(source, list_path);
    source->built_stamp = source->seen_stamp = stamp_inputs(source, file_stamp);
    ok = ok && replace_server(source, city_path, err);

    /* The server keeps the city open, so it can be deleted now. Nothing is then left behind, however the
     * viewer ends. */
    unlink(city_path);
    unlink(list_path);
    rmdir(folder);
    free(city_path);
    free(list_path);
    free(folder);
    return ok;
}

bool stream_source_open(stream_source *source, const char *file, error_message *err) {
    source->file = file;
    const char *extension = strrchr(file, '.');
    if (extension && strcasecmp(extension, ".nut") == 0) return stream_source_rebuild(source, err);
    return start_server(&source->server, file, &source->url, err);
}

bool stream_source_has_changed(stream_source *source) {
    if (!source->inputs.count) return false; /* the source is not a .nut file */
    /* Report a change only once the files have stayed the same from one poll to the next. */
    uint64_t previous_stamp = source->seen_stamp;
    source->seen_stamp = stamp_inputs(source, stamp_file(0, source->file));
    return source->seen_stamp == previous_stamp && previous_stamp != source->built_stamp;
}

void stream_source_close(stream_source *source) {
    child_process_stop(&source->server);
    array_free(&source->inputs);
}
