/* What the readers of trajectory files share: the set of points, and the parsing of times and coordinates. A
 * point is one timed position of an agent, which is a person or a car. */
#include "server/serve/crowd/trajectory.h"

#include <assert.h>
#include <time.h>
#include <xxhash.h>

/* This many points take 2 GB of memory. */
enum { MAX_POINTS = 50000000 };
/* Values beyond these can only be mistakes: they exceed the size of the Earth, and 300,000 years. */
#define MAX_COORDINATE 1e8
#define MAX_SECONDS 1e13

/* Days, hours, minutes and seconds. */
enum { MAX_TIME_FIELDS = 4 };

bool trajectory_add(trajectory_set *set, const char *id, agent_kind kind, waypoint at, error_message *err) {
    uint64_t key = XXH3_64bits_withSeed(id, strlen(id), kind);
    uint32_t number = *hash_map_get_or_add(&set->agent_numbers, key, (uint32_t)set->kinds.count);
    if (number == set->kinds.count) array_push(&set->kinds, (uint8_t)kind);
    array_push(&set->points, (trajectory_point){.at = at, .agent = number});
    if (number >= AGENTS_MAX || set->points.count > MAX_POINTS)
        return fail(err, "there are more than %d agents or %d positions", AGENTS_MAX, MAX_POINTS);
    return true;
}

void trajectory_set_free(trajectory_set *set) {
    array_free(&set->points);
    array_free(&set->kinds);
    hash_map_free(&set->agent_numbers);
}

bool trajectory_parse_coordinate(const char *text, int axis, v3 *position, error_message *err) {
    assert(axis >= 0 && axis < 3);
    char *end;
    position->at[axis] = strtod(text, &end);
    if (end == text || *end || !(fabs(position->at[axis]) < MAX_COORDINATE))
        return fail(err, "expected a number for %c, not '%.40s'", 'x' + axis, text);
    return true;
}

/* If the text starts with a date, adds its seconds since 1970 and returns the text after it. A date with
 * slashes is read month first where that is possible, as spreadsheets in the US locale write it. */
static const char *parse_date(const char *text, double *seconds) {
    static const char *const formats[] = {"%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%Y/%m/%d"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct tm date = {0};
        const char *rest = strptime(text, formats[i], &date);
        if (!rest || (*rest != ' ' && *rest != 'T')) continue;
        *seconds += (double)timegm(&date);
        return rest + 1;
    }
    return text;
}

/* Parses numbers that are separated by colons, and moves `text` past them. Returns how many there are, or 0
 * if one is malformed. */
static int parse_time_fields(const char **text, double fields[MAX_TIME_FIELDS]) {
    int count = 0;
    while (count < MAX_TIME_FIELDS) {
        char *end;
        fields[count++] = strtod(*text, &end);
        if (end == *text) return 0;
        if (*end != ':') {
            *text = end + strspn(end, " ");
            break;
        }
        *text = end + 1;
    }
    return count;
}

/* Returns whether the text is an offset from UTC, such as +01:00. */
static bool is_zone_offset(const char *text) {
    return (*text == '+' || *text == '-') && strlen(text) == strlen("+01:00") && text[3] == ':';
}

bool trajectory_parse_time(const char *text, double *seconds) {
    *seconds = 0;
    text = parse_date(text, seconds);
    double fields[MAX_TIME_FIELDS];
    int count = parse_time_fields(&text, fields);
    if (!count) return false;

    if (count >= 2 && (strcmp(text, "AM") == 0 || strcmp(text, "PM") == 0)) {
        fields[0] = fmod(fields[0], 12) + (*text == 'P' ? 12 : 0);
        text += 2;
    }
    /* After a date, two fields are hours and minutes, and not minutes and seconds. */
    if (count == 2 && *seconds != 0) fields[count++] = 0;

    double time_of_day = 0;
    for (int i = 0; i < count; i++) {
        bool follows_days = count == MAX_TIME_FIELDS && i == 1; /* SUMO writes D:HH:MM:SS */
        time_of_day = time_of_day * (follows_days ? 24 : 60) + fields[i];
    }
    /* Convert H:MM:SS to UTC. In "+01:00", the hours start at index 1 and the minutes at index 4. */
    if (count == 3 && is_zone_offset(text)) {
        double offset_minutes = 60 * strtod(text + 1, NULL) + strtod(text + 4, NULL);
        time_of_day -= (*text == '+' ? 60 : -60) * offset_minutes;
        text += strlen(text);
    }

    *seconds += time_of_day;
    return fabs(*seconds) < MAX_SECONDS && (!*text || strcmp(text, "Z") == 0 || strcmp(text, "s") == 0);
}
