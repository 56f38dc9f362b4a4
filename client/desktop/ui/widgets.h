/* widgets.h: the parts of the window's interface that are not text. Each says whether it has changed. */
#pragma once
#include "client/app/status_text.h"
#include "client/desktop/ui/panel.h"

bool draw_compass(panel *out, const input_controller *controller, double scale);
/* A bar for each frame, the latest at the right. The target is two thirds of the way up. */
bool draw_graph(panel *out, const run_statistics *f, int width, double scale);
/* What is measured. It places the panel too. */
bool draw_measurement(panel *out, const input_controller *controller, double scale);
