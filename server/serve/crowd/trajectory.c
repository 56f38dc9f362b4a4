#include "server/serve/crowd/trajectory.h"

#include <time.h>
#include <xxhash.h>

enum { MAX_SAMPLES = 50000000 };

bool trajectory_add(trajectory_set *s, const char *id, agent_kind kind, waypoint at, error_message *err) {
    uint32_t number =
        *hash_map_get_or_add(&s->ids, XXH3_64bits_withSeed(id, strlen(id), kind), (uint32_t)s->kinds.count);
    if (number == s->kinds.count) array_push(&s->kinds, (uint8_t)kind);
    array_push(&s->points, (trajectory_point){at, number});
    return (number < AGENTS_MAX && s->points.count <= MAX_SAMPLES) ||
           fail(err, "there are more than %d agents or %d positions", AGENTS_MAX, MAX_SAMPLES);
}

/* Gives what follows a date, and adds its seconds. Slashes are read month first, as the spreadsheets that
 * write them by default do. */
static const char *after_date(const char *text, double *seconds) {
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

bool trajectory_parse_time(const char *text, double *seconds) {
    *seconds = 0;
    text = after_date(text, seconds);
    double fields[4];
    double clock = 0;
    int count = 0;
    for (char *end; count < 4; text = end + 1) {
        fields[count++] = strtod(text, &end);
        if (end == text) return false;
        if (*end == ':') continue;
        text = end + strspn(end, " ");
        break;
    }
    if (count >= 2 && (strcmp(text, "AM") == 0 || strcmp(text, "PM") == 0)) {
        fields[0] = fmod(fields[0], 12) + (*text == 'P' ? 12 : 0);
        text += 2;
    }
    /* After a date, two fields are hours and minutes. SUMO puts days in front of three. */
    if (count == 2 && *seconds != 0) fields[count++] = 0;
    for (int i = 0; i < count; i++) clock = clock * (count == 4 && i == 1 ? 24 : 60) + fields[i];
    if (count == 3 && (*text == '+' || *text == '-') && strlen(text) == 6 && text[3] == ':') {
        clock -= (*text == '+' ? 60 : -60) * (60 * strtod(text + 1, NULL) + strtod(text + 4, NULL));
        text += 6;
    }
    *seconds += clock;
    return fabs(*seconds) < 1e13 && (!*text || strcmp(text, "Z") == 0 || strcmp(text, "s") == 0);
}
