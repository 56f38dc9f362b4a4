/* runs.h: the two ways that the viewer runs. */
#pragma once
#include "client/viewer/source.h"
#include "client/viewer/window.h"

/* Draws the frames that the settings ask for, along `path` if it is not NULL. `w` is NULL with no window. */
bool run_scripted(viewer *v, const camera_path *path, window *w, failure *err);
/* Follows the mouse and the keys until the window is closed. */
bool run_interactive(viewer *v, window *w, source *from, failure *err);
