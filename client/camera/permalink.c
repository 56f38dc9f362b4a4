/* permalink.c: encodes and decodes the NAME=VALUE pairs after the # of a link to a view. */
#include "client/camera/permalink.h"

#include "common/text.h"

#include <assert.h>
#include <ctype.h>
#include <stdio.h>

/* Metres. A link's camera is ignored if the distances of its eye and its target from the origin add up
 * to more than this. */
#define MAX_CAMERA_RANGE 1e10

void permalink_put(byte_array *link, const char *name, const char *value) {
    if (!*value) return;
    if (link->count) array_push(link, '&');
    array_append(link, name, strlen(name));
    array_push(link, '=');
    for (const uint8_t *at = (const uint8_t *)value; *at; at++) {
        bool is_safe = isalnum(*at) || strchr("-_.,:@", *at);
        char code[4];
        snprintf(code, sizeof code, is_safe ? "%c" : "%%%02X", *at);
        array_append(link, code, strlen(code));
    }
    /* Terminate the text, without counting the zero byte, so that the next value overwrites it. */
    array_push(link, 0);
    link->count--;
}

static void put_and_free(byte_array *link, const char *name, char *text) {
    permalink_put(link, name, text);
    free(text);
}

void permalink_put_camera(byte_array *link, const camera *c) {
    put_and_free(link, "eye", format_text("%.3f,%.3f,%.3f", c->eye.x, c->eye.y, c->eye.z));
    put_and_free(link, "target", format_text("%.3f,%.3f,%.3f", c->target.x, c->target.y, c->target.z));
    if (c->fov != VIEW_DEFAULT_FOV) put_and_free(link, "fov", format_text("%g", c->fov));
}

/* Returns where the encoded value of `name` starts, or NULL. */
static const char *find_value(const char *link, const char *name) {
    size_t length = strlen(name);
    const char *pair = *link == '#' ? link + 1 : link;
    while (strncmp(pair, name, length) != 0 || pair[length] != '=') {
        const char *separator = strchr(pair, '&');
        if (!separator) return NULL;
        pair = separator + 1;
    }
    return pair + length + 1;
}

bool permalink_get(const char *link, const char *name, char *value, size_t capacity) {
    assert(capacity > 0);
    const char *encoded = find_value(link, name);
    const char *at = encoded ? encoded : "";
    size_t length = 0;
    while (*at && *at != '&' && length + 1 < capacity) {
        if (*at == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
            const char digits[] = {at[1], at[2], 0};
            value[length++] = (char)strtol(digits, NULL, 16);
            at += 3;
        } else {
            value[length++] = *at++;
        }
    }
    value[length] = 0;
    return encoded != NULL;
}

static bool get_numbers(const char *link, const char *name, double *numbers, int count) {
    char text[200];
    return permalink_get(link, name, text, sizeof text) && numbers_parse(text, numbers, count);
}

/* The comparisons are written so that a NaN fails them. */
static bool is_valid_camera(const camera *c) {
    bool has_valid_fov = c->fov >= VIEW_MIN_FOV && c->fov <= VIEW_MAX_FOV;
    bool is_in_range = v3_length(c->eye) + v3_length(c->target) < MAX_CAMERA_RANGE;
    return has_valid_fov && is_in_range && v3_distance(c->eye, c->target) > 0;
}

bool permalink_get_camera(const char *link, camera *c) {
    camera given;
    if (!get_numbers(link, "fov", &given.fov, 1)) given.fov = c->fov;
    if (!get_numbers(link, "eye", given.eye.at, 3) || !get_numbers(link, "target", given.target.at, 3))
        return false;
    if (!is_valid_camera(&given)) return false;
    *c = given;
    return true;
}
