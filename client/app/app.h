/* app.h: the core of the viewer, shared by the desktop window and the browser. It joins a connection, which
 * streams the city, to a renderer, decides how much loading each frame can afford, and times the frames. It
 * needs a current GL context. The caller owns the socket, and input_controller.h sits on top.
 *
 * A scenario is a file of drawing styles (docs/scenarios.md). One of those styles needs abstracted textures,
 * which are copies filtered to look hand-drawn. */
#pragma once
#include "client/app/scenario_state.h"
#include "client/app/statistics.h"
#include "client/camera/sun.h"
#include "client/stream/connection.h"

/* Set the first four fields, zero the rest, and call app_open. The app must not be moved after that. */
typedef struct viewer_app {
    view view;                   /* the caller moves its camera and sets its size */
    render_frame render_options; /* how to draw, and to which framebuffer; app_frame fills in what to draw */
    float target_ms;             /* the frame time that the server adapts the quality to; 0 for no target */
    size_t frames_kept;          /* the most frames that statistics.frames may hold */

    renderer *renderer;
    connection *connection;
    scenario_state scenario;
    run_statistics statistics;

    /* The caller may set these at any time. */
    date_time time; /* for the position of the sun, if has_time */
    bool has_time;
    bool uses_cross_fade; /* changes in the level of detail are dissolved */
    bool is_interactive;  /* a person is waiting, so the first frames are quick previews */
    bool is_connected;    /* the socket is open, so frame times are reported */

    bool was_covered;      /* some frame has shown all of the view, however coarsely */
    bool is_frame_covered; /* the latest frame did */
    /* The latest frame had something temporary in it, so another must follow: a fading item, a texture that
     * is not abstracted yet, or the quality of a preview. */
    bool is_provisional;
    uint64_t changes;           /* connection_status.changes, as of the latest frame */
    uint64_t abstracted_memory; /* bytes of abstracted textures, outside the connection's budget */

    double started_ms;     /* when the app was opened */
    double frame_start_ms; /* when the latest frame or strip began */
    double occlusion_ms;   /* when the occluded nodes were last due to be sent to the server */
    v3 last_eye;           /* for predicting motion: where the eye was, and when */
    double last_eye_ms;

    /* For a frame that is drawn in horizontal strips, from the bottom. */
    int first_row;              /* of the next strip; setting it to 0 starts the frame again */
    int strip_rows;             /* its height in pixels */
    render_counts strip_counts; /* summed over the strips so far */
} viewer_app;

/* Creates the renderer and the connection. `memory_budget` is the most bytes of decoded chunks (the
 * compressed payloads of the city) to keep, or 0 for the default. `source` fetches cached chunks. */
void app_open(viewer_app *app, uint64_t memory_budget, chunk_source source);
void app_close(viewer_app *app);
/* Returns the city's header, or NULL until it has arrived. */
const city_header *app_city(const viewer_app *app);
/* Changes target_ms, and tells the server. */
void app_set_target_ms(viewer_app *app, float target_ms);
/* Estimates where the eye is heading, so that the server can prefetch. Call it once for each frame, after the
 * camera has moved. The city must have arrived. */
void app_predict_motion(viewer_app *app);
/* Brings the sun and the scenario up to date, and passes the view to the connection. */
void app_update_view(viewer_app *app);
/* Updates the view, and returns what the renderer would draw now. The frame's draw list is valid until the
 * connection is next updated or asked for a list. */
render_frame app_frame(viewer_app *app);
/* Abstracts every texture that the view needs, however long that takes. */
void app_finish_textures(viewer_app *app);

/* Loads as many chunks and abstracts as many textures as one frame can afford, and draws. */
bool app_draw(viewer_app *app, error_message *err);
/* Ends the frame of app_draw, once the GPU has finished. If `is_measured`, the frame's time is reported to
 * the server and kept in the statistics. */
void app_end_frame(viewer_app *app, bool is_measured);

/* Draws the next strip of a frame, sized to take about the target time, so that input is still handled during
 * a slow frame. While chunks or textures are waiting, it loads those and draws nothing. */
bool app_draw_strip(viewer_app *app, error_message *err);
/* Ends that strip, once the GPU has finished, and returns whether it completed the frame. Such frames are not
 * reported to the server. */
bool app_end_strip(viewer_app *app);
