#include "server/serve/access/connection_limits.h"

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
    char copy[IP_TEXT_SIZE] = "";
    if (length >= sizeof copy) return false;
    memcpy(copy, text, length);
    memcpy(out->bytes, mapped, sizeof mapped);
    return inet_pton(AF_INET, copy, out->bytes + 12) == 1 || inet_pton(AF_INET6, copy, out->bytes) == 1;
}

bool ip_is_loopback(ip_address a) {
    return is_v4(a) ? a.bytes[12] == 127 : memcmp(a.bytes, &in6addr_loopback, sizeof a.bytes) == 0;
}

const char *ip_text(ip_address a, char text[IP_TEXT_SIZE]) {
    return inet_ntop(is_v4(a) ? AF_INET : AF_INET6, a.bytes + (is_v4(a) ? 12 : 0), text, IP_TEXT_SIZE);
}

bool limits_trust_proxies(connection_limits *limits, const char *list, error_message *err) {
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
        array_push(&limits->proxies, n);
    }
    return true;
}

bool limits_is_proxy(const connection_limits *limits, ip_address a) {
    for (size_t i = 0; i < limits->proxies.count; i++) {
        const subnet *n = &limits->proxies.items[i];
        long bit = 0;
        while (bit < n->bits && !((a.bytes[bit / 8] ^ n->address.bytes[bit / 8]) & 0x80 >> bit % 8)) bit++;
        if (bit == n->bits) return true;
    }
    return false;
}

ip_address limits_client_of(const connection_limits *limits, ip_address peer, const char *forwarded) {
    for (size_t end = strlen(forwarded), start; limits_is_proxy(limits, peer); end = start) {
        while (end && strchr(", ", forwarded[end - 1])) end--;
        for (start = end; start && !strchr(", ", forwarded[start - 1]);) start--;
        ip_address before;
        if (!ip_parse(forwarded + start, end - start, &before)) break;
        peer = before;
    }
    return peer;
}

/* Gives the new count, which is 0 for an address that has no limit. */
static size_t count_address(connection_limits *limits, ip_address a, int change) {
    if (limits_is_proxy(limits, a) || (limits->exempts_loopback && ip_is_loopback(a))) return 0;
    uint64_t halves[2];
    memcpy(halves, a.bytes, sizeof halves);
    uint64_t key = hash_add(halves[0], is_v4(a) ? halves[1] : 0);
    uint32_t count = *hash_map_get_or_add(&limits->per_address, key, 0) += (uint32_t)change;
    if (!count) hash_map_remove(&limits->per_address, key);
    return count;
}

admission limits_admit(connection_limits *limits, ip_address a) {
    pthread_mutex_lock(&limits->lock);
    size_t all = ++limits->count;
    size_t own = count_address(limits, a, 1);
    pthread_mutex_unlock(&limits->lock);
    if (all <= limits->max_total + TOLD_IN_ALL && own <= limits->max_per_address + TOLD_EACH)
        return own > limits->max_per_address ? REFUSED_ADDRESS_LIMIT
               : all > limits->max_total     ? REFUSED_SERVER_FULL
                                             : ADMITTED;
    limits_release(limits, a);
    return DROPPED;
}

bool limits_move(connection_limits *limits, ip_address from, ip_address to) {
    pthread_mutex_lock(&limits->lock);
    count_address(limits, from, -1);
    bool has_room = count_address(limits, to, 1) <= limits->max_per_address;
    pthread_mutex_unlock(&limits->lock);
    return has_room;
}

void limits_release(connection_limits *limits, ip_address a) {
    pthread_mutex_lock(&limits->lock);
    limits->count--;
    count_address(limits, a, -1);
    pthread_mutex_unlock(&limits->lock);
}

void limits_free(connection_limits *limits) {
    array_free(&limits->proxies);
    hash_map_free(&limits->per_address);
}
