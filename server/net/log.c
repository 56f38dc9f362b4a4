#include "server/net/log.h"

#include "common/json.h"

#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

enum { MOST_A_SECOND = 10 };

static const char *const names[LOG_LEVELS] = {"error", "warning", "info", "debug"};
static log_level threshold = LOG_INFO;

bool log_set_level(const char *name) {
    for (threshold = 0; threshold < LOG_LEVELS; threshold++)
        if (strcmp(name, names[threshold]) == 0) return true;
    return false;
}

void log_event(log_level level, const char *event, const char *address, const char *message) {
    static atomic_llong second;
    static atomic_int written;
    if (level > threshold) return;
    time_t now = time(NULL);
    if (atomic_exchange(&second, now) != now) written = 0;
    if (address && threshold < LOG_DEBUG && written++ >= MOST_A_SECOND) return;
    char stamp[32];
    strftime(stamp, sizeof stamp, "%FT%TZ", gmtime_r(&now, &(struct tm){0}));
    json_writer w = {0};
    json_open(&w, NULL, '{');
    json_string(&w, "time", stamp);
    json_string(&w, "level", names[level]);
    json_string(&w, "event", event);
    if (address) json_string(&w, "address", address);
    if (message) json_string(&w, "message", message);
    json_close(&w, '}');
    fprintf(stderr, "%s\n", json_text(&w));
    json_free(&w);
}
