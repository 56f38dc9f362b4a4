/* sun.c: parses and formats dates, and computes the position of the sun. */
#include "client/camera/sun.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

/* Degrees north, for a city that is not georeferenced. */
#define DEFAULT_LATITUDE 50
#define SECONDS_PER_DAY 86400
/* Mean solar time is ahead of UTC by this many seconds for each degree east: a day divided by 360. */
#define SECONDS_PER_DEGREE 240
/* Days from 1970 to the astronomical epoch J2000, which is noon on 1 January 2000. */
#define J2000_DAYS 10957.5

/* No time zone is more hours than this from UTC. */
enum { MAX_ZONE_HOURS = 14 };

/* Reads one character that is in `separators`, and then a number of exactly `digits` digits. If `separators`
 * is empty it reads only the number. On failure it changes neither `*at` nor `*out`. */
static bool read_field(const char **at, const char *separators, int digits, int *out) {
    const char *next = *at;
    if (*separators) {
        if (!*next || !strchr(separators, *next)) return false;
        next++;
    }
    int value = 0;
    for (; digits > 0; digits--) {
        if (!isdigit((unsigned char)*next)) return false;
        value = 10 * value + (*next++ - '0');
    }
    *out = value;
    *at = next;
    return true;
}

/* Parses a zone as seconds ahead of UTC. It may be empty, Z, +HH, +HH:MM or +HHMM, or have - for +. */
static bool zone_offset(const char *zone, double *seconds) {
    int hours = 0;
    int minutes = 0;
    int sign = *zone == '-' ? -1 : 1;
    if (*zone == 'Z')
        zone++;
    else if (read_field(&zone, "+-", 2, &hours) && !read_field(&zone, ":", 2, &minutes))
        read_field(&zone, "", 2, &minutes);
    *seconds = sign * (3600.0 * hours + 60.0 * minutes);
    return !*zone && hours <= MAX_ZONE_HOURS && minutes < 60;
}

static bool read_date(const char **at, struct tm *fields) {
    return read_field(at, "", 4, &fields->tm_year) && read_field(at, "-", 2, &fields->tm_mon) &&
           read_field(at, "-", 2, &fields->tm_mday);
}

/* The hour may have one digit. */
static bool read_hour_and_minute(const char **at, struct tm *fields) {
    bool has_hour = read_field(at, "T ", 2, &fields->tm_hour) || read_field(at, "T ", 1, &fields->tm_hour);
    return has_hour && read_field(at, ":", 2, &fields->tm_min);
}

bool date_time_parse(const char *text, date_time *out, error_message *err) {
    struct tm fields = {0};
    const char *at = text;
    bool is_well_formed = read_date(&at, &fields) && read_hour_and_minute(&at, &fields);
    read_field(&at, ":", 2, &fields.tm_sec); /* optional */
    /* struct tm counts years from 1900, and months from 0. */
    fields.tm_year -= 1900;
    fields.tm_mon--;

    /* timegm carries a field that is out of range into the next, so a date such as 31 June comes back
     * changed. */
    struct tm normalised = fields;
    out->seconds = (double)timegm(&normalised);
    bool is_in_range = normalised.tm_mon == fields.tm_mon && normalised.tm_hour == fields.tm_hour &&
                       normalised.tm_min == fields.tm_min;

    snprintf(out->zone, sizeof out->zone, "%s", at);
    double offset;
    if (is_well_formed && is_in_range && zone_offset(at, &offset)) return true;
    return fail(err, "'%.40s' is not a time such as 2026-06-21T15:30 or 2026-06-21T15:30+02:00", text);
}

/* The remainders and the %.3s bound the width of each field, so that the text always fits. */
void date_time_format(date_time when, char text[DATE_TIME_TEXT_SIZE]) {
    struct tm fields;
    gmtime_r(&(time_t){(time_t)when.seconds}, &fields);
    char seconds[16] = "";
    if (fields.tm_sec) snprintf(seconds, sizeof seconds, ":%02d", fields.tm_sec);
    snprintf(text, DATE_TIME_TEXT_SIZE, "%04d-%02d-%02dT%02d:%02d%.3s%s", (fields.tm_year + 1900) % 10000,
             (fields.tm_mon + 1) % 100, fields.tm_mday % 100, fields.tm_hour % 100, fields.tm_min % 100,
             seconds, when.zone);
}

/* Uses the Astronomical Almanac's low-precision formulas, which are good to about 0.01 degrees in this
 * century. Their coefficients are in degrees, and degrees a day. Refraction is ignored. */
v3 sun_direction(date_time when, const city_header *city) {
    double latitude = (city->is_georeferenced ? city->latitude : DEFAULT_LATITUDE) * DEGREE;
    double longitude_degrees = city->is_georeferenced ? city->longitude : 0;
    double utc_offset = longitude_degrees * SECONDS_PER_DEGREE;
    if (*when.zone) zone_offset(when.zone, &utc_offset);
    double days = (when.seconds - utc_offset) / SECONDS_PER_DAY - J2000_DAYS;

    /* The sun's position on the ecliptic. */
    double mean_anomaly = (357.528 + 0.9856003 * days) * DEGREE;
    double ecliptic_longitude =
        (280.460 + 0.9856474 * days + 1.915 * sin(mean_anomaly) + 0.020 * sin(2 * mean_anomaly)) * DEGREE;
    double obliquity = (23.439 - 4e-7 * days) * DEGREE;

    /* Equatorial coordinates, and the hour angle at the city. */
    double declination = asin(sin(obliquity) * sin(ecliptic_longitude));
    double right_ascension = atan2(cos(obliquity) * sin(ecliptic_longitude), cos(ecliptic_longitude));
    double sidereal_time = (280.46061837 + 360.98564736629 * days + longitude_degrees) * DEGREE;
    double hour_angle = sidereal_time - right_ascension;

    /* East, north and up at the city. */
    double east = -cos(declination) * sin(hour_angle);
    double toward_meridian = cos(declination) * cos(hour_angle);
    double north = sin(declination) * cos(latitude) - toward_meridian * sin(latitude);
    double up = sin(declination) * sin(latitude) + toward_meridian * cos(latitude);

    /* The city's axes, in which true north is city->north radians to the left of +y. */
    return v3_make(east * cos(city->north) - north * sin(city->north),
                   east * sin(city->north) + north * cos(city->north), up);
}
