/* run_modes.h: the two ways that the viewer runs. */
#pragma once
#include "client/desktop/stream_source.h"
#include "client/desktop/window.h"

/* Draws the frames that the settings ask for, along `path` if it is not NULL. `w` is NULL with no window. */
bool run_scripted(viewer *v, const camera_path *path, window *w, error_message *err);
/* Follows the mouse and the keys until the window is closed. */
bool run_interactive(viewer *v, window *w, stream_source *from, error_message *err);
