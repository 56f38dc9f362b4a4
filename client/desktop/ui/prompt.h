/* prompt.h: a line that is typed in the window, with the choices that follow from it. */
#pragma once
#include "client/app/commands.h"
#include "client/desktop/ui/panel.h"

typedef enum prompt_kind {
    PROMPT_NONE,
    PROMPT_SEARCH,
    PROMPT_COLOUR,
    PROMPT_FILTER,
    PROMPT_TIME,
    PROMPT_SCENARIO,
    PROMPTS
} prompt_kind;

/* A zeroed one is closed. */
typedef struct prompt {
    prompt_kind kind;
    char text[QUERY_MAX_TEXT];
    int chosen;
    bool is_entered; /* it ends once its choices are known */
} prompt;

/* By the name of its command. One that is open already is closed. */
void prompt_open(prompt *a, input_controller *controller, const char *name);
void prompt_type(prompt *a, input_controller *controller, uint32_t character);
void prompt_paste(prompt *a, input_controller *controller, const char *text);
void prompt_erase(prompt *a, input_controller *controller, bool all);
/* Also carries out one that has been entered. */
void prompt_fill(prompt *a, input_controller *controller, panel *out);
