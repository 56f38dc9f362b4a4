/* address.h: "HOST", "HOST:PORT" and "[IPV6]:PORT". */
#pragma once

typedef struct address {
    char host[256]; /* without brackets */
    int port;       /* -1 when there is none */
} address;

/* Gives what follows the address, or NULL when the text does not start with one. */
const char *address_parse(const char *text, address *out);
