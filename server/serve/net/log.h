/* log.h: the server's log: a JSON object on each line of standard error. Any thread. */
#pragma once
#include <stdbool.h>

typedef enum log_level { LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_DEBUG, LOG_LEVELS } log_level;

/* Before any thread starts. False for a name that is none of the levels. */
bool log_set_level(const char *name);
/* The address may be NULL. What strangers can cause, which has one, is written at most ten times a second
 * unless the level is debug. */
void log_event(log_level level, const char *event, const char *address, const char *message);
