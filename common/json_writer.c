/* Writes JSON text: commas, escapes, and a fast path for numbers with few decimals. */
#include "common/json_writer.h"

#include "common/text.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>

static void append(json_writer *writer, const char *text) {
    size_t length = strlen(text);
    array_append(&writer->text, text, length);
}

static void append_quoted(json_writer *writer, const char *text) {
    append(writer, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        size_t plain = 0;
        while (c[plain] >= ' ' && c[plain] < 0x80 && c[plain] != '"' && c[plain] != '\\') plain++;
        array_append(&writer->text, c, plain);
        c += plain;
        if (!*c) break;

        /* The terminating zero is no continuation byte, so this cannot read past it. */
        uint32_t code;
        size_t length = text_read_character(c, SIZE_MAX, &code);
        if (*c == '"' || *c == '\\') append(writer, "\\");
        if (*c < ' ' || length == 0) {
            char escape[8];
            snprintf(escape, sizeof escape, "\\u%04x", length ? *c : TEXT_REPLACEMENT_CHARACTER);
            append(writer, escape);
            c++;
        } else {
            array_append(&writer->text, c, length);
            c += length;
        }
    }
    append(writer, "\"");
}

void json_raw(json_writer *writer, const char *key, const char *value) {
    if (writer->needs_comma) append(writer, ",");
    if (key) {
        append_quoted(writer, key);
        append(writer, ":");
    }
    append(writer, value);
    writer->needs_comma = true;
}

void json_open(json_writer *writer, const char *key, char bracket) {
    assert(bracket == '{' || bracket == '[');
    json_raw(writer, key, (char[]){bracket, 0});
    writer->needs_comma = false;
}

void json_close(json_writer *writer, char bracket) {
    assert(bracket == '}' || bracket == ']');
    array_push(&writer->text, bracket);
    writer->needs_comma = true;
}

void json_string(json_writer *writer, const char *key, const char *value) {
    /* For a string this writes only the comma and the key. */
    json_raw(writer, key, value ? "" : "null");
    if (value) append_quoted(writer, value);
}

/* Formats a number of at most three decimals as "%.15g" would, but faster. The text is written backwards from
 * `end`. Returns its start, or NULL for any other number. */
static const char *format_short_decimal(double value, char *end) {
    enum { DECIMALS = 3, SCALE = 1000 };
    const double limit = 1e11; /* with the decimals, that stays within 15 digits */
    if (!(fabs(value) < limit) || (value == 0 && signbit(value))) return NULL;
    long long digits = llrint(fabs(value) * SCALE);
    if ((double)digits / SCALE != fabs(value)) return NULL;

    int decimals = DECIMALS;
    for (; decimals > 0 && digits % 10 == 0; decimals--) digits /= 10;
    *end = 0;
    for (; digits > 0 || decimals >= 0; digits /= 10) {
        *--end = (char)('0' + digits % 10);
        if (--decimals == 0) *--end = '.';
    }
    if (value < 0) *--end = '-';
    return end;
}

void json_number(json_writer *writer, const char *key, double value) {
    char text[32];
    const char *formatted = isfinite(value) ? format_short_decimal(value, text + sizeof text - 1) : "null";
    if (!formatted) snprintf(text, sizeof text, "%.15g", value);
    json_raw(writer, key, formatted ? formatted : text);
}

void json_bool(json_writer *writer, const char *key, bool value) {
    json_raw(writer, key, value ? "true" : "false");
}

const char *json_text(json_writer *writer) {
    array_reserve(&writer->text, writer->text.count + 1);
    writer->text.items[writer->text.count] = 0;
    return writer->text.items;
}

void json_free(json_writer *writer) {
    array_free(&writer->text);
    writer->needs_comma = false;
}
