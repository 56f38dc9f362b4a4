/* viewer.h: joins a link to a renderer, and measures frames. Needs a current context. */
#pragma once
#include "client/link/link.h"
#include "client/render/renderer.h"
#include "client/viewer/figures.h"
#include "client/viewer/settings.h"

/* Stays where it is. */
typedef struct viewer {
    const settings *settings;
    renderer *renderer;
    engine engine;
    uv_timer_t alarm;
    stream_link link;
    view view; /* the caller moves its camera and sets its size */
    float target_ms;
    tint tint;
    unsigned framebuffer;
    run_figures figures;
    double started_ms, hidden_ms, eye_ms;
    v3 last_eye;
    bool fades, is_fading; /* the caller sets the first */
    bool running, covered, warned;
    long recorded;
} viewer;

/* Waits for the city's header, and aims the camera. Close it whether or not this succeeds. */
bool viewer_open(viewer *v, const settings *s, const stream_url *url, unsigned framebuffer, failure *err);
/* Drops all that it holds, and keeps the camera. */
bool viewer_reconnect(viewer *v, const stream_url *url, failure *err);
void viewer_close(viewer *v);

const city_header *viewer_city(const viewer *v);
void viewer_retarget(viewer *v, float target_ms);
/* Once for each frame, after the camera has been moved: the server then sends ahead of it. */
void viewer_note_motion(viewer *v);
/* Tells the server the view, moves bytes both ways, and waits at most this long for some. False once the
 * link is down; what is held can still be drawn. */
bool viewer_exchange(viewer *v, unsigned wait_ms, failure *err);
/* Whether the view has all that it will get. */
bool viewer_is_settled(viewer *v);
/* Streams until it has. Draws only the first covered frame, unless every frame is being recorded. */
bool viewer_settle(viewer *v, failure *err);
/* Takes in a frame's share of chunks, and draws. A frame that `counts` is reported and kept in the figures.
 */
bool viewer_draw(viewer *v, bool counts, failure *err);

/* A frame that is drawn a strip at a time. A zeroed one has not begun. */
typedef struct strips {
    int first_row, rows;
    render_counts counts;
} strips;

/* Draws as much more of a resting view as takes about the target time. It is finished once `first_row` has
 * passed the top. Such a frame is not reported. */
bool viewer_refine(viewer *v, strips *s, failure *err);
