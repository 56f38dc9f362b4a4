/* Counts open connections by IP address, and recognises the addresses of trusted proxies. */
#include "server/serve/access/connection_limits.h"

#include "common/random.h"

#include <arpa/inet.h>
#include <assert.h>

/* How many connections beyond the total limit, and beyond the limit of one address, get an HTTP error. Any
 * more are dropped, so that refusals cannot use up the file descriptors. */
enum { GRACE_TOTAL = 256, GRACE_PER_ADDRESS = 16 };
enum { IP_BITS = 128 };

typedef struct subnet {
    ip_address address;
    long prefix_bits; /* counted in the IPv6 form */
} subnet;

/* An IPv4 address is kept in its IPv6 form, ::ffff:a.b.c.d, which starts with these bytes. */
static const uint8_t v4_prefix[IP_V4_OFFSET] = {[10] = 0xff, [11] = 0xff};

static bool is_v4(ip_address ip) {
    return memcmp(ip.bytes, v4_prefix, sizeof v4_prefix) == 0;
}

static bool ip_parse(const char *text, size_t length, ip_address *out) {
    char terminated[IP_TEXT_SIZE] = "";
    if (length >= sizeof terminated) return false;
    memcpy(terminated, text, length);
    memcpy(out->bytes, v4_prefix, sizeof v4_prefix);
    return inet_pton(AF_INET, terminated, out->bytes + IP_V4_OFFSET) == 1 ||
           inet_pton(AF_INET6, terminated, out->bytes) == 1;
}

bool ip_is_loopback(ip_address ip) {
    if (is_v4(ip)) return ip.bytes[IP_V4_OFFSET] == 127;
    return memcmp(ip.bytes, &in6addr_loopback, sizeof ip.bytes) == 0;
}

const char *ip_text(ip_address ip, char text[IP_TEXT_SIZE]) {
    if (is_v4(ip)) return inet_ntop(AF_INET, ip.bytes + IP_V4_OFFSET, text, IP_TEXT_SIZE);
    return inet_ntop(AF_INET6, ip.bytes, text, IP_TEXT_SIZE);
}

/* Parses ADDRESS or ADDRESS/BITS, up to a comma, a space or the end of the text. */
static bool subnet_parse(const char *text, subnet *out) {
    size_t length = strcspn(text, ", /");
    *out = (subnet){.prefix_bits = IP_BITS};
    if (!ip_parse(text, length, &out->address)) return false;
    if (text[length] != '/') return true;

    const char *digits = text + length + 1;
    char *end;
    long bits = strtol(digits, &end, 10);
    /* strchr also matches the zero byte that ends the text. */
    if (end == digits || !strchr(", ", *end) || bits < 0 || bits > IP_BITS) return false;
    out->prefix_bits = is_v4(out->address) ? bits + 8L * IP_V4_OFFSET : bits;
    return out->prefix_bits <= IP_BITS;
}

static bool subnet_contains(const subnet *network, ip_address ip) {
    for (long bit = 0; bit < network->prefix_bits; bit++) {
        int differing_bits = ip.bytes[bit / 8] ^ network->address.bytes[bit / 8];
        if (differing_bits & (0x80 >> (bit % 8))) return false;
    }
    return true;
}

bool limits_trust_proxies(connection_limits *limits, const char *list, error_message *err) {
    for (const char *entry = list;; entry += strcspn(entry, ", ")) {
        entry += strspn(entry, ", ");
        if (!*entry) return true;
        subnet network;
        if (!subnet_parse(entry, &network))
            return fail(err, "'%.*s' is not an address or a network such as 10.0.0.0/8",
                        (int)strcspn(entry, ", "), entry);
        array_push(&limits->proxies, network);
    }
}

bool limits_is_proxy(const connection_limits *limits, ip_address ip) {
    for (size_t i = 0; i < limits->proxies.count; i++)
        if (subnet_contains(&limits->proxies.items[i], ip)) return true;
    return false;
}

/* Each proxy appends the address that it got the request from, so the header is read from its end. Whatever
 * stands before the first untrusted address may be forged. */
ip_address limits_client_of(const connection_limits *limits, ip_address remote, const char *forwarded) {
    ip_address client = remote;
    size_t end = strlen(forwarded);
    while (limits_is_proxy(limits, client)) {
        while (end && strchr(", ", forwarded[end - 1])) end--;
        size_t start = end;
        while (start && !strchr(", ", forwarded[start - 1])) start--;

        ip_address previous_hop;
        if (!ip_parse(forwarded + start, end - start, &previous_hop)) break;
        client = previous_hop;
        end = start;
    }
    return client;
}

/* Adds `change` to the count of an address, and returns the new count, or 0 for an address with no limit.
 * The caller holds the lock. */
static size_t add_to_address_count(connection_limits *limits, ip_address ip, int change) {
    if (limits_is_proxy(limits, ip) || (limits->exempts_loopback && ip_is_loopback(ip))) return 0;

    /* One subscriber usually has a whole IPv6 /64, so the lower half of such an address is ignored. */
    uint64_t halves[2];
    memcpy(halves, ip.bytes, sizeof halves);
    uint64_t key = hash_add(halves[0], is_v4(ip) ? halves[1] : 0);

    uint32_t *stored = hash_map_get_or_add(&limits->per_address, key, 0);
    assert(change > 0 || *stored > 0);
    *stored += (uint32_t)change;
    uint32_t count = *stored;
    if (!count) hash_map_remove(&limits->per_address, key);
    return count;
}

admission limits_admit(connection_limits *limits, ip_address ip) {
    pthread_mutex_lock(&limits->lock);
    size_t total = ++limits->total;
    size_t from_address = add_to_address_count(limits, ip, 1);
    pthread_mutex_unlock(&limits->lock);

    if (total > limits->max_total + GRACE_TOTAL ||
        from_address > limits->max_per_address + GRACE_PER_ADDRESS) {
        limits_release(limits, ip);
        return DROPPED;
    }
    if (from_address > limits->max_per_address) return REFUSED_ADDRESS_LIMIT;
    return total > limits->max_total ? REFUSED_SERVER_FULL : ADMITTED;
}

bool limits_move(connection_limits *limits, ip_address from, ip_address to) {
    pthread_mutex_lock(&limits->lock);
    add_to_address_count(limits, from, -1);
    bool is_within_limit = add_to_address_count(limits, to, 1) <= limits->max_per_address;
    pthread_mutex_unlock(&limits->lock);
    return is_within_limit;
}

void limits_release(connection_limits *limits, ip_address ip) {
    pthread_mutex_lock(&limits->lock);
    assert(limits->total > 0);
    limits->total--;
    add_to_address_count(limits, ip, -1);
    pthread_mutex_unlock(&limits->lock);
}

void limits_free(connection_limits *limits) {
    array_free(&limits->proxies);
    hash_map_free(&limits->per_address);
}
