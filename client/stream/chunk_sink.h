/* chunk_sink.h: the callbacks through which a connection hands chunks (the compressed payloads of nodes) to
 * whatever draws them. The renderer's sink makes GPU resources, and the load test's does nothing. */
#pragma once
#include "common/error.h"
#include "protocol/tree.h"

typedef struct chunk_sink {
    /* Decodes the info->bytes bytes at `compressed` into a resource of at most info->memory bytes. It may
     * leave `*resource` NULL. A failure ends the stream. */
    bool (*load)(void *user, const chunk_info *info, const uint8_t *compressed, void **resource,
                 error_message *err);
    /* Frees a resource that `load` made. */
    void (*unload)(void *user, void *resource);
    void *user;
} chunk_sink;
