#include "server/serve/net/log.h"

#include "common/json_writer.h"

#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

enum { MAX_A_SECOND = 10 };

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
    if (address && threshold < LOG_DEBUG && written++ >= MAX_A_SECOND) return;
    char stamp[32];
    strftime(stamp, sizeof stamp, "%FT%TZ", gmtime_r(&now, &(struct tm){0}));
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_string(&writer, "time", stamp);
    json_string(&writer, "level", names[level]);
    json_string(&writer, "event", event);
    if (address) json_string(&writer, "address", address);
    if (message) json_string(&writer, "message", message);
    json_close(&writer, '}');
    fprintf(stderr, "%s\n", json_text(&writer));
    json_free(&writer);
}
