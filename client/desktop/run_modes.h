/* run_modes.h: the two main loops of `veduta view`. A scripted run draws a set number of frames, for a
 * screenshot or a benchmark. An interactive run is steered by the user. */
#pragma once
#include "client/desktop/stream_source.h"
#include "client/desktop/window.h"

/* Draws the frames that the settings ask for, and saves the screenshot if they ask for one. The camera moves
 * along `path`, unless that is NULL. `window` is NULL in a headless run. */
bool run_scripted(desktop_viewer *viewer, const camera_path *path, desktop_window *window,
                  error_message *err);
/* Handles the mouse and the keys, and draws, until the window is closed. */
bool run_interactive(desktop_viewer *viewer, desktop_window *window, stream_source *source,
                     error_message *err);
