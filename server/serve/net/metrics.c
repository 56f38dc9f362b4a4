/* Keeps the server's Prometheus metrics in atomic integers, and writes them in the text exposition format. */
#include "server/serve/net/metrics.h"

#include <assert.h>
#include <dirent.h>
#include <stdatomic.h>
#include <stdio.h>
#include <uv.h>

/* By Prometheus's convention a name with "_total" is a counter. The others are gauges. A stream is a viewer's
 * WebSocket. A chunk is a compressed piece of the city, and a feature is one of its objects. A viewer is in a
 * state above 0 while the server has lowered its quality to keep its frame rate. */
static const struct {
    const char *name;
    const char *help;
} descriptions[SERVER_METRICS] = {
    [METRIC_CONNECTIONS] = {"veduta_connections", "Open sockets."},
    [METRIC_VIEWERS] = {"veduta_viewers", "Open streams."},
    [METRIC_VIEWERS_TOTAL] = {"veduta_viewers_total", "Streams opened."},
    [METRIC_SENT_BYTES] = {"veduta_sent_bytes_total", "Bytes of streams and of HTTP bodies."},
    [METRIC_RECEIVED_BYTES] = {"veduta_received_bytes_total", "Bytes from viewers."},
    [METRIC_CHUNKS_SENT] = {"veduta_chunks_sent_total", "Chunks sent with their bytes."},
    [METRIC_CHUNKS_NAMED] = {"veduta_chunks_named_total", "Chunks sent as a hash."},
    [METRIC_CHUNKS_READ] = {"veduta_chunks_read_total", "Chunks read from the city file."},
    [METRIC_READ_ERRORS] = {"veduta_read_errors_total", "Chunks that could not be read."},
    [METRIC_REQUESTS] = {"veduta_http_requests_total", "HTTP requests."},
    [METRIC_QUERIES] = {"veduta_queries_total", "Questions about features."},
    [METRIC_REFUSALS] = {"veduta_refusals_total", "Connections and requests refused."},
    [METRIC_THROTTLED] = {"veduta_viewers_throttled", "Viewers in a state above 0."},
    [METRIC_PUBLISHED] = {"veduta_publications_total", "New city files taken up."},
    [METRIC_NOT_PUBLISHED] = {"veduta_publications_refused_total", "New city files refused."},
};
static atomic_llong values[SERVER_METRICS];

void metrics_add(server_metric which, int64_t change) {
    assert(which < SERVER_METRICS);
    if (change) atomic_fetch_add_explicit(&values[which], change, memory_order_relaxed);
}

static void append_metric(byte_array *out, const char *name, const char *help, double value) {
    const char *type = strstr(name, "_total") ? "counter" : "gauge";
    char *text = format_text("# HELP %s %s\n# TYPE %s %s\n%s %.15g\n", name, help, name, type, name, value);
    array_append(out, text, strlen(text));
    free(text);
}

static size_t count_open_descriptors(void) {
    DIR *folder = opendir("/proc/self/fd");
    if (!folder) return 0;
    size_t count = 0;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        if (entry->d_name[0] != '.') count++;
    closedir(folder);
    return count;
}

void metrics_write(byte_array *out) {
    for (int i = 0; i < SERVER_METRICS; i++)
        append_metric(out, descriptions[i].name, descriptions[i].help, (double)values[i]);

    size_t resident_bytes = 0;
    uv_resident_set_memory(&resident_bytes);
    size_t descriptors = count_open_descriptors();
    append_metric(out, "process_cpu_seconds_total", "User and system time.",
                  (double)clock() / CLOCKS_PER_SEC);
    append_metric(out, "process_resident_memory_bytes", "Resident memory.", (double)resident_bytes);
    append_metric(out, "process_open_fds", "Open descriptors.", (double)descriptors);
}
