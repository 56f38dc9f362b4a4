/* sun.h: where the sun stands. No clock. */
#pragma once
#include "common/failure.h"
#include "protocol/city.h"

enum { TIME_ROOM = 40 };

/* As ISO 8601 writes it: 2026-06-21T15:30, perhaps with seconds, and with Z or an offset such as +02:00. */
typedef struct moment {
    double seconds; /* since 1970, as its own clock reads */
    char zone[8];   /* empty for the city's mean solar time */
} moment;

bool moment_parse(const char *text, moment *out, failure *err);
void moment_format(moment m, char text[TIME_ROOM]);
/* Toward the sun, in the city's axes. A city with no place is taken to lie at 50 degrees north on the
 * meridian. */
v3 sun_direction(moment m, const city_header *city);
