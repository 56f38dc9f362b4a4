/* viewer.h: the desktop viewer, apart from its window. It supplies the portable core (client/app/) with a
 * WebSocket, a disk cache and the settings of the command line. The main loops of run_modes.h drive it.
 * Everything runs on one thread, which needs a current GL context. */
#pragma once
#include "client/app/commands.h"
#include "client/desktop/file_watch.h"
#include "client/desktop/settings.h"
#include "client/net/chunk_fetcher.h"
#include "client/net/ws_client.h"
#include "common/token_file.h"

/* Its fields point to one another, so a viewer must not be moved once it is open. */
typedef struct desktop_viewer {
    const viewer_settings *settings; /* borrowed */
    viewer_app app;
    input_controller controller;
    file_watch watch;

    net_context network;
    bool is_network_started;
    uv_timer_t wait_timer; /* limits a wait for the network */
    ws_client client;
    chunk_fetcher fetcher;
    access_token_array tokens; /* from --token-file; only the first is used */

    /* A warning has been printed: either that the cache is too small, or that the server cannot list the
     * buildings to emphasise. Neither is printed after that. */
    bool has_warned;
    long recorded_frames; /* saved so far for --record */
} desktop_viewer;

/* Connects to the server, waits for the city's header, and applies the settings. Frames will be drawn to
 * `framebuffer`. Close the viewer whether or not this succeeds. */
bool viewer_open(desktop_viewer *viewer, const viewer_settings *settings, const stream_url *url,
                 unsigned framebuffer, error_message *err);
/* Drops the connection, so that the next ws_client_retry connects to `url`. The old city is drawn until the
 * new one has arrived. */
void viewer_switch_server(desktop_viewer *viewer, const stream_url *url);
void viewer_close(desktop_viewer *viewer);

/* Sends the current view and receives whatever has arrived, without waiting. Returns false while the
 * connection is down. What is in memory can still be drawn then. */
bool viewer_exchange(desktop_viewer *viewer, error_message *err);
/* Returns true only if the view has all the detail that it will get and every query has its result. It prints
 * a warning, once, if the cache is too small for the view. */
bool viewer_is_settled(desktop_viewer *viewer);
/* Streams until viewer_is_settled. It draws a frame as soon as the whole view can be shown, however coarsely,
 * so that the time to the first frame is known. With --record but no set number of frames, it also draws each
 * step of the loading. */
bool viewer_settle(desktop_viewer *viewer, error_message *err);
/* Draws a frame, waits for the GPU, and calls viewer_record_frame. If `is_measured`, the frame's time goes to
 * the server and into the statistics. A run of a set number of frames records only the measured ones. */
bool viewer_draw(desktop_viewer *viewer, bool is_measured, error_message *err);
/* With --record, saves the last frame as the next numbered PNG, unless no frame has yet shown the whole
 * view. */
bool viewer_record_frame(desktop_viewer *viewer, error_message *err);
