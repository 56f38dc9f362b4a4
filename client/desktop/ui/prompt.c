#include "client/desktop/ui/prompt.h"

#include "protocol/feature_type.h"

#include <glib.h>

enum { MAX_CHOICES = 12 };

static const struct {
    const char *command, *title, *hint;
} kinds[PROMPTS] = {
    [PROMPT_SCENARIO] = {"scenario", "Style", NULL},
    [PROMPT_SEARCH] = {"search", "Search", "A name, an address, an id or a value"},
    [PROMPT_COLOUR] = {"colour", "Colour by", NULL},
    [PROMPT_FILTER] = {"filter", "Filter", "Such as year<1900 & @height>20. Empty shows all"},
    [PROMPT_TIME] = {"time", "Date and time",
                     "Such as 2026-06-21T15:30 in solar time, or with +02:00. Then , and . move the sun"},
};

void prompt_open(prompt *a, input_controller *controller, const char *name) {
    prompt_kind kind = PROMPTS - 1;
    while (kind && strcmp(kinds[kind].command, name) != 0) kind--;
    *a = (prompt){.kind = kind == a->kind ? PROMPT_NONE : kind};
    if (a->kind == PROMPT_SEARCH) controller_command(controller, "search", "");
    if (a->kind == PROMPT_COLOUR) controller_command(controller, "fields", "");
    if (a->kind == PROMPT_FILTER)
        g_strlcpy(a->text, queries_filter(connection_queries(controller->app->connection)), sizeof a->text);
    if (a->kind == PROMPT_TIME && controller->app->has_time) date_time_format(controller->app->time, a->text);
}

void prompt_paste(prompt *a, input_controller *controller, const char *text) {
    size_t length = strcspn(text, "\r\n");
    if (strlen(a->text) + length < sizeof a->text) strncat(a->text, text, length);
    a->chosen = 0;
    if (a->kind == PROMPT_SEARCH) controller_command(controller, "search", a->text);
}

void prompt_type(prompt *a, input_controller *controller, uint32_t character) {
    char bytes[8] = "";
    g_unichar_to_utf8(character, bytes);
    prompt_paste(a, controller, bytes);
}

void prompt_erase(prompt *a, input_controller *controller, bool all) {
    char *last = g_utf8_find_prev_char(a->text, a->text + strlen(a->text));
    if (last) *(all ? a->text : last) = 0;
    prompt_paste(a, controller, "");
}

static void add_choices(const prompt *a, const query_state *queries, panel *out) {
    const query_result *found = &queries->results[a->kind == PROMPT_SEARCH ? QUERY_SEARCH : QUERY_FIELDS];
    size_t end = out->rows.count + MAX_CHOICES;
    for (size_t i = 0; a->kind == PROMPT_SCENARIO && builtin_scenario_name(i); i++)
        if (strcasestr(builtin_scenario_name(i), a->text))
            panel_add(out,
                      (panel_row){builtin_scenario_name(i), .command = "scenario", builtin_scenario_name(i)});
    if (a->kind == PROMPT_SCENARIO && !*a->text) {
        panel_add(out, (panel_row){"Draw a region…", .command = "draw", "region"});
        panel_add(out, (panel_row){"Find a route…", .command = "draw", "route"});
    }
    if (a->kind == PROMPT_COLOUR && !*a->text) panel_add(out, (panel_row){"Nothing", .command = "colour"});
    for (size_t i = 0; a->kind <= PROMPT_COLOUR && i < found->rows.count && out->rows.count < end; i++) {
        const result_row *r = &found->rows.items[i];
        if (a->kind == PROMPT_SEARCH)
            panel_add(out, (panel_row){r->name, .command = "visit", r->value});
        else if (strcasestr(r->name, a->text))
            panel_add(out, (panel_row){r->name, .command = "colour", r->name});
    }
}

void prompt_fill(prompt *a, input_controller *controller, panel *out) {
    if (!a->kind) return;
    const query_state *queries = connection_queries(controller->app->connection);
    char *line = format_text("%s▏", a->text);
    panel_add(out, (panel_row){kinds[a->kind].title, .style = ROW_TITLE});
    panel_add(out, (panel_row){line, .style = ROW_FIELD});
    free(line);
    size_t first = out->rows.count;
    add_choices(a, queries, out);
    int count = (int)(out->rows.count - first);
    panel_row *chosen =
        count ? &out->rows.items[first + (size_t)(a->chosen = (a->chosen % count + count) % count)] : NULL;
    if (chosen) chosen->style = ROW_ON;
    bool waits = queries->is_pending[QUERY_SEARCH] || queries->is_pending[QUERY_FIELDS];
    if (a->is_entered && !waits) {
        a->is_entered = false;
        bool is_done =
            chosen
                ? controller_command(controller, chosen->command, chosen->argument ? chosen->argument : "")
                : a->kind != PROMPT_SEARCH && controller_command(controller, kinds[a->kind].command, a->text);
        if (is_done) a->kind = PROMPT_NONE;
    }
    const char *refusal = queries->results[QUERY_SEARCH].error;
    const char *hint = a->kind == PROMPT_SEARCH && *a->text && !waits ? (refusal ? refusal : "Nothing found")
                                                                      : kinds[a->kind].hint;
    if (!count && hint) panel_add(out, (panel_row){hint, .style = ROW_QUIET});
}
