#include "common/json.h"

#include <math.h>
#include <stdio.h>

static void put(json_writer *w, const char *text) {
    size_t length = strlen(text);
    array_append(&w->text, text, length);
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

static void put_quoted(json_writer *w, const char *text) {
    put(w, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        size_t length = sequence_length(c);
        if (*c == '"' || *c == '\\') put(w, "\\");
        if (*c < ' ' || length == 0) {
            char escape[8];
            snprintf(escape, sizeof escape, "\\u%04x", length ? *c : 0xfffd);
            put(w, escape);
            c++;
        } else {
            array_append(&w->text, c, length);
            c += length;
        }
    }
    put(w, "\"");
}

void json_raw(json_writer *w, const char *key, const char *value) {
    if (w->needs_comma) put(w, ",");
    if (key) {
        put_quoted(w, key);
        put(w, ":");
    }
    put(w, value);
    w->needs_comma = true;
}

void json_open(json_writer *w, const char *key, char bracket) {
    json_raw(w, key, (char[]){bracket, 0});
    w->needs_comma = false;
}

void json_close(json_writer *w, char bracket) {
    array_push(&w->text, bracket);
    w->needs_comma = true;
}

void json_string(json_writer *w, const char *key, const char *value) {
    json_raw(w, key, value ? "" : "null");
    if (value) put_quoted(w, value);
}

void json_number(json_writer *w, const char *key, double value) {
    char text[32];
    snprintf(text, sizeof text, "%.15g", value);
    json_raw(w, key, isfinite(value) ? text : "null");
}

void json_bool(json_writer *w, const char *key, bool value) {
    json_raw(w, key, value ? "true" : "false");
}

const char *json_text(json_writer *w) {
    array_reserve(&w->text, w->text.count + 1);
    w->text.items[w->text.count] = 0;
    return w->text.items;
}

void json_free(json_writer *w) {
    array_free(&w->text);
    w->needs_comma = false;
}
