/* commands.h: all else that a button, a key, a link or a script can ask of a pilot. commands.c lists them. */
#pragma once
#include "client/app/input_controller.h"

/* One that fails changes nothing, and says why in the pilot's notice. */
bool controller_command(input_controller *controller, const char *name, const char *text);
/* What follows the # of a link to this view. Release with free(). */
char *controller_permalink(input_controller *controller);
