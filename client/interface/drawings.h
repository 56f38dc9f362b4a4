/* drawings.h: the parts of the window's interface that are not text. Each says whether it has changed. */
#pragma once
#include "client/interface/panel.h"
#include "client/stage/captions.h"

bool draw_compass(panel *out, const pilot *p, double scale);
/* A bar for each frame, the latest at the right. The target is two thirds of the way up. */
bool draw_graph(panel *out, const run_figures *f, int width, double scale);
/* What is measured. It places the panel too. */
bool draw_marks(panel *out, const pilot *p, double scale);
