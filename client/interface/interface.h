/* interface.h: the window's buttons, lists and captions. No window system. */
#pragma once
#include "client/interface/prompt.h"

/* From the back. */
enum {
    PANEL_MARKS,
    PANEL_PLACE,
    PANEL_CREDIT,
    PANEL_GRAPH,
    PANEL_FIGURES,
    PANEL_COMPASS,
    PANEL_FEATURE,
    PANEL_TOOLS,
    PANEL_SIDE,
    PANEL_HINT,
    PANEL_HELP,
    PANELS
};

/* Set the scale, which is the screen's pixels to a nominal pixel, and zero the rest. */
typedef struct interface {
    double scale;
    panel panels[PANELS];
    programs shaders;
    prompt prompt;
    bool is_hidden, hides_figures, shows_help, has_changed;
} interface;

/* Takes the pilot's too. */
bool interface_command(interface *i, pilot *p, const char *name, const char *text);
/* The command of a key, or NULL. */
const panel_row *interface_shortcut(uint32_t character);
/* Or NULL. */
panel *interface_panel_at(interface *i, double x, double y);
/* `status` is that of the link, and `warning` anything that has gone wrong; either may be empty. Says whether
 * it now looks different. */
bool interface_update(interface *i, pilot *p, const char *status, const char *warning);
void interface_draw(interface *i, int picture_height);
void interface_free(interface *i);
