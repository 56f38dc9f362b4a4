/* stage.h: joins a connection to a renderer, and measures frames. The window and the browser share it. It
 * needs a current context, and no socket. */
#pragma once
#include "client/connection/connection.h"
#include "client/explore/sun.h"
#include "client/stage/figures.h"
#include "client/stage/guide.h"

/* Set the first four and zero the rest. Stays where it is. */
typedef struct stage {
    view view;         /* the caller moves its camera and sets its size */
    render_frame look; /* only how to draw, and where to */
    float target_ms;
    size_t frames_kept; /* in the figures */

    renderer *renderer;
    connection *connection;
    guide guide;
    moment time;
    bool has_time;
    run_figures figures;
    double started_ms, frame_ms, hidden_ms, eye_ms;
    v3 last_eye;
    bool fades;      /* the caller sets it */
    bool is_watched; /* likewise: the first picture hurries */
    /* The last frame showed something that is giving way: a coarser form, a plain texture, a hurried picture.
     */
    bool is_fading;
    bool is_linked; /* the caller sets it: frames are reported */
    bool covered, frame_covers;
    uint64_t changes;           /* of the connection, as the last frame showed it */
    uint64_t abstracted_memory; /* bytes of textures, beyond the connection's budget */
    /* Of a frame that is drawn a strip at a time. */
    int first_row, rows;
    render_counts strip_counts;
} stage;

void stage_open(stage *s, uint64_t budget, chunk_shelf shelf);
void stage_close(stage *s);
/* NULL until it has arrived. */
const city_header *stage_city(const stage *s);
void stage_retarget(stage *s, float target_ms);
/* Once for each frame, after the camera has been moved: the server then sends ahead of it. */
void stage_note_motion(stage *s);
/* Gives the connection the view as it is now. */
void stage_look(stage *s);
/* It lasts until the next call to the connection. */
render_frame stage_frame(stage *s);
/* Abstracts every texture that the view still lacks, however long that takes. */
void stage_finish_textures(stage *s);

/* Takes in a frame's share of chunks and of abstracted textures, and draws. Call the second once the GPU has
 * finished. A frame that `counts` is reported, and kept in the figures. */
bool stage_draw(stage *s, failure *err);
void stage_drawn(stage *s, bool counts);
/* Likewise for as much more of a resting view as takes about the target time. The second says whether that
 * ended the frame. Such a frame is not reported. */
bool stage_refine(stage *s, failure *err);
bool stage_refined(stage *s);
