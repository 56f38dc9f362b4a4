/* connection_limits.h: limits the number of open connections, in total and from each IP address. The main
 * thread admits a connection when it accepts the socket, and a worker releases it when the socket closes.
 * Behind a trusted proxy, the address comes from the X-Forwarded-For header. Any thread may call these
 * functions. */
#pragma once
#include "common/array.h"
#include "common/error.h"
#include "common/hash_map.h"

#include <pthread.h>

/* An IPv6 address in network byte order. An IPv4 address is mapped into it as ::ffff:a.b.c.d. */
typedef struct ip_address {
    uint8_t bytes[16];
} ip_address;

enum {
    IP_V4_OFFSET = 12, /* the index of a mapped IPv4 address in `bytes` */
    IP_TEXT_SIZE = 46, /* INET6_ADDRSTRLEN */
};

bool ip_is_loopback(ip_address ip);
/* Writes the address in its usual notation, and returns `text`. */
const char *ip_text(ip_address ip, char text[IP_TEXT_SIZE]);

/* Set the lock, the two limits and `exempts_loopback`, and zero the rest. */
typedef struct connection_limits {
    pthread_mutex_t lock; /* guards `total` and `per_address` */
    size_t max_total;
    size_t max_per_address;
    bool exempts_loopback;        /* max_per_address does not apply to loopback addresses */
    ARRAY(struct subnet) proxies; /* the trusted ones */
    size_t total;                 /* open connections */
    hash_map per_address;         /* from the hash of an address to its number of connections */
} connection_limits;

/* Adds trusted proxies from a comma-separated list of addresses and networks, such as 10.0.0.0/8. Call it
 * before other threads use the limits. */
bool limits_trust_proxies(connection_limits *limits, const char *list, error_message *err);
bool limits_is_proxy(const connection_limits *limits, ip_address ip);
/* Returns the client's address. That is `remote`, the other end of the socket, unless it is a trusted proxy.
 * Then it is the last address in `forwarded` (X-Forwarded-For) that is not a trusted proxy. */
ip_address limits_client_of(const connection_limits *limits, ip_address remote, const char *forwarded);

/* The decision on a new connection. A few connections beyond a limit stay open for long enough to get an HTTP
 * error that says why. */
typedef enum admission {
    ADMITTED,
    REFUSED_SERVER_FULL,   /* reply with status 503 */
    REFUSED_ADDRESS_LIMIT, /* reply with status 429 */
    DROPPED,               /* close the socket at once */
} admission;

/* Counts a new connection. Unless the result is DROPPED, call limits_release when it closes. An IPv6 /64
 * network counts as one address, and a trusted proxy has no limit of its own. */
admission limits_admit(connection_limits *limits, ip_address ip);
/* Counts a connection under another address, and returns whether that address is within its limit. */
bool limits_move(connection_limits *limits, ip_address from, ip_address to);
/* Stops counting a connection. `ip` is the address that it was last counted under. */
void limits_release(connection_limits *limits, ip_address ip);
void limits_free(connection_limits *limits);
