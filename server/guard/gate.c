#include "server/guard/gate.h"

#include "common/random.h"

#include <arpa/inet.h>

enum { TOLD_IN_ALL = 256, TOLD_EACH = 16 };

typedef struct subnet {
    ip_address address;
    long bits;
} subnet;

static const uint8_t mapped[12] = {[10] = 0xff, [11] = 0xff};

static bool is_v4(ip_address a) {
    return memcmp(a.bytes, mapped, sizeof mapped) == 0;
}

bool ip_parse(const char *text, size_t length, ip_address *out) {
    char copy[IP_TEXT_ROOM] = "";
    if (length >= sizeof copy) return false;
    memcpy(copy, text, length);
    memcpy(out->bytes, mapped, sizeof mapped);
    return inet_pton(AF_INET, copy, out->bytes + 12) == 1 || inet_pton(AF_INET6, copy, out->bytes) == 1;
}

bool ip_is_loopback(ip_address a) {
    return is_v4(a) ? a.bytes[12] == 127 : memcmp(a.bytes, &in6addr_loopback, sizeof a.bytes) == 0;
}

const char *ip_text(ip_address a, char text[IP_TEXT_ROOM]) {
    return inet_ntop(is_v4(a) ? AF_INET : AF_INET6, a.bytes + (is_v4(a) ? 12 : 0), text, IP_TEXT_ROOM);
}

bool gate_trust(gate *g, const char *list, failure *err) {
    for (const char *at = list; *(at += strspn(at, ", ")); at += strcspn(at, ", ")) {
        size_t length = strcspn(at, ", /");
        subnet n = {.bits = 128};
        bool ok = ip_parse(at, length, &n.address);
        if (ok && at[length] == '/') {
            char *end;
            n.bits = strtol(at + length + 1, &end, 10);
            ok = end > at + length + 1 && strchr(", ", *end) && n.bits >= 0 && n.bits <= 128;
            n.bits += ok && is_v4(n.address) ? 96 : 0;
        }
        if (!ok || n.bits > 128)
            return fail(err, "'%.*s' is not an address or a network such as 10.0.0.0/8",
                        (int)strcspn(at, ", "), at);
        array_push(&g->proxies, n);
    }
    return true;
}

bool gate_is_proxy(const gate *g, ip_address a) {
    for (size_t i = 0; i < g->proxies.count; i++) {
        const subnet *n = &g->proxies.items[i];
        long bit = 0;
        while (bit < n->bits && !((a.bytes[bit / 8] ^ n->address.bytes[bit / 8]) & 0x80 >> bit % 8)) bit++;
        if (bit == n->bits) return true;
    }
    return false;
}

ip_address gate_client_of(const gate *g, ip_address peer, const char *forwarded) {
    for (size_t end = strlen(forwarded), start; gate_is_proxy(g, peer); end = start) {
        while (end && strchr(", ", forwarded[end - 1])) end--;
        for (start = end; start && !strchr(", ", forwarded[start - 1]);) start--;
        ip_address before;
        if (!ip_parse(forwarded + start, end - start, &before)) break;
        peer = before;
    }
    return peer;
}

/* Gives the new count, which is 0 for an address that has no limit. */
static size_t count_address(gate *g, ip_address a, int change) {
    if (gate_is_proxy(g, a) || (g->spares_loopback && ip_is_loopback(a))) return 0;
    uint64_t halves[2];
    memcpy(halves, a.bytes, sizeof halves);
    uint64_t key = hash_add(halves[0], is_v4(a) ? halves[1] : 0);
    uint32_t count = *table_slot(&g->each, key, 0) += (uint32_t)change;
    if (!count) table_remove(&g->each, key);
    return count;
}

admission gate_enter(gate *g, ip_address a) {
    pthread_mutex_lock(&g->lock);
    size_t all = ++g->count, own = count_address(g, a, 1);
    pthread_mutex_unlock(&g->lock);
    if (all <= g->most + TOLD_IN_ALL && own <= g->most_each + TOLD_EACH)
        return own > g->most_each ? TOLD_TOO_MANY : all > g->most ? TOLD_FULL : ADMITTED;
    gate_leave(g, a);
    return SHUT_OUT;
}

bool gate_move(gate *g, ip_address from, ip_address to) {
    pthread_mutex_lock(&g->lock);
    count_address(g, from, -1);
    bool has_room = count_address(g, to, 1) <= g->most_each;
    pthread_mutex_unlock(&g->lock);
    return has_room;
}

void gate_leave(gate *g, ip_address a) {
    pthread_mutex_lock(&g->lock);
    g->count--;
    count_address(g, a, -1);
    pthread_mutex_unlock(&g->lock);
}

void gate_free(gate *g) {
    array_free(&g->proxies);
    table_free(&g->each);
}
