/* actions.h: runs the named command behind a key or a button of the window. Commands that need the desktop,
 * to save a file or use the clipboard, are carried out here. The rest go on to ui_command. */
#pragma once
#include "client/desktop/window.h"

/* Runs a command, whose argument may be empty but not NULL. What the user should know of the outcome is left
 * in the input controller's notice. A "cancel" with nothing to cancel closes the window. */
void action_run(desktop_window *window, desktop_viewer *viewer, const char *name, const char *argument);
