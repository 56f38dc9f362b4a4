/* walk.h: keeps a camera at eye height over what is drawn, and out of its walls. */
#pragma once
#include "client/stage/stage.h"

/* Stands at a place, and looks level, the way that `from` does. */
camera walk_begin(const camera *from, v3 place);
/* By metres, or less if something is in the way. */
void walk_step(stage *s, double right, double ahead);
