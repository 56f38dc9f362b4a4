/* Reads trajectories from CSV, with one position of one person or car in each row. It accepts what
 * spreadsheets really write: any usual separator, quoted fields, decimal commas, and headings with units. The
 * whole file is read into memory and split into fields in place.
 *
 * Title rows above the heading are skipped. However, the separator is detected from the first row, even if
 * that is a title. A title must therefore show the same separator, as in "Survey,,,", unless a "sep=" line
 * comes first. */
#include "common/text.h"
#include "server/serve/crowd/trajectory.h"

#include <assert.h>
#include <ctype.h>
#include <strings.h>

/* The columns that we use, in the order of a file with no heading. Those before COLUMN_Z are required. */
enum { COLUMN_ID, COLUMN_TIME, COLUMN_X, COLUMN_Y, COLUMN_Z, COLUMN_KIND, COLUMNS };
enum { REQUIRED_COLUMNS = COLUMN_Z, NO_FIELD = -1 };
/* Title rows may stand above the heading. This many of them are skipped before we give up. */
enum { MAX_TITLE_ROWS = 10 };

#define MAX_FILE_BYTES ((size_t)2 << 30)

typedef struct csv_reader {
    char *cursor;
    char separator;
    int line;                 /* where the current row starts, counted from 1 */
    int next_line;            /* where the next row starts */
    ARRAY(char *) fields;     /* of the current row */
    int field_index[COLUMNS]; /* where each column is in a row, or NO_FIELD */
} csv_reader;

/* Unquotes and trims the next field in place, and adds it to the row. Returns the character that ended it. */
static char read_field(csv_reader *csv) {
    while (*csv->cursor == ' ' && csv->separator != ' ') csv->cursor++;
    char *start = csv->cursor;
    char *end = start;
    bool is_quoted = *csv->cursor == '"';
    if (is_quoted) csv->cursor++;

    for (; *csv->cursor; csv->cursor++) {
        char character = *csv->cursor;
        if (!is_quoted && (character == csv->separator || character == '\r' || character == '\n')) break;
        if (character == '\n') csv->next_line++;
        if (is_quoted && character == '"') {
            if (csv->cursor[1] != '"') {
                is_quoted = false;
                continue;
            }
            csv->cursor++; /* two quotes stand for one */
        }
        *end++ = character;
    }

    char terminator = *csv->cursor;
    if (terminator == '\r' && csv->cursor[1] == '\n') csv->cursor++;
    if (terminator) csv->cursor++;
    while (end > start && end[-1] == ' ') end--;
    *end = 0;
    array_push(&csv->fields, start);
    return terminator;
}

/* Reads the next row that is neither empty nor a # comment. Returns false at the end of the file. */
static bool read_row(csv_reader *csv) {
    while (*csv->cursor) {
        csv->fields.count = 0;
        csv->line = csv->next_line++;
        while (read_field(csv) == csv->separator) continue;
        if (csv->fields.items[0][0] == '#') continue;
        for (size_t i = 0; i < csv->fields.count; i++)
            if (*csv->fields.items[i]) return true;
    }
    return false;
}

/* Returns the column that a heading names, or COLUMNS. It goes by the last word before any unit, so that
 * "Time (s)", "person_id", "vehicle_x" and "x_m" are all understood. */
static int column_named(const char *heading) {
    /* Every word stands between spaces, here and in `word`, so that only whole words match. */
    static const char *const synonyms[COLUMNS] = {
        [COLUMN_ID] = " id agent person pedestrian vehicle track name ",
        [COLUMN_TIME] = " time t timestamp timestep seconds second datetime ",
        [COLUMN_X] = " x east easting ",
        [COLUMN_Y] = " y north northing ",
        [COLUMN_Z] = " z height elevation altitude ",
        [COLUMN_KIND] = " kind type mode "};
    enum { MAX_WORD_LENGTH = 21 };
    char word[MAX_WORD_LENGTH + sizeof "  "] = "";

    size_t position = strcspn(heading, "([/");
    /* If the last word is a bare unit, as in "x_m", the second attempt tries the word before it. */
    for (int attempt = 0; attempt < 2; attempt++) {
        /* Move back to the start of the previous word. */
        while (position && !isalpha((unsigned char)heading[position - 1])) position--;
        size_t length = 0;
        while (position && isalpha((unsigned char)heading[position - 1]) && length < MAX_WORD_LENGTH) {
            position--;
            length++;
        }
        memset(word, ' ', length + 2);
        memcpy(word + 1, heading + position, length);
        word[length + 2] = 0;

        for (int column = 0; length && column < COLUMNS; column++)
            if (strcasestr(synonyms[column], word)) return column;
        bool is_unit = strcasecmp(word, " m ") == 0 || strcasecmp(word, " s ") == 0;
        if (!is_unit) break;
    }
    return COLUMNS;
}

/* Returns a column of the current row, or "" if the file or the row does not have it. */
static char *field_of(const csv_reader *csv, int column) {
    assert(column >= 0 && column < COLUMNS);
    int index = csv->field_index[column];
    return index != NO_FIELD && (size_t)index < csv->fields.count ? csv->fields.items[index] : "";
}

/* Rewrites "1.200,5", "1,200.5" and "1200,5" in place as "1200.5". Whichever of a comma and a point comes
 * last is the decimal mark, and the other one separates thousands. */
static void normalise_number(char *text) {
    const char *last_comma = strrchr(text, ',');
    if (!last_comma) return;
    char thousands_mark = strchr(last_comma, '.') ? ',' : '.';
    char *end = text;
    for (; *text; text++)
        if (*text != thousands_mark) *end++ = (char)(*text == ',' ? '.' : *text);
    *end = 0;
}

/* Adds the current row to the set. */
static bool parse_point(const csv_reader *csv, trajectory_set *out, error_message *err) {
    const char *id = field_of(csv, COLUMN_ID);
    if (!*id) return fail(err, "the id is missing");

    waypoint at = {.position.z = NAN};
    char *time_text = field_of(csv, COLUMN_TIME);
    char *decimal_comma = strchr(time_text, ',');
    if (decimal_comma) *decimal_comma = '.';
    if (!trajectory_parse_time(time_text, &at.time))
        return fail(err, "expected seconds or a time such as 8:15:30, not '%.40s'", time_text);

    for (int axis = 0; axis < 3; axis++) {
        char *text = field_of(csv, COLUMN_X + axis); /* x, y and z are consecutive in the enum */
        if (axis == 2 && !*text) break;              /* z is optional */
        normalise_number(text);
        if (!trajectory_parse_coordinate(text, axis, &at.position, err)) return false;
    }

    const char *kind = field_of(csv, COLUMN_KIND);
    bool is_car = strcasestr(kind, "car") || strcasestr(kind, "veh");
    return trajectory_add(out, id, is_car ? AGENT_CAR : AGENT_PERSON, at, err);
}

/* A row is taken for data if its fourth field, which is y in a file with no heading, starts with a number. */
static bool is_data_row(const csv_reader *csv) {
    if (csv->fields.count <= COLUMN_Y) return false;
    char *end;
    strtod(csv->fields.items[COLUMN_Y], &end);
    return end != csv->fields.items[COLUMN_Y];
}

/* Sets field_index from the current row, and returns true unless that row is data. If it is data, the
 * columns are id, time, x, y and perhaps z. */
static bool assign_columns(csv_reader *csv) {
    bool is_heading = !is_data_row(csv);
    for (int column = 0; column < COLUMNS; column++)
        csv->field_index[column] = is_heading || column == COLUMN_KIND ? NO_FIELD : column;
    if (!is_heading) return false;

    /* Going backwards lets the leftmost of several matches win. */
    for (size_t i = csv->fields.count; i-- > 0;) {
        int column = column_named(csv->fields.items[i]);
        if (column < COLUMNS) csv->field_index[column] = (int)i;
    }
    return true;
}

/* Returns the first required column that has no field, or REQUIRED_COLUMNS if all have one. */
static int first_missing_column(const csv_reader *csv) {
    int column = 0;
    while (column < REQUIRED_COLUMNS && csv->field_index[column] != NO_FIELD) column++;
    return column;
}

/* Reads on from the current row, past any titles, to a heading that names every required column. If there is
 * none, the error is about the row that came closest. */
static bool find_heading(csv_reader *csv, error_message *err) {
    /* The index of the first missing column is also the number that were found before it. */
    int best_columns_found = first_missing_column(csv);
    int best_line = csv->line;
    for (int i = 0; best_columns_found < REQUIRED_COLUMNS && i < MAX_TITLE_ROWS; i++) {
        if (!read_row(csv) || !assign_columns(csv)) break;
        if (first_missing_column(csv) > best_columns_found) {
            best_columns_found = first_missing_column(csv);
            best_line = csv->line;
        }
    }
    csv->line = best_line;
    if (best_columns_found == REQUIRED_COLUMNS) return true;

    static const char *const names[REQUIRED_COLUMNS] = {"id", "time", "x", "y"};
    return fail(err, "no column is named %s; the heading needs id, time, x and y, in the city's CRS",
                names[best_columns_found]);
}

/* Takes the separator from Excel's "sep=" line, which it skips. Otherwise it is the first of tab, semicolon
 * and comma that the first row has, or else a space. Empty lines and # comments do not count as that row, but
 * a title does. */
static char detect_separator(csv_reader *csv) {
    size_t prefix_length = strlen("sep=");
    if (strncasecmp(csv->cursor, "sep=", prefix_length) == 0 && csv->cursor[prefix_length]) {
        char separator = csv->cursor[prefix_length];
        text_next_line(&csv->cursor);
        csv->next_line++;
        return separator;
    }

    const char *row = csv->cursor + strspn(csv->cursor, "\r\n");
    while (*row == '#') {
        row += strcspn(row, "\r\n");
        row += strspn(row, "\r\n");
    }
    for (const char *candidate = "\t;,"; *candidate; candidate++)
        if (memchr(row, *candidate, strcspn(row, "\r\n"))) return *candidate;
    return ' ';
}

static bool read_rows(csv_reader *csv, trajectory_set *out, error_message *err) {
    bool has_row = read_row(csv);
    if (has_row && assign_columns(csv)) {
        if (!find_heading(csv, err)) return false;
        has_row = read_row(csv);
    }
    for (; has_row; has_row = read_row(csv))
        if (!parse_point(csv, out, err)) return false;
    return true;
}

bool trajectory_read_csv(const char *path, trajectory_set *out, error_message *err) {
    char *text = text_read_file(path, MAX_FILE_BYTES, err);
    if (!text) return false;
    csv_reader csv = {.cursor = text, .next_line = 1};
    csv.separator = detect_separator(&csv);
    bool ok = read_rows(&csv, out, err);
    if (!ok) fail(err, "%s, line %d: %s", path, csv.line, err->text);
    array_free(&csv.fields);
    free(text);
    return ok;
}
