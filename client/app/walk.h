/* walk.h: the first-person walking mode. It keeps the camera at eye height over the ground and out of walls,
 * by casting rays at what the renderer would draw. The input controller calls it in place of flying. */
#pragma once
#include "client/app/app.h"

/* Returns a camera at eye height over a point on a surface, and a little back from it. It has the heading of
 * `from`, and looks nearly level. */
camera walk_begin(const camera *from, v3 position);
/* Moves the app's camera by metres to the right and ahead, or less if a wall is in the way. The city must
 * have arrived. */
void walk_step(viewer_app *app, double right, double ahead);
