/* stream_source.h: the server that the desktop viewer streams from. The viewer always streams, even from a
 * local file: it then starts a private `veduta serve` on the loopback interface. A .nut file, which describes
 * buildings as text, is first built into a temporary city file, and built again whenever it is saved. */
#pragma once
#include "client/desktop/child_process.h"
#include "client/net/url.h"
#include "common/array.h"

/* Start with a zero-initialised source. For a remote server, set only `url`. */
typedef struct stream_source {
    stream_url url;
    const char *file;     /* the local city file or .nut file; borrowed */
    child_process server; /* the private server of that file */

    /* For a .nut file. */
    byte_array inputs;    /* the paths that its last build read, each ended by a zero byte */
    uint64_t built_stamp; /* a hash by stamp_file of the file and its inputs, as of the last build */
    uint64_t seen_stamp;  /* that hash as of the last poll */
} stream_source;

/* Starts a private server for a local file, and sets `url`. Close the source whether or not this succeeds. */
bool stream_source_open(stream_source *source, const char *file, error_message *err);
/* Polls a .nut file and its inputs. Returns true if they differ from what was built, but have not changed
 * since the previous poll, which suggests that the editor has finished saving. */
bool stream_source_has_changed(stream_source *source);
/* Builds the .nut file and serves the result at a new `url`. It blocks until that is done. After a failure
 * the old server keeps running. */
bool stream_source_rebuild(stream_source *source, error_message *err);
/* Stops the private server, if there is one. */
void stream_source_close(stream_source *source);
