/* connection_limits.h: counts connections, in all and by address. Any thread. */
#pragma once
#include "common/array.h"
#include "common/error.h"
#include "common/hash_map.h"

#include <pthread.h>

/* IPv4 is mapped into IPv6. */
typedef struct ip_address {
    uint8_t bytes[16];
} ip_address;

bool ip_parse(const char *text, size_t length, ip_address *out);
bool ip_is_loopback(ip_address a);
enum { IP_TEXT_SIZE = 46 };
const char *ip_text(ip_address a, char text[IP_TEXT_SIZE]);

/* Set the first four and zero the rest. */
typedef struct connection_limits {
    pthread_mutex_t lock;
    size_t max_total, max_per_address;
    bool exempts_loopback;
    ARRAY(struct subnet) proxies;
    size_t count;
    hash_map per_address;
} connection_limits;

/* Addresses and networks such as 10.0.0.0/8, parted by commas. */
bool limits_trust_proxies(connection_limits *limits, const char *list, error_message *err);
bool limits_is_proxy(const connection_limits *limits, ip_address a);
/* The last address in X-Forwarded-For that is no trusted proxy, if the peer is one; or else the peer. */
ip_address limits_client_of(const connection_limits *limits, ip_address peer, const char *forwarded);

/* A few beyond the limit are let in to be told so. */
typedef enum admission { ADMITTED, REFUSED_SERVER_FULL, REFUSED_ADDRESS_LIMIT, DROPPED } admission;
/* Leave again unless it is DROPPED. An IPv6 /64 counts as one address, and a proxy as none. */
admission limits_admit(connection_limits *limits, ip_address a);
/* Counts a connection under another address, and says whether that has room. */
bool limits_move(connection_limits *limits, ip_address from, ip_address to);
void limits_release(connection_limits *limits, ip_address a);
void limits_free(connection_limits *limits);
