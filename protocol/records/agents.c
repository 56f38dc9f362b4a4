#include "protocol/records/agents.h"

#include "protocol/records/message.h"

/* Of a coordinate, in steps: sums of a few stay far within 64 bits. */
#define FARTHEST ((int64_t)1 << 40)

static void put_steps(byte_array *out, grid_point p, grid_point from) {
    for (int i = 0; i < 3; i++) wire_put_zigzag(out, p.at[i] - from.at[i]);
}

static grid_point get_steps(wire_reader *reader, grid_point from) {
    for (int i = 0; i < 3; i++) {
        int64_t steps = wire_zigzag(reader);
        reader->failed |= steps > FARTHEST || steps < -FARTHEST;
        from.at[i] += reader->failed ? 0 : steps;
    }
    return from;
}

void agents_encode(agents_header head, const agent_update *updates, size_t count, byte_array *out) {
    const grid_point zero = {{0}};
    byte_array body = {0};
    wire_put_varint(&body, head.tick);
    wire_put_varint(&body, head.complete_views);
    put_steps(&body, head.origin, zero);
    for (size_t i = 0; i < count; i++) {
        const agent_update *u = &updates[i];
        wire_put_varint(&body, 4 * (uint64_t)(u->id - (i ? u[-1].id : 0)) + (u->is_spawn ? 1 + u->kind : 0));
        if (u->is_spawn) put_steps(&body, u->from, head.origin);
        put_steps(&body, u->move, zero);
        wire_put_varint(&body, u->ticks);
    }
    wire_put_u8(out, DOWN_AGENTS);
    wire_put_section(out, body.items, body.count);
    array_free(&body);
}

bool agents_decode_header(wire_reader *reader, agents_header *head) {
    head->tick = wire_varint(reader);
    head->complete_views = (uint32_t)wire_varint(reader);
    head->origin = get_steps(reader, (grid_point){{0}});
    return !reader->failed && head->tick < (uint64_t)1 << 48;
}

bool agents_decode_next(wire_reader *reader, const agents_header *head, agent_update *u) {
    if (!reader->left) return false;
    uint64_t code = wire_varint(reader);
    uint64_t id = u->id + (code >> 2);
    *u = (agent_update){.id = (uint32_t)id,
                        .is_spawn = code & 3,
                        .kind = (code & 3) == 1 + AGENT_CAR ? AGENT_CAR : AGENT_PERSON};
    if (u->is_spawn) u->from = get_steps(reader, head->origin);
    u->move = get_steps(reader, (grid_point){{0}});
    u->ticks = (uint32_t)wire_varint(reader);
    reader->failed |= id >= AGENTS_MAX;
    return !reader->failed;
}

size_t agent_update_bytes(const agent_update *u) {
    size_t bytes = u->is_spawn ? 13 : 4;
    for (int i = 0; i < 3; i++) bytes += llabs(u->move.at[i]) < 64 ? 1 : llabs(u->move.at[i]) < 8192 ? 2 : 3;
    return bytes;
}
