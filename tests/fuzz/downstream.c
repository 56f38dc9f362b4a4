/* What a server sends: messages, each a section, into a connection. */
#include "client/connection/connection.h"
#include "protocol/chunk.h"
#include "tests/fuzz/target.h"

static bool load(void *user, const chunk_info *info, const uint8_t *packed, void **resource, failure *err) {
    (void)user, (void)resource;
    decoded_chunk chunk;
    bool ok = chunk_decode(info, packed, &chunk, err);
    decoded_chunk_free(&chunk);
    return ok;
}

static void unload(void *user, void *resource) {
    (void)user, (void)resource;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    connection *c = connection_create(
        &(connection_desc){.sink = {load, unload, NULL}, .budget = 1 << 20, .most_nodes = 8});
    connection_look(
        c, &(view){.camera = {v3_make(50, 50, 900), v3_make(50, 50, 0), 45}, .width = 64, .height = 64});
    inquiry *q = connection_inquiry(c);
    inquiry_pick(q, 0, 0);
    inquiry_ask(q, QUERY_LEGEND, "@type", "");
    failure err;
    double now_ms = 0;
    byte_array out = {0};
    for (wire_reader r = {bytes, size, false}; r.left && !r.failed; out.count = 0) {
        wire_reader message = wire_section(&r);
        now_ms += 100;
        if (!connection_receive(c, message.at, message.left, now_ms, &err) ||
            !connection_update(c, now_ms, UINT64_MAX, &err))
            connection_restart(c);
        draw_list list = connection_draw_list(c);
        for (size_t i = 0; i < list.count; i++) inquiry_paint(q, list.items[i].node, (uint32_t[64]){0}, 64);
        connection_fade(c, now_ms, &list);
        connection_move_agents(c, now_ms, &(size_t){0});
        connection_send(c, now_ms, &out);
    }
    array_free(&out);
    connection_destroy(c);
    return 0;
}
