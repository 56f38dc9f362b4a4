/* address.h: parses network addresses of the forms "HOST", "HOST:PORT", "[IPV6]" and "[IPV6]:PORT". */
#pragma once

typedef struct address {
    char host[256]; /* a name or an IP address, without brackets */
    int port;       /* -1 when there is none */
} address;

/* Parses the address at the start of `text`. Returns the text that follows it, or NULL if there is no
 * valid address. Names are not resolved. */
const char *address_parse(const char *text, address *out);
