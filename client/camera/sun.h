/* sun.h: the direction of the sun over a city at a date and time that the user gives, for lighting and
 * shadows. It does not read the clock. */
#pragma once
#include "common/error.h"
#include "protocol/city.h"

enum { DATE_TIME_TEXT_SIZE = 40 };

/* A local date and time, and its time zone. */
typedef struct date_time {
    double seconds; /* since 1970-01-01T00:00 in the same zone, so the zone's offset has not been applied */
    char zone[8];   /* "Z", an offset such as "+02:00", or empty for the city's mean solar time */
} date_time;

/* Parses ISO 8601, such as 2026-06-21T15:30. Seconds and a zone may follow, and a space may replace the T. */
bool date_time_parse(const char *text, date_time *out, error_message *err);
/* Writes ISO 8601, with seconds only if they are not 0. */
void date_time_format(date_time when, char text[DATE_TIME_TEXT_SIZE]);
/* Returns the unit vector toward the sun, in the city's axes. A city that is not georeferenced is taken to
 * lie at 50 degrees north on the prime meridian. */
v3 sun_direction(date_time when, const city_header *city);
