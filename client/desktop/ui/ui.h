/* ui.h: the user interface of the desktop window: its toolbar, lists, status texts and keyboard shortcuts. It
 * fills a fixed set of panels from the viewer's state, and arranges them over the city. It needs a current GL
 * context, but knows nothing of the window system. */
#pragma once
#include "client/desktop/ui/prompt.h"

/* The panels, in the order in which they are drawn: back to front. */
typedef enum panel_id {
    PANEL_MEASUREMENT, /* the line of the measuring tool */
    PANEL_STATUS_BAR,  /* the state of the connection, the time, and the coordinates under the cursor */
    PANEL_ATTRIBUTION,
    PANEL_GRAPH, /* of frame times */
    PANEL_STATISTICS,
    PANEL_COMPASS,
    PANEL_FEATURE, /* the attributes of the selected city object */
    PANEL_TOOLBAR,
    PANEL_SIDE, /* the prompt (a text field) if it is open, or else the legend */
    PANEL_HINT, /* warnings, notices, and what a click will do */
    PANEL_HELP,
    PANEL_COUNT
} panel_id;

/* To make an interface, set `scale` and zero the rest. */
typedef struct desktop_ui {
    double scale; /* the display's pixels for each logical pixel, such as 2 on a high-density screen */
    ui_panel panels[PANEL_COUNT];
    program_cache shaders;
    ui_prompt prompt;
    bool is_hidden; /* no panel is drawn or can be clicked */
    bool hides_statistics;
    bool shows_help;
    bool has_changed; /* since ui_update last returned */
} desktop_ui;

typedef struct key_shortcut {
    const char *key; /* one character; a letter is in upper case */
    const char *help;
    const char *command;
    const char *argument; /* may be empty */
} key_shortcut;

/* Runs a command, and returns whether it succeeded. "hide" toggles all the panels, "figures" the statistics,
 * and "help" the help. "ask" opens the prompt, which is the window's text field. "cancel" closes the prompt
 * and the help if either is open. Everything else goes on to controller_command. */
bool ui_command(desktop_ui *ui, input_controller *controller, const char *name, const char *argument);
/* Returns the shortcut for a typed character, in either case, or NULL if it has none. */
const key_shortcut *ui_shortcut(uint32_t character);
/* Returns the frontmost panel at a position, in pixels from the top left, or NULL if the city is there. */
ui_panel *ui_panel_at(desktop_ui *ui, double x, double y);
/* Fills and arranges the panels, and returns whether they need to be drawn again. `status` describes the
 * connection, and `warning` anything that has gone wrong. Either may be empty. */
bool ui_update(desktop_ui *ui, input_controller *controller, const char *status, const char *warning);
/* Draws the panels over the bound framebuffer, whose height in pixels is given. */
void ui_draw(desktop_ui *ui, int framebuffer_height);
void ui_free(desktop_ui *ui);
