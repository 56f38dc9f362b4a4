/* Fuzzes a server's session with what a viewer could send. The input is a series of messages, each after
 * its length as a varint. An empty message also publishes the city again. The city is a root and two
 * leaves. */
#include "server/serve/stream/session.h"
#include "tests/fuzz/target.h"

static chunk_state fetch(void *user, const chunk_info *info, const uint8_t **bytes) {
    (void)user, (void)info;
    *bytes = (const uint8_t *)"12345678";
    return CHUNK_READY;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static chunk_info chunks[] = {
        {.hash = 1, .bytes = 8, .memory = 99, .error = 9, .kind = CHUNK_MESH, .is_shared = true},
        {.hash = 2, .bytes = 8, .memory = 99, .error = 0, .kind = CHUNK_MESH}};
    static tree_node nodes[3];
    const box3 box = {v3_make(0, 0, 0), v3_make(100, 100, 20)};
    for (uint32_t id = 0; id < 3; id++)
        nodes[id] = (tree_node){.id = id, .chunk_count = 2, .box = box, .chunks = chunks};
    nodes[0] = (tree_node){.first_child = 1,
                           .child_count = 2,
                           .chunk_count = 1,
                           .error = 9,
                           .box = box,
                           .chunks = chunks,
                           .children = nodes + 1};
    served_city city = {&(city_header){.bounds = box}, nodes, 3, .fetch = fetch};

    session viewer;
    session_start(&viewer, &city);
    byte_array out = {0};
    for (wire_reader reader = {bytes, size, false}; reader.left && !reader.failed; out.count = 0) {
        wire_reader message = wire_section(&reader);
        if (!message.left) session_change_city(&viewer);
        session_receive(&viewer, message.at, message.left);
        session_send(&viewer, &out);
        free(session_take_query(&viewer));
    }
    array_free(&out);
    array_free(&city.scratch);
    session_free(&viewer);
    return 0;
}
