/* Parses HOST:PORT. A host in brackets is an IPv6 address, which may have a zone after a percent sign. */
#include "common/address.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

const char *address_parse(const char *text, address *out) {
    *out = (address){.port = -1};
    bool has_brackets = *text == '[';
    if (has_brackets) text++;

    const char *punctuation = has_brackets ? ":.%" : "-._";
    size_t length = 0;
    while (text[length] && (isalnum((unsigned char)text[length]) || strchr(punctuation, text[length])))
        length++;
    if (!length || length >= sizeof out->host || (has_brackets && text[length] != ']')) return NULL;
    memcpy(out->host, text, length);
    text += has_brackets ? length + 1 : length;
    if (*text != ':') return text;

    char *end;
    long port = strtol(text + 1, &end, 10);
    out->port = (int)port;
    return isdigit((unsigned char)text[1]) && port <= UINT16_MAX ? end : NULL;
}
