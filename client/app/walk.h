/* walk.h: keeps a camera at eye height over what is drawn, and out of its walls. */
#pragma once
#include "client/app/app.h"

/* Stands at a place, and looks level, the way that `from` does. */
camera walk_begin(const camera *from, v3 place);
/* By metres, or less if something is in the way. */
void walk_step(viewer_app *app, double right, double ahead);
