/* prompt.h: the one-line text field of the desktop window, with a list of choices below it. The user types
 * into it to search, to filter, to set the time, to pick an attribute to colour by, or to pick a scenario (a
 * set of drawing styles). */
#pragma once
#include "client/app/commands.h"
#include "client/desktop/ui/panel.h"

typedef enum prompt_kind {
    PROMPT_NONE, /* the prompt is closed */
    PROMPT_SEARCH,
    PROMPT_COLOUR,
    PROMPT_FILTER,
    PROMPT_TIME,
    PROMPT_SCENARIO,
    PROMPT_KINDS
} prompt_kind;

/* A zero-initialised prompt is closed. */
typedef struct ui_prompt {
    prompt_kind kind;
    char text[QUERY_MAX_TEXT]; /* what has been typed, in UTF-8 */
    int chosen;                /* the index of the highlighted choice; prompt_update wraps it into range */
    bool is_entered;           /* Enter was pressed, and takes effect once the choices have arrived */
} ui_prompt;

/* Opens the prompt for a command: "search", "colour", "filter", "time" or "scenario". If that prompt is open
 * already, it is closed. */
void prompt_open(ui_prompt *prompt, input_controller *controller, const char *command);
/* Appends the first line of a text, if it fits. A search is sent to the server after every edit. */
void prompt_append(ui_prompt *prompt, input_controller *controller, const char *text);
/* Appends one Unicode character. */
void prompt_type(ui_prompt *prompt, input_controller *controller, uint32_t character);
/* Erases the last character, or all of them. */
void prompt_erase(ui_prompt *prompt, input_controller *controller, bool erases_all);
/* Adds the rows of an open prompt to a panel. If Enter was pressed, it also runs the chosen command, and
 * closes the prompt if that succeeds. */
void prompt_update(ui_prompt *prompt, input_controller *controller, ui_panel *panel);
