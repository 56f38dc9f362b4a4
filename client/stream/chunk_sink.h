/* chunk_sink.h: how the connection hands chunks to whoever draws them. */
#pragma once
#include "common/error.h"
#include "protocol/tree.h"

typedef struct chunk_sink {
    /* Decodes info->bytes packed bytes into at most info->memory bytes. `*resource` may be left NULL. */
    bool (*load)(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                 error_message *err);
    void (*unload)(void *user, void *resource);
    void *user;
} chunk_sink;
