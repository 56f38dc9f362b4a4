#include "common/json_writer.h"

#include <math.h>
#include <stdio.h>

static void put(json_writer *writer, const char *text) {
    size_t length = strlen(text);
    array_append(&writer->text, text, length);
}

/* The length of the well-formed UTF-8 sequence at c (Unicode, table 3-7), or 0. */
static size_t sequence_length(const unsigned char *c) {
    if (c[0] < 0x80) return 1;
    if (c[0] < 0xc2 || c[0] > 0xf4) return 0;
    size_t length = c[0] < 0xe0 ? 2 : c[0] < 0xf0 ? 3 : 4;
    if (c[1] < (c[0] == 0xe0 ? 0xa0 : c[0] == 0xf0 ? 0x90 : 0x80)) return 0;
    if (c[1] > (c[0] == 0xed ? 0x9f : c[0] == 0xf4 ? 0x8f : 0xbf)) return 0;
    for (size_t i = 2; i < length; i++)
        if ((c[i] & 0xc0) != 0x80) return 0;
    return length;
}

static void put_quoted(json_writer *writer, const char *text) {
    put(writer, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        size_t plain = 0;
        while (c[plain] >= ' ' && c[plain] < 0x80 && c[plain] != '"' && c[plain] != '\\') plain++;
        array_append(&writer->text, c, plain);
        if (!*(c += plain)) break;
        size_t length = sequence_length(c);
        if (*c == '"' || *c == '\\') put(writer, "\\");
        if (*c < ' ' || length == 0) {
            char escape[8];
            snprintf(escape, sizeof escape, "\\u%04x", length ? *c : 0xfffd);
            put(writer, escape);
            c++;
        } else {
            array_append(&writer->text, c, length);
            c += length;
        }
    }
    put(writer, "\"");
}

void json_raw(json_writer *writer, const char *key, const char *value) {
    if (writer->needs_comma) put(writer, ",");
    if (key) {
        put_quoted(writer, key);
        put(writer, ":");
    }
    put(writer, value);
    writer->needs_comma = true;
}

void json_open(json_writer *writer, const char *key, char bracket) {
    json_raw(writer, key, (char[]){bracket, 0});
    writer->needs_comma = false;
}

void json_close(json_writer *writer, char bracket) {
    array_push(&writer->text, bracket);
    writer->needs_comma = true;
}

void json_string(json_writer *writer, const char *key, const char *value) {
    json_raw(writer, key, value ? "" : "null");
    if (value) put_quoted(writer, value);
}

/* Most numbers of a table have few decimals, and printf() is slow to find that. Gives the text, which ends
 * where `end` is, or else NULL. */
static const char *short_decimal(double value, char *end) {
    enum { DECIMALS = 3, SCALE = 1000 };
    if (!(fabs(value) < 1e11) || (value == 0 && signbit(value))) return NULL;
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
    const char *made = isfinite(value) ? short_decimal(value, text + sizeof text - 1) : "null";
    if (!made) snprintf(text, sizeof text, "%.15g", value);
    json_raw(writer, key, made ? made : text);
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
