/* The bytes of a socket, as a client reads them, in pieces as long as the first byte says. */
#include "client/net/ws_framing.h"
#include "tests/fuzz/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    ws_reader r = {0};
    ws_event event = WS_EVENT_NONE;
    for (size_t at = 1; at < size && event != WS_EVENT_INVALID; at += *bytes + 1u) {
        const uint8_t *piece = bytes + at;
        size_t left = MIN_OF(size - at, *bytes + 1u);
        while (left && event != WS_EVENT_INVALID) event = ws_reader_read(&r, &piece, &left, 300);
        if (event == WS_EVENT_MESSAGE && r.message.count > 300) abort();
    }
    ws_reader_free(&r);
    return 0;
}
