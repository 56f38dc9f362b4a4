/* app.h: joins a connection to a renderer, and measures frames. The window and the browser share it. It
 * needs a current context, and no socket. */
#pragma once
#include "client/app/scenario_state.h"
#include "client/app/statistics.h"
#include "client/camera/sun.h"
#include "client/stream/connection.h"

/* Set the first four and zero the rest. Stays where it is. */
typedef struct viewer_app {
    view view;                   /* the caller moves its camera and sets its size */
    render_frame render_options; /* only how to draw, and where to */
    float target_ms;
    size_t frames_kept; /* in the figures */

    renderer *renderer;
    connection *connection;
    scenario_state scenario;
    date_time time;
    bool has_time;
    run_statistics statistics;
    double started_ms, frame_ms, hidden_ms, eye_ms;
    v3 last_eye;
    bool fades;          /* the caller sets it */
    bool is_interactive; /* likewise: the first picture hurries */
    /* The last frame showed something that is giving way: a coarser form, a plain texture, a hurried picture.
     */
    bool is_fading;
    bool is_connected; /* the caller sets it: frames are reported */
    bool covered, frame_covers;
    uint64_t changes;           /* of the connection, as the last frame showed it */
    uint64_t abstracted_memory; /* bytes of textures, beyond the connection's budget */
    /* Of a frame that is drawn a strip at a time. */
    int first_row, rows;
    render_counts strip_counts;
} viewer_app;

void app_open(viewer_app *app, uint64_t budget, chunk_source shelf);
void app_close(viewer_app *app);
/* NULL until it has arrived. */
const city_header *app_city(const viewer_app *app);
void app_set_target_ms(viewer_app *app, float target_ms);
/* Once for each frame, after the camera has been moved: the server then sends ahead of it. */
void app_note_motion(viewer_app *app);
/* Gives the connection the view as it is now. */
void app_update_view(viewer_app *app);
/* It lasts until the next call to the connection. */
render_frame app_frame(viewer_app *app);
/* Abstracts every texture that the view still lacks, however long that takes. */
void app_finish_textures(viewer_app *app);

/* Takes in a frame's share of chunks and of abstracted textures, and draws. Call the second once the GPU has
 * finished. A frame that `counts` is reported, and kept in the figures. */
bool app_draw(viewer_app *app, error_message *err);
void app_drawn(viewer_app *app, bool counts);
/* Likewise for as much more of a resting view as takes about the target time. The second says whether that
 * ended the frame. Such a frame is not reported. */
bool app_refine(viewer_app *app, error_message *err);
bool app_refined(viewer_app *app);
