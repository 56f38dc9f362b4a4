/* Encodes and decodes the AGENTS record, which carries waypoints for simulated people and cars. Ids and
 * positions are sent as differences, so that most fit in one or two bytes. */
#include "protocol/records/agents.h"

#include "protocol/records/message.h"

#include <assert.h>

/* Limits on a decoded coordinate and on the server's time, so that sums of them stay far within 64 bits. */
#define MAX_STEPS ((int64_t)1 << 40)
#define MAX_TICK ((uint64_t)1 << 48)

/* An update starts with a varint. Its low bits are an action: 0 to continue, or FIRST_SPAWN plus the kind of
 * agent to spawn. Its other bits are the id minus the previous id. */
enum { ACTION_BITS = 2, ACTION_MASK = (1 << ACTION_BITS) - 1, FIRST_SPAWN = 1 };

static void put_relative(byte_array *out, grid_point p, grid_point from) {
    for (int i = 0; i < 3; i++) wire_put_zigzag(out, p.at[i] - from.at[i]);
}

static grid_point get_relative(wire_reader *reader, grid_point from) {
    for (int i = 0; i < 3; i++) {
        int64_t steps = wire_zigzag(reader);
        if (steps > MAX_STEPS || steps < -MAX_STEPS) reader->failed = true;
        if (!reader->failed) from.at[i] += steps;
    }
    return from;
}

void agents_encode(agents_header header, const agent_update *updates, size_t count, byte_array *out) {
    const grid_point zero = {{0}};
    byte_array body = {0};
    wire_put_varint(&body, header.tick);
    wire_put_varint(&body, header.complete_views);
    put_relative(&body, header.origin, zero);

    for (size_t i = 0; i < count; i++) {
        const agent_update *update = &updates[i];
        uint32_t previous_id = i ? updates[i - 1].id : 0;
        assert(update->id >= previous_id);
        uint64_t action = update->is_spawn ? FIRST_SPAWN + update->kind : 0;
        wire_put_varint(&body, ((uint64_t)(update->id - previous_id) << ACTION_BITS) + action);
        if (update->is_spawn) put_relative(&body, update->from, header.origin);
        put_relative(&body, update->move, zero);
        wire_put_varint(&body, update->ticks);
    }
    record_put(DOWN_AGENTS, &body, out);
}

bool agents_decode_header(wire_reader *reader, agents_header *header) {
    header->tick = wire_varint(reader);
    header->complete_views = (uint32_t)wire_varint(reader);
    header->origin = get_relative(reader, (grid_point){{0}});
    return !reader->failed && header->tick < MAX_TICK;
}

bool agents_decode_next(wire_reader *reader, const agents_header *header, agent_update *update) {
    if (!reader->left) return false;
    uint64_t code = wire_varint(reader);
    uint64_t id = update->id + (code >> ACTION_BITS);
    uint64_t action = code & ACTION_MASK;
    *update = (agent_update){.id = (uint32_t)id,
                             .is_spawn = action >= FIRST_SPAWN,
                             .kind = action == FIRST_SPAWN + AGENT_CAR ? AGENT_CAR : AGENT_PERSON};
    if (update->is_spawn) update->from = get_relative(reader, header->origin);
    update->move = get_relative(reader, (grid_point){{0}});
    update->ticks = (uint32_t)wire_varint(reader);
    if (id >= AGENTS_MAX) reader->failed = true;
    return !reader->failed;
}

/* A zigzag varint holds a sign and 6 bits in one byte, or 13 bits in two. A move seldom needs more than
 * three. */
static size_t zigzag_bytes(int64_t value) {
    if (llabs(value) < 1 << 6) return 1;
    return llabs(value) < 1 << 13 ? 2 : 3;
}

size_t agent_update_bytes(const agent_update *update) {
    enum { ID_AND_TICKS_BYTES = 4, SPAWN_POSITION_BYTES = 9 };
    size_t bytes = ID_AND_TICKS_BYTES + (update->is_spawn ? SPAWN_POSITION_BYTES : 0);
    for (int i = 0; i < 3; i++) bytes += zigzag_bytes(update->move.at[i]);
    return bytes;
}
