/* actions.h: the commands that need the desktop: files and the clipboard. */
#pragma once
#include "client/desktop/window.h"

/* Takes those of the interface and of the pilot too. */
void action_run(window *w, viewer *v, const char *name, const char *text);
