/* The bytes of a socket, as a client reads them, in pieces as long as the first byte says. */
#include "client/link/framing.h"
#include "tests/fuzz/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    frame_reader r = {0};
    frame_event event = FRAME_NONE;
    for (size_t at = 1; at < size && event != FRAME_INVALID; at += *bytes + 1u) {
        const uint8_t *piece = bytes + at;
        size_t left = MIN_OF(size - at, *bytes + 1u);
        while (left && event != FRAME_INVALID) event = frames_read(&r, &piece, &left, 300);
        if (event == FRAME_MESSAGE && r.message.count > 300) abort();
    }
    frames_free(&r);
    return 0;
}
