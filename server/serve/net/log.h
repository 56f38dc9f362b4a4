/* log.h: the server's log, which is one JSON object on each line of standard error. Any thread may write to
 * it. */
#pragma once
#include <stdbool.h>

typedef enum log_level { LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_DEBUG, LOG_LEVELS } log_level;

/* Sets the most detailed level that is written: "error", "warning", "info" or "debug". Returns false for any
 * other name. Call it before any other thread starts. */
bool log_set_level(const char *name);
/* Writes one line. `address` is the client's, and it and `message` may be NULL. Anyone on the network can
 * cause the events that have an address, so at most ten of those are written in a second, unless the level is
 * set to "debug". */
void log_event(log_level level, const char *event, const char *address, const char *message);
