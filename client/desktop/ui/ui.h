/* ui.h: the window's buttons, lists and captions. No window system. */
#pragma once
#include "client/desktop/ui/prompt.h"

/* From the back. */
enum {
    PANEL_MEASUREMENT,
    PANEL_COORDINATES,
    PANEL_ATTRIBUTION,
    PANEL_GRAPH,
    PANEL_STATISTICS,
    PANEL_COMPASS,
    PANEL_FEATURE,
    PANEL_TOOLS,
    PANEL_SIDE,
    PANEL_HINT,
    PANEL_HELP,
    PANELS
};

/* Set the scale, which is the screen's pixels to a nominal pixel, and zero the rest. */
typedef struct desktop_ui {
    double scale;
    panel panels[PANELS];
    program_cache shaders;
    prompt prompt;
    bool is_hidden, hides_statistics, shows_help, has_changed;
} desktop_ui;

/* Takes the pilot's too. */
bool ui_command(desktop_ui *ui, input_controller *controller, const char *name, const char *text);
/* The command of a key, or NULL. */
const panel_row *ui_shortcut(uint32_t character);
/* Or NULL. */
panel *ui_panel_at(desktop_ui *ui, double x, double y);
/* `status` is that of the link, and `warning` anything that has gone wrong; either may be empty. Says whether
 * it now looks different. */
bool ui_update(desktop_ui *ui, input_controller *controller, const char *status, const char *warning);
void ui_draw(desktop_ui *ui, int picture_height);
void ui_free(desktop_ui *ui);
