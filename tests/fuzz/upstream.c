/* What a viewer sends: messages, each a section, into a session. */
#include "server/serve/stream/session.h"
#include "tests/fuzz/target.h"

static chunk_state fetch(void *user, const chunk_info *info, const uint8_t **bytes) {
    (void)user, (void)info;
    *bytes = (const uint8_t *)"12345678";
    return CHUNK_READY;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static chunk_info chunks[] = {{1, 8, 99, 9, CHUNK_MESH, true}, {2, 8, 99, 0, CHUNK_MESH, false}};
    static tree_node nodes[3];
    const box3 box = {v3_make(0, 0, 0), v3_make(100, 100, 20)};
    for (uint32_t id = 0; id < 3; id++)
        nodes[id] = (tree_node){.id = id, .chunk_count = 2, .box = box, .chunks = chunks};
    nodes[0] = (tree_node){0, 1, 2, 1, .error = 9, .box = box, chunks, nodes + 1};
    served_city city = {&(city_header){.bounds = box}, nodes, 3, .fetch = fetch};
    session s;
    session_start(&s, &city);
    byte_array out = {0};
    for (wire_reader reader = {bytes, size, false}; reader.left && !reader.failed; out.count = 0) {
        wire_reader message = wire_section(&reader);
        if (!message.left) session_change_city(&s);
        session_receive(&s, message.at, message.left);
        session_send(&s, &out);
        free(session_take_query(&s));
    }
    array_free(&out);
    array_free(&city.scratch);
    session_free(&s);
    return 0;
}
