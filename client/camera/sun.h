/* sun.h: where the sun stands. No clock. */
#pragma once
#include "common/error.h"
#include "protocol/city.h"

enum { DATE_TIME_TEXT_SIZE = 40 };

/* As ISO 8601 writes it: 2026-06-21T15:30, perhaps with seconds, and with Z or an offset such as +02:00. */
typedef struct date_time {
    double seconds; /* since 1970, as its own clock reads */
    char zone[8];   /* empty for the city's mean solar time */
} date_time;

bool date_time_parse(const char *text, date_time *out, error_message *err);
void date_time_format(date_time m, char text[DATE_TIME_TEXT_SIZE]);
/* Toward the sun, in the city's axes. A city with no place is taken to lie at 50 degrees north on the
 * meridian. */
v3 sun_direction(date_time m, const city_header *city);
