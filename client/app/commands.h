/* commands.h: the viewer's named commands, such as "home", "colour" and "time". Buttons, shortcut keys,
 * links, options and the JavaScript API use them, so they behave alike on the desktop and in the browser. The
 * table at the end of commands.c lists them. */
#pragma once
#include "client/app/input_controller.h"

/* Runs a command, whose argument may be empty but not NULL. If it fails, it says why in controller->notice
 * and returns false. A failed command changes nothing, except that "link" applies those of its values that
 * are valid. */
bool controller_command(input_controller *controller, const char *name, const char *argument);
/* Returns the part after the # of a link to the present view. Release it with free(). */
char *controller_permalink(input_controller *controller);
