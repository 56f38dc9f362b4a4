/* Writes the server's log as lines of JSON, and limits the rate of the events that clients cause. */
#include "server/serve/net/log.h"

#include "common/json_writer.h"

#include <assert.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

enum { MAX_CLIENT_EVENTS_PER_SECOND = 10 };

static const char *const level_names[LOG_LEVELS] = {"error", "warning", "info", "debug"};
/* The most detailed level that is written; log_level runs from the least detailed to the most. It is set
 * before other threads start, so they read it with no lock. */
static log_level threshold = LOG_INFO;

bool log_set_level(const char *name) {
    for (threshold = 0; threshold < LOG_LEVELS; threshold++)
        if (strcmp(name, level_names[threshold]) == 0) return true;
    return false;
}

void log_event(log_level level, const char *event, const char *address, const char *message) {
    static atomic_llong current_second;
    static atomic_int client_events; /* during current_second */
    assert(level < LOG_LEVELS);
    if (level > threshold) return;

    time_t now = time(NULL);
    if (atomic_exchange(&current_second, now) != now) client_events = 0;
    bool is_rate_limited = address && threshold < LOG_DEBUG;
    if (is_rate_limited && atomic_fetch_add(&client_events, 1) >= MAX_CLIENT_EVENTS_PER_SECOND) return;

    char timestamp[32];
    strftime(timestamp, sizeof timestamp, "%FT%TZ", gmtime_r(&now, &(struct tm){0}));
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_string(&writer, "time", timestamp);
    json_string(&writer, "level", level_names[level]);
    json_string(&writer, "event", event);
    if (address) json_string(&writer, "address", address);
    if (message) json_string(&writer, "message", message);
    json_close(&writer, '}');
    fprintf(stderr, "%s\n", json_text(&writer));
    json_free(&writer);
}
