#include "client/camera/sun.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define DEGREE (M_PI / 180)

/* Takes so many digits, after one of the marks if any are given. */
static bool take(const char **at, const char *marks, int digits, int *out) {
    const char *next = *at;
    if (*marks && (!*next || !strchr(marks, *next++))) return false;
    int value = 0;
    for (; digits > 0; digits--) {
        if (!isdigit((unsigned char)*next)) return false;
        value = 10 * value + (*next++ - '0');
    }
    *out = value;
    *at = next;
    return true;
}

static bool zone_offset(const char *zone, double *seconds) {
    int hours = 0;
    int minutes = 0;
    int sign = *zone == '-' ? -1 : 1;
    if (*zone == 'Z')
        zone++;
    else if (take(&zone, "+-", 2, &hours) && !take(&zone, ":", 2, &minutes))
        take(&zone, "", 2, &minutes);
    *seconds = sign * (3600.0 * hours + 60.0 * minutes);
    return !*zone && hours <= 14 && minutes < 60;
}

bool date_time_parse(const char *text, date_time *out, error_message *err) {
    struct tm t = {0};
    const char *at = text;
    bool ok = take(&at, "", 4, &t.tm_year) && take(&at, "-", 2, &t.tm_mon) && take(&at, "-", 2, &t.tm_mday) &&
              (take(&at, "T ", 2, &t.tm_hour) || take(&at, "T ", 1, &t.tm_hour)) &&
              take(&at, ":", 2, &t.tm_min);
    take(&at, ":", 2, &t.tm_sec);
    t.tm_year -= 1900;
    t.tm_mon--;
    struct tm normal = t;
    out->seconds = (double)timegm(&normal);
    snprintf(out->zone, sizeof out->zone, "%s", at);
    return (ok && normal.tm_mon == t.tm_mon && normal.tm_hour == t.tm_hour && normal.tm_min == t.tm_min &&
            zone_offset(at, &(double){0})) ||
           fail(err, "'%.40s' is not a time such as 2026-06-21T15:30 or 2026-06-21T15:30+02:00", text);
}

void date_time_format(date_time m, char text[DATE_TIME_TEXT_SIZE]) {
    struct tm t;
    gmtime_r(&(time_t){(time_t)m.seconds}, &t);
    char seconds[16] = "";
    if (t.tm_sec) snprintf(seconds, sizeof seconds, ":%02d", t.tm_sec);
    snprintf(text, DATE_TIME_TEXT_SIZE, "%04d-%02d-%02dT%02d:%02d%.3s%s", (t.tm_year + 1900) % 10000,
             (t.tm_mon + 1) % 100, t.tm_mday % 100, t.tm_hour % 100, t.tm_min % 100, seconds, m.zone);
}

/* The Astronomical Almanac's short formulas, good to about 0.01 degrees in this century. No refraction. */
v3 sun_direction(date_time m, const city_header *city) {
    double latitude = (city->is_georeferenced ? city->latitude : 50) * DEGREE;
    double longitude = city->is_georeferenced ? city->longitude : 0;
    double offset = longitude * 240;
    if (*m.zone) zone_offset(m.zone, &offset);
    double days = (m.seconds - offset) / 86400 - 10957.5;
    double anomaly = (357.528 + 0.9856003 * days) * DEGREE;
    double along = (280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly)) * DEGREE;
    double tilt = (23.439 - 4e-7 * days) * DEGREE;
    double declination = asin(sin(tilt) * sin(along));
    double hour = (280.46061837 + 360.98564736629 * days + longitude) * DEGREE -
                  atan2(cos(tilt) * sin(along), cos(along));
    double east = -cos(declination) * sin(hour);
    double toward_meridian = cos(declination) * cos(hour);
    double north = sin(declination) * cos(latitude) - toward_meridian * sin(latitude);
    return v3_make(east * cos(city->north) - north * sin(city->north),
                   east * sin(city->north) + north * cos(city->north),
                   sin(declination) * sin(latitude) + toward_meridian * cos(latitude));
}
