/* stream_source.h: where the viewer's stream comes from: a server, a city file, or a .nut file that it
 * builds. */
#pragma once
#include "client/desktop/child_process.h"
#include "client/net/url.h"
#include "common/array.h"

/* A zeroed one is closed. */
typedef struct stream_source {
    const char *name;
    stream_url url;
    child_process server;
    byte_array inputs; /* of a .nut file: the paths that its last build read, each ended by a zero */
    uint64_t stamp, latest_stamp; /* of those files: as they were built, and as they were last seen */
} stream_source;

/* Serves a file privately. Close it whether or not this succeeds. */
bool stream_source_open(stream_source *s, const char *file, error_message *err);
/* Whether a file that it was built from has been saved, and has then been still since the call before. */
bool stream_source_has_changed(stream_source *s);
/* Builds and serves it again, at a new URL. After a failure the old server runs on. */
bool stream_source_rebuild(stream_source *s, error_message *err);
void stream_source_close(stream_source *s);
