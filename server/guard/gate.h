/* gate.h: counts connections, in all and by address. Any thread. */
#pragma once
#include "common/array.h"
#include "common/failure.h"
#include "common/table.h"

#include <pthread.h>

/* IPv4 is mapped into IPv6. */
typedef struct ip_address {
    uint8_t bytes[16];
} ip_address;

bool ip_parse(const char *text, size_t length, ip_address *out);
bool ip_is_loopback(ip_address a);
enum { IP_TEXT_ROOM = 46 };
const char *ip_text(ip_address a, char text[IP_TEXT_ROOM]);

/* Set the first four and zero the rest. */
typedef struct gate {
    pthread_mutex_t lock;
    size_t most, most_each;
    bool spares_loopback;
    ARRAY(struct subnet) proxies;
    size_t count;
    table each;
} gate;

/* Addresses and networks such as 10.0.0.0/8, parted by commas. */
bool gate_trust(gate *g, const char *list, failure *err);
bool gate_is_proxy(const gate *g, ip_address a);
/* The last address in X-Forwarded-For that is no trusted proxy, if the peer is one; or else the peer. */
ip_address gate_client_of(const gate *g, ip_address peer, const char *forwarded);

/* A few beyond the limit are let in to be told so. */
typedef enum admission { ADMITTED, TOLD_FULL, TOLD_TOO_MANY, SHUT_OUT } admission;
/* Leave again unless it is SHUT_OUT. An IPv6 /64 counts as one address, and a proxy as none. */
admission gate_enter(gate *g, ip_address a);
/* Counts a connection under another address, and says whether that has room. */
bool gate_move(gate *g, ip_address from, ip_address to);
void gate_leave(gate *g, ip_address a);
void gate_free(gate *g);
