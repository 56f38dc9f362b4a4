#include "common/text.h"
#include "server/serve/crowd/trajectory.h"

#include <ctype.h>
#include <strings.h>

enum { ID, TIME, X, Y, Z, KIND, COLUMNS };

#define LARGEST_FILE ((size_t)2 << 30)

typedef struct sheet {
    char *at;
    int line, next_line;
    char separator;
    ARRAY(char *) fields;
    int columns[COLUMNS]; /* -1 for one that is not there */
} sheet;

/* Unquotes it in place, and gives the character that ended it. */
static char read_field(sheet *s) {
    while (*s->at == ' ' && s->separator != ' ') s->at++;
    char *start = s->at;
    char *to = s->at;
    bool is_quoted = *s->at == '"';
    for (s->at += is_quoted; *s->at && (is_quoted || (*s->at != s->separator && !strchr("\r\n", *s->at)));
         s->at++) {
        s->next_line += *s->at == '\n';
        if (is_quoted && *s->at == '"' && s->at[1] != '"')
            is_quoted = false;
        else
            *to++ = *(s->at += is_quoted && *s->at == '"');
    }
    char end = *s->at;
    s->at += end == '\r' && s->at[1] == '\n' ? 2 : end != 0;
    while (to > start && to[-1] == ' ') to--;
    *to = 0;
    array_push(&s->fields, start);
    return end;
}

/* Passes over rows that are empty, and comments. False at the end. */
static bool read_row(sheet *s) {
    while (*s->at) {
        s->fields.count = 0;
        s->line = s->next_line++;
        while (read_field(s) == s->separator) continue;
        for (size_t i = 0; **s->fields.items != '#' && i < s->fields.count; i++)
            if (*s->fields.items[i]) return true;
    }
    return false;
}

/* By its last word, less any unit: "Time (s)", "person_id" and "vehicle_x" all say what they are. */
static int column_named(const char *heading) {
    static const char *const names[COLUMNS] = {" id agent person pedestrian vehicle track name ",
                                               " time t timestamp timestep seconds second datetime ",
                                               " x east easting ",
                                               " y north northing ",
                                               " z height elevation altitude ",
                                               " kind type mode "};
    char word[24] = "";
    size_t end = strcspn(heading, "([/");
    for (int tries = 0; tries < 2; tries++) {
        while (end && !isalpha((unsigned char)heading[end - 1])) end--;
        size_t length = 0;
        while (end && isalpha((unsigned char)heading[end - 1]) && length + 3 < sizeof word) end--, length++;
        memset(word, ' ', length + 2);
        memcpy(word + 1, heading + end, length);
        word[length + 2] = 0;
        for (int i = 0; length && i < COLUMNS; i++)
            if (strcasestr(names[i], word)) return i;
        if (strcasecmp(word, " m ") != 0 && strcasecmp(word, " s ") != 0) break;
    }
    return COLUMNS;
}

static char *field_of(const sheet *s, int column) {
    return s->columns[column] >= 0 && (size_t)s->columns[column] < s->fields.count
               ? s->fields.items[s->columns[column]]
               : "";
}

/* A comma that is not between fields is a decimal comma, unless there is a point too. */
static void plain_number(char *text) {
    bool has_point = strrchr(text, '.') > strrchr(text, ',');
    if (!strchr(text, ',')) return;
    char *to = text;
    for (; *text; text++)
        if (*text != (has_point ? ',' : '.')) *to++ = (char)(*text == ',' ? '.' : *text);
    *to = 0;
}

static bool read_sample(const sheet *s, trajectory_set *out, error_message *err) {
    waypoint at = {.position.z = NAN};
    if (!*field_of(s, ID)) return fail(err, "the id is missing");
    char *comma = strchr(field_of(s, TIME), ',');
    if (comma) *comma = '.';
    if (!trajectory_parse_time(field_of(s, TIME), &at.time))
        return fail(err, "expected seconds or a time such as 8:15:30, not '%.40s'", field_of(s, TIME));
    for (int axis = 0; axis < 3; axis++) {
        char *text = field_of(s, X + axis);
        char *end;
        if (axis == 2 && !*text) break;
        plain_number(text);
        at.position.at[axis] = strtod(text, &end);
        if (end == text || *end || !(fabs(at.position.at[axis]) < 1e8))
            return fail(err, "expected a number for %c, not '%.40s'", 'x' + axis, text);
    }
    const char *kind = field_of(s, KIND);
    return trajectory_add(out, field_of(s, ID),
                          strcasestr(kind, "car") || strcasestr(kind, "veh") ? AGENT_CAR : AGENT_PERSON, at,
                          err);
}

/* A file with no heading has id, time, x, y and perhaps z. Says whether the row was a heading. */
static bool read_heading(sheet *s) {
    char *end = "";
    if (s->fields.count > Y) strtod(s->fields.items[Y], &end);
    bool is_heading = s->fields.count <= Y || end == s->fields.items[Y];
    for (int i = 0; i < COLUMNS; i++) s->columns[i] = is_heading || i == KIND ? -1 : i;
    for (size_t i = s->fields.count; is_heading && i-- > 0;)
        if (column_named(s->fields.items[i]) < COLUMNS) s->columns[column_named(s->fields.items[i])] = (int)i;
    return is_heading;
}

static int missing_column(const sheet *s) {
    int column = 0;
    while (column <= Y && s->columns[column] >= 0) column++;
    return column;
}

/* Goes on past any title rows to the heading that names all that is needed. */
static bool find_heading(sheet *s, error_message *err) {
    enum { MAX_TITLES = 10 };
    int best = missing_column(s);
    int line = s->line;
    for (int i = 0; best <= Y && i < MAX_TITLES && read_row(s) && read_heading(s); i++)
        if (missing_column(s) > best) best = missing_column(s), line = s->line;
    s->line = line;
    return best > Y ||
           fail(err, "no column is named %s; the heading needs id, time, x and y, in the city's CRS",
                (const char *[]){"id", "time", "x", "y"}[best]);
}

static char find_separator(sheet *s) {
    if (strncasecmp(s->at, "sep=", 4) == 0 && s->at[4]) {
        char separator = s->at[4];
        text_next_line(&s->at);
        s->next_line++;
        return separator;
    }
    const char *row = s->at + strspn(s->at, "\r\n");
    while (*row == '#') row += strcspn(row, "\r\n"), row += strspn(row, "\r\n");
    for (const char *mark = "\t;,"; *mark; mark++)
        if (memchr(row, *mark, strcspn(row, "\r\n"))) return *mark;
    return ' ';
}

bool trajectory_read_csv(const char *path, trajectory_set *out, error_message *err) {
    char *text = text_read_file(path, LARGEST_FILE, err);
    if (!text) return false;
    sheet s = {.at = text, .next_line = 1};
    s.separator = find_separator(&s);
    bool more = read_row(&s), ok = true;
    if (more && read_heading(&s)) {
        ok = find_heading(&s, err);
        more = ok && read_row(&s);
    }
    while (ok && more && (ok = read_sample(&s, out, err))) more = read_row(&s);
    if (!ok) fail(err, "%s, line %d: %s", path, s.line, err->text);
    array_free(&s.fields);
    free(text);
    return ok;
}
