/* widgets.h: the panels of the desktop window that are drawings and not text. Each function paints its panel
 * only if what it shows has changed, and returns whether it painted. `scale` is the number of display pixels
 * for each logical pixel. */
#pragma once
#include "client/app/status_text.h"
#include "client/desktop/ui/panel.h"

/* Paints a compass whose red end points north. */
bool paint_compass(ui_panel *panel, const input_controller *controller, double scale);
/* Paints a bar chart of the latest frame times, `width` pixels wide, with the newest at the right. A line two
 * thirds of the way up marks the target frame time. */
bool paint_frame_graph(ui_panel *panel, const run_statistics *run, int width, double scale);
/* Paints the line of the measuring tool, and also positions the panel over the measured points. */
bool paint_measurement(ui_panel *panel, const input_controller *controller, double scale);
