/* Fuzzes the client's WebSocket reader. The input's first byte, plus 1, is how many of the remaining bytes
 * arrive in each read from the socket. No message may exceed the size limit. */
#include "client/net/ws_framing.h"
#include "tests/fuzz/target.h"

enum { MAX_MESSAGE_BYTES = 300 };

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    ws_reader reader = {0};
    ws_event event = WS_EVENT_NONE;
    for (size_t at = 1; at < size && event != WS_EVENT_INVALID; at += *bytes + 1u) {
        const uint8_t *unread = bytes + at;
        size_t left = MIN_OF(size - at, *bytes + 1u);
        while (left && event != WS_EVENT_INVALID)
            event = ws_reader_read(&reader, &unread, &left, MAX_MESSAGE_BYTES);
        if (event == WS_EVENT_MESSAGE && reader.message.count > MAX_MESSAGE_BYTES) abort();
    }
    ws_reader_free(&reader);
    return 0;
}
