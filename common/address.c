#include "common/address.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

const char *address_parse(const char *text, address *out) {
    *out = (address){.port = -1};
    bool brackets = *text == '[';
    text += brackets;
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) ||
           (text[length] && strchr(brackets ? ":.%" : "-._", text[length])))
        length++;
    if (!length || length >= sizeof out->host || (brackets && text[length] != ']')) return NULL;
    memcpy(out->host, text, length);
    text += length + brackets;
    if (*text != ':') return text;
    char *end;
    long port = strtol(text + 1, &end, 10);
    out->port = (int)port;
    return isdigit((unsigned char)text[1]) && port <= 65535 ? end : NULL;
}
