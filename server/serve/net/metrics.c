#include "server/serve/net/metrics.h"

#include <dirent.h>
#include <stdatomic.h>
#include <stdio.h>
#include <uv.h>

static const char *const texts[METRICS][2] = {
    {"veduta_connections", "Open sockets."},
    {"veduta_viewers", "Open streams."},
    {"veduta_viewers_total", "Streams opened."},
    {"veduta_sent_bytes_total", "Bytes of streams and of HTTP bodies."},
    {"veduta_received_bytes_total", "Bytes from viewers."},
    {"veduta_chunks_sent_total", "Chunks sent with their bytes."},
    {"veduta_chunks_named_total", "Chunks sent as a hash."},
    {"veduta_chunks_read_total", "Chunks read from the city file."},
    {"veduta_read_errors_total", "Chunks that could not be read."},
    {"veduta_http_requests_total", "HTTP requests."},
    {"veduta_queries_total", "Questions about features."},
    {"veduta_refusals_total", "Connections and requests refused."},
    {"veduta_viewers_throttled", "Viewers in a state above 0."},
    {"veduta_publications_total", "New city files taken up."},
    {"veduta_publications_refused_total", "New city files refused."},
};
static atomic_llong values[METRICS];

void metric_add(metric_name name, int64_t change) {
    if (change) atomic_fetch_add_explicit(&values[name], change, memory_order_relaxed);
}

static void put(byte_array *out, const char *name, const char *help, double value) {
    char *text = format_text("# HELP %s %s\n# TYPE %s %s\n%s %.15g\n", name, help, name,
                             strstr(name, "_total") ? "counter" : "gauge", name, value);
    array_append(out, text, strlen(text));
    free(text);
}

void metrics_write(byte_array *out) {
    for (int i = 0; i < METRICS; i++) put(out, texts[i][0], texts[i][1], (double)values[i]);
    size_t resident = 0;
    size_t descriptors = 0;
    uv_resident_set_memory(&resident);
    DIR *folder = opendir("/proc/self/fd");
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        descriptors += *entry->d_name != '.';
    if (folder) closedir(folder);
    put(out, "process_cpu_seconds_total", "User and system time.", (double)clock() / CLOCKS_PER_SEC);
    put(out, "process_resident_memory_bytes", "Resident memory.", (double)resident);
    put(out, "process_open_fds", "Open descriptors.", (double)descriptors);
}
