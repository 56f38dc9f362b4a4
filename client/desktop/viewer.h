/* viewer.h: gives a stage its link, its caches and its settings. Needs a current context. */
#pragma once
#include "client/app/commands.h"
#include "client/desktop/file_watch.h"
#include "client/desktop/settings.h"
#include "client/net/chunk_fetcher.h"
#include "client/net/ws_client.h"
#include "common/token_file.h"

/* Stays where it is. */
typedef struct viewer {
    const settings *settings;
    viewer_app app;
    input_controller controller;
    net_context network;
    uv_timer_t alarm;
    ws_client client;
    chunk_fetcher fetcher;
    file_watch watch;
    access_token_array tokens;
    bool running, warned;
    long recorded;
} viewer;

/* Waits for the city's header, and aims the camera. Close it whether or not this succeeds. */
bool viewer_open(viewer *v, const settings *s, const stream_url *url, unsigned framebuffer,
                 error_message *err);
/* The picture stays until the server at this address has sent its own. */
void viewer_move(viewer *v, const stream_url *url);
void viewer_close(viewer *v);

/* Tells the server the view, moves bytes both ways, and waits at most this long for some. False while the
 * link is down; what is held can still be drawn. */
bool viewer_exchange(viewer *v, unsigned wait_ms, error_message *err);
/* Whether the view has all that it will get. */
bool viewer_is_settled(viewer *v);
/* Streams until it has. Draws only the first covered frame, unless every frame is being recorded. */
bool viewer_settle(viewer *v, error_message *err);
/* As app_draw and app_drawn. */
bool viewer_draw(viewer *v, bool counts, error_message *err);
/* Saves the frame, if every frame is being recorded. */
bool viewer_record(viewer *v, error_message *err);
