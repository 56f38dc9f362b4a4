/* source.h: where the viewer's stream comes from: a server, a city file, or a .nut file that it builds. */
#pragma once
#include "client/link/url.h"
#include "client/viewer/child.h"
#include "common/array.h"

/* A zeroed one is closed. */
typedef struct source {
    const char *name;
    stream_url url;
    child server;
    byte_array inputs; /* of a .nut file: the paths that its last build read, each ended by a zero */
    uint64_t stamp, latest_stamp; /* of those files: as they were built, and as they were last seen */
} source;

/* Serves a file privately. Close it whether or not this succeeds. */
bool source_open(source *s, const char *file, failure *err);
/* Whether a file that it was built from has been saved, and has then been still since the call before. */
bool source_has_changed(source *s);
/* Builds and serves it again, at a new URL. After a failure the old server runs on. */
bool source_rebuild(source *s, failure *err);
void source_close(source *s);
