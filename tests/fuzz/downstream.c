/* Fuzzes a viewer's connection with what a server could send. The input is a series of messages, each
 * after its length as a varint. After each message the target does what a viewer does in a frame, without
 * GL. */
#include "client/stream/connection.h"
#include "protocol/codec/chunk.h"
#include "tests/fuzz/target.h"

/* Decodes a chunk and discards it, where a viewer would upload it to the GPU. */
static bool load(void *user, const chunk_info *info, const uint8_t *compressed, void **resource,
                 error_message *err) {
    (void)user, (void)resource;
    decoded_chunk chunk;
    bool ok = chunk_decode(info, compressed, &chunk, err);
    decoded_chunk_free(&chunk);
    return ok;
}

static void unload(void *user, void *resource) {
    (void)user, (void)resource;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    connection *conn = connection_create(
        &(connection_desc){.sink = {load, unload, NULL}, .budget = 1 << 20, .max_nodes = 8});
    connection_set_view(
        conn, &(view){.camera = {v3_make(50, 50, 900), v3_make(50, 50, 0), 45}, .width = 64, .height = 64});
    query_state *queries = connection_queries(conn);
    queries_pick(queries, 0, 0);
    queries_submit(queries, QUERY_LEGEND, "@type", "");
    error_message err;
    double now_ms = 0;
    byte_array out = {0};
    for (wire_reader reader = {bytes, size, false}; reader.left && !reader.failed; out.count = 0) {
        wire_reader message = wire_section(&reader);
        now_ms += 100;
        if (!connection_receive(conn, message.at, message.left, now_ms, &err) ||
            !connection_update(conn, now_ms, UINT64_MAX, &err))
            connection_restart(conn);
        draw_list list = connection_draw_list(conn);
        for (size_t i = 0; i < list.count; i++)
            queries_feature_colours(queries, list.items[i].node, (uint32_t[64]){0}, 64);
        connection_fade(conn, now_ms, &list);
        connection_move_agents(conn, now_ms, &(size_t){0});
        connection_send(conn, now_ms, &out);
    }
    array_free(&out);
    connection_destroy(conn);
    return 0;
}
