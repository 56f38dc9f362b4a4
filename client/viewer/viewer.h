/* viewer.h: gives a stage its link, its caches and its settings. Needs a current context. */
#pragma once
#include "client/link/link.h"
#include "client/link/shelf.h"
#include "client/stage/commands.h"
#include "client/viewer/settings.h"
#include "client/viewer/watch.h"
#include "common/tokens.h"

/* Stays where it is. */
typedef struct viewer {
    const settings *settings;
    stage stage;
    pilot pilot;
    network network;
    uv_timer_t alarm;
    stream_link link;
    shelf shelf;
    watch watch;
    token_array tokens;
    bool running, warned;
    long recorded;
} viewer;

/* Waits for the city's header, and aims the camera. Close it whether or not this succeeds. */
bool viewer_open(viewer *v, const settings *s, const stream_url *url, unsigned framebuffer, failure *err);
/* The picture stays until the server at this address has sent its own. */
void viewer_move(viewer *v, const stream_url *url);
void viewer_close(viewer *v);

/* Tells the server the view, moves bytes both ways, and waits at most this long for some. False while the
 * link is down; what is held can still be drawn. */
bool viewer_exchange(viewer *v, unsigned wait_ms, failure *err);
/* Whether the view has all that it will get. */
bool viewer_is_settled(viewer *v);
/* Streams until it has. Draws only the first covered frame, unless every frame is being recorded. */
bool viewer_settle(viewer *v, failure *err);
/* As stage_draw and stage_drawn. */
bool viewer_draw(viewer *v, bool counts, failure *err);
/* Saves the frame, if every frame is being recorded. */
bool viewer_record(viewer *v, failure *err);
