#include "client/camera/permalink.h"

#include "common/text.h"

#include <ctype.h>
#include <stdio.h>

void permalink_put(byte_array *link, const char *name, const char *value) {
    if (!*value) return;
    if (link->count) array_push(link, '&');
    array_append(link, name, strlen(name));
    array_push(link, '=');
    for (const uint8_t *at = (const uint8_t *)value; *at; at++) {
        char code[4];
        snprintf(code, sizeof code, isalnum(*at) || strchr("-_.,:@", *at) ? "%c" : "%%%02X", *at);
        array_append(link, code, strlen(code));
    }
    array_push(link, 0);
    link->count--;
}

static void put_numbers(byte_array *link, const char *name, char *text) {
    permalink_put(link, name, text);
    free(text);
}

void permalink_put_camera(byte_array *link, const camera *c) {
    put_numbers(link, "eye", format_text("%.3f,%.3f,%.3f", c->eye.x, c->eye.y, c->eye.z));
    put_numbers(link, "target", format_text("%.3f,%.3f,%.3f", c->target.x, c->target.y, c->target.z));
    if (c->fov != 45) put_numbers(link, "fov", format_text("%g", c->fov));
}

bool permalink_get(const char *link, const char *name, char *value, size_t room) {
    size_t length = strlen(name);
    size_t used = 0;
    const char *at = link + (*link == '#');
    while (at && (strncmp(at, name, length) != 0 || at[length] != '='))
        at = strchr(at, '&') ? strchr(at, '&') + 1 : NULL;
    for (const char *next = at ? at + length + 1 : ""; *next && *next != '&' && used + 1 < room; used++) {
        bool is_code = *next == '%' && isxdigit((unsigned char)next[1]) && isxdigit((unsigned char)next[2]);
        value[used] = (char)(is_code ? strtol((char[]){next[1], next[2], 0}, NULL, 16) : *next);
        next += is_code ? 3 : 1;
    }
    value[used] = 0;
    return at;
}

static bool get_numbers(const char *link, const char *name, double *numbers, int count) {
    char text[200];
    return permalink_get(link, name, text, sizeof text) && numbers_parse(text, numbers, count);
}

bool permalink_get_camera(const char *link, camera *c) {
    camera given;
    if (!get_numbers(link, "fov", &given.fov, 1)) given.fov = c->fov;
    bool ok = get_numbers(link, "eye", given.eye.at, 3) && get_numbers(link, "target", given.target.at, 3) &&
              given.fov >= 0.01 && given.fov <= 179 &&
              v3_length(given.eye) + v3_length(given.target) < 1e10 &&
              v3_distance(given.eye, given.target) > 0;
    if (ok) *c = given;
    return ok;
}
