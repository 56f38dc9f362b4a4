/* prompt.c: edits the prompt, which is the window's line for typing text, and lists the choices that match
 * it. Search results and the names of attributes come from the server, so they may arrive some frames after
 * the typing. */
#include "client/desktop/ui/prompt.h"

#include <assert.h>
#include <glib.h>

enum { MAX_CHOICES = 12 }; /* the user narrows a longer list by typing */

static const struct {
    const char *command; /* is run with the typed text if there is no choice to pick */
    const char *title;
    const char *hint; /* shown while there are no choices, or NULL */
} kinds[PROMPT_KINDS] = {
    [PROMPT_SCENARIO] = {"scenario", "Style", NULL},
    [PROMPT_SEARCH] = {"search", "Search", "A name, an address, an id or a value"},
    [PROMPT_COLOUR] = {"colour", "Colour by", NULL},
    [PROMPT_FILTER] = {"filter", "Filter", "Such as year<1900 & @height>20. Empty shows all"},
    [PROMPT_TIME] = {"time", "Date and time",
                     "Such as 2026-06-21T15:30 in solar time, or with +02:00. Then , and . move the sun"},
};

static prompt_kind kind_for_command(const char *command) {
    for (prompt_kind kind = PROMPT_NONE + 1; kind < PROMPT_KINDS; kind++)
        if (strcmp(kinds[kind].command, command) == 0) return kind;
    return PROMPT_NONE;
}

void prompt_open(ui_prompt *prompt, input_controller *controller, const char *command) {
    const viewer_app *app = controller->app;
    prompt_kind kind = kind_for_command(command);
    assert(kind != PROMPT_NONE);
    if (kind == prompt->kind) kind = PROMPT_NONE;
    *prompt = (ui_prompt){.kind = kind};

    if (kind == PROMPT_SEARCH) controller_command(controller, "search", ""); /* clears the last results */
    if (kind == PROMPT_COLOUR) controller_command(controller, "fields", ""); /* asks for the attributes */
    if (kind == PROMPT_FILTER)
        g_strlcpy(prompt->text, queries_filter(connection_queries(app->connection)), sizeof prompt->text);
    if (kind == PROMPT_TIME && app->has_time) date_time_format(app->time, prompt->text);
}

static void text_changed(ui_prompt *prompt, input_controller *controller) {
    prompt->chosen = 0;
    if (prompt->kind == PROMPT_SEARCH) controller_command(controller, "search", prompt->text);
}

void prompt_append(ui_prompt *prompt, input_controller *controller, const char *text) {
    assert(prompt->kind != PROMPT_NONE);
    size_t length = strcspn(text, "\r\n");
    if (strlen(prompt->text) + length < sizeof prompt->text) strncat(prompt->text, text, length);
    text_changed(prompt, controller);
}

void prompt_type(ui_prompt *prompt, input_controller *controller, uint32_t character) {
    char utf8[8] = ""; /* GLib writes up to six bytes */
    g_unichar_to_utf8(character, utf8);
    prompt_append(prompt, controller, utf8);
}

void prompt_erase(ui_prompt *prompt, input_controller *controller, bool erases_all) {
    char *last_character = g_utf8_find_prev_char(prompt->text, prompt->text + strlen(prompt->text));
    if (last_character) {
        char *new_end = erases_all ? prompt->text : last_character;
        *new_end = 0;
    }
    text_changed(prompt, controller);
}

static void add_choice(ui_panel *panel, const char *text, const char *command, const char *argument) {
    panel_add(panel, (panel_row){.text = text, .command = command, .argument = argument});
}

/* Lists the built-in scenarios (sets of drawing styles) whose names contain the typed text. */
static void add_scenario_choices(const char *typed, ui_panel *panel) {
    for (size_t i = 0; builtin_scenario_name(i); i++) {
        const char *name = builtin_scenario_name(i);
        if (strcasestr(name, typed)) add_choice(panel, name, "scenario", name);
    }
    if (*typed) return;
    add_choice(panel, "Draw a region…", "draw", "region");
    add_choice(panel, "Find a route…", "draw", "route");
}

/* Lists the attributes that the city can be coloured by, if their names contain the typed text. The protocol
 * calls these attributes fields. */
static void add_field_choices(const char *typed, const query_result *fields, ui_panel *panel) {
    size_t max_rows = panel->rows.count + MAX_CHOICES;
    if (!*typed) add_choice(panel, "Nothing", "colour", NULL);
    for (size_t i = 0; i < fields->rows.count && panel->rows.count < max_rows; i++) {
        const char *name = fields->rows.items[i].name;
        if (strcasestr(name, typed)) add_choice(panel, name, "colour", name);
    }
}

/* Adds a choice for each feature (city object) that a search found. In a row of the result, `name` is the
 * feature's label and `value` is its id. */
static void add_search_choices(const query_result *found, ui_panel *panel) {
    for (size_t i = 0; i < found->rows.count && i < MAX_CHOICES; i++)
        add_choice(panel, found->rows.items[i].name, "visit", found->rows.items[i].value);
}

/* Adds the choices and highlights one. Returns that row, or NULL if there are no choices. */
static const panel_row *add_choices(ui_prompt *prompt, const query_state *queries, ui_panel *panel) {
    size_t first = panel->rows.count;
    if (prompt->kind == PROMPT_SCENARIO) add_scenario_choices(prompt->text, panel);
    if (prompt->kind == PROMPT_COLOUR)
        add_field_choices(prompt->text, &queries->results[QUERY_FIELDS], panel);
    if (prompt->kind == PROMPT_SEARCH) add_search_choices(&queries->results[QUERY_SEARCH], panel);
    int count = (int)(panel->rows.count - first);
    if (!count) return NULL;

    prompt->chosen = (prompt->chosen % count + count) % count; /* the arrow keys wrap round at both ends */
    panel_row *chosen = &panel->rows.items[first + (size_t)prompt->chosen];
    chosen->style = ROW_SELECTED;
    return chosen;
}

/* Carries out Enter, and returns whether a command succeeded. `chosen` is NULL if there are no choices. */
static bool run_entered(const ui_prompt *prompt, const panel_row *chosen, input_controller *controller) {
    if (chosen)
        return controller_command(controller, chosen->command, chosen->argument ? chosen->argument : "");
    if (prompt->kind == PROMPT_SEARCH) return false;
    return controller_command(controller, kinds[prompt->kind].command, prompt->text);
}

/* Returns what to show in place of choices, or NULL. */
static const char *hint_text(const ui_prompt *prompt, const query_state *queries, bool awaits_choices) {
    bool is_fruitless_search = prompt->kind == PROMPT_SEARCH && *prompt->text && !awaits_choices;
    if (!is_fruitless_search) return kinds[prompt->kind].hint;
    const char *search_error = queries->results[QUERY_SEARCH].error;
    return search_error ? search_error : "Nothing found";
}

void prompt_update(ui_prompt *prompt, input_controller *controller, ui_panel *panel) {
    if (prompt->kind == PROMPT_NONE) return;
    const query_state *queries = connection_queries(controller->app->connection);
    char *text_with_caret = format_text("%s▏", prompt->text);
    panel_add(panel, (panel_row){.text = kinds[prompt->kind].title, .style = ROW_TITLE});
    panel_add(panel, (panel_row){.text = text_with_caret, .style = ROW_INPUT});
    free(text_with_caret);
    const panel_row *chosen = add_choices(prompt, queries, panel);

    bool awaits_choices = queries->is_pending[QUERY_SEARCH] || queries->is_pending[QUERY_FIELDS];
    if (prompt->is_entered && !awaits_choices) {
        prompt->is_entered = false;
        if (run_entered(prompt, chosen, controller)) prompt->kind = PROMPT_NONE;
    }

    const char *hint = chosen ? NULL : hint_text(prompt, queries, awaits_choices);
    if (hint) panel_add(panel, (panel_row){.text = hint, .style = ROW_MUTED});
}
