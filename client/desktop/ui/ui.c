#include "client/desktop/ui/ui.h"

#include "client/desktop/ui/widgets.h"
#include "protocol/feature_type.h"

#include <ctype.h>

/* Each key, and what the help says of it. */
static const panel_row shortcuts[] = {
    {"/", "search", .command = "ask", "search"},
    {"C", "colour by an attribute", .command = "ask", "colour"},
    {"F", "filter", .command = "ask", "filter"},
    {"U", "set the date and time", .command = "ask", "time"},
    {",", "half an hour earlier", .command = "later", "-30"},
    {".", "half an hour later", .command = "later", "30"},
    {"O", "shadows on or off", .command = "shadows"},
    {"V", "next scenario", .command = "next"},
    {"X", "draw a region", .command = "draw", "region"},
    {"Y", "find a route", .command = "draw", "route"},
    {"M", "measure", .command = "measure"},
    {"G", "walk at street level", .command = "walk"},
    {"N", "face north", .command = "north"},
    {"L", "copy a link to this view", .command = "copy"},
    {"P", "save a screenshot", .command = "screenshot"},
    {"R", "record a camera path", .command = "record"},
    {"[", "shorter frames", .command = "slower", "-1"},
    {"]", "longer frames, more detail", .command = "slower", "1"},
    {"T", "tint by node or representation", .command = "tint"},
    {"I", "figures on or off", .command = "figures"},
    {"H", "hide all this", .command = "hide"},
    {"?", "help", .command = "help"},
};

const panel_row *ui_shortcut(uint32_t character) {
    for (size_t i = 0; character < 128 && i < COUNT_OF(shortcuts); i++)
        if (*shortcuts[i].text == toupper((int)character)) return &shortcuts[i];
    return NULL;
}

bool ui_command(desktop_ui *ui, input_controller *controller, const char *name, const char *text) {
    bool *toggled = strcmp(name, "hide") == 0      ? &ui->is_hidden
                    : strcmp(name, "figures") == 0 ? &ui->hides_statistics
                    : strcmp(name, "help") == 0    ? &ui->shows_help
                                                   : NULL;
    bool closes = strcmp(name, "cancel") == 0 && (ui->prompt.kind || ui->shows_help),
         asks = strcmp(name, "ask") == 0;
    ui->has_changed = true;
    ui->is_hidden &= !asks && toggled != &ui->shows_help;
    if (toggled) *toggled = !*toggled;
    if (closes) ui->shows_help = false;
    if (asks)
        prompt_open(&ui->prompt, controller, text);
    else if (!toggled)
        ui->prompt.kind = PROMPT_NONE;
    return toggled || closes || asks || controller_command(controller, name, text);
}

panel *ui_panel_at(desktop_ui *ui, double x, double y) {
    for (int n = PANELS - 1; !ui->is_hidden && n > PANEL_MEASUREMENT; n--)
        if (panel_contains(&ui->panels[n], x, y)) return &ui->panels[n];
    return NULL;
}

static void add_button(panel *to, const char *text, const char *command, const char *argument, bool is_on) {
    panel_add(to, (panel_row){text, .command = command, argument, is_on ? ROW_ON : ROW_PLAIN});
}

static void fill_tools(const desktop_ui *ui, const input_controller *controller, panel *to) {
    to->is_bar = true;
    panel_add(to, (panel_row){app_city(controller->app)->name, .command = "home", .style = ROW_TITLE});
    add_button(to, "Search", "ask", "search", ui->prompt.kind == PROMPT_SEARCH);
    add_button(to, "Colour", "ask", "colour", ui->prompt.kind == PROMPT_COLOUR);
    add_button(to, "Filter", "ask", "filter", ui->prompt.kind == PROMPT_FILTER);
    add_button(to, "Style", "ask", "scenario", ui->prompt.kind == PROMPT_SCENARIO);
    add_button(to, "Sun", "ask", "time", ui->prompt.kind == PROMPT_TIME);
    add_button(to, "Measure", "measure", NULL, controller->tool == TOOL_MEASURE);
    add_button(to, "Walk", "walk", NULL, controller->tool == TOOL_STAND || controller->is_walking);
    add_button(to, "Link", "copy", NULL, false);
    add_button(to, "?", "help", NULL, ui->shows_help);
}

/* A click on a class shows only that, and another shows all again. */
static void fill_legend(const query_state *queries, panel *to) {
    const query_result *legend = &queries->results[QUERY_LEGEND];
    const char *field = queries_text(queries, QUERY_LEGEND);
    const char *filter = queries_filter(queries);
    if (*field) panel_add(to, (panel_row){field, .style = ROW_TITLE});
    for (size_t n = 0; n < legend->rows.count; n++) {
        const result_row *r = &legend->rows.items[n];
        bool is_on = *filter && strcmp(filter, r->value) == 0;
        panel_add(to, (panel_row){r->name, .command = "filter", is_on ? "" : r->value,
                                  is_on ? ROW_ON : ROW_PLAIN, 0xff000000 | r->number});
    }
    if (*filter) panel_add(to, (panel_row){"only", .detail = filter});
    if (legend->error) panel_add(to, (panel_row){legend->error, .style = ROW_WARNING});
}

static void fill_feature(const query_state *queries, panel *to) {
    const result_row *feature = queries_selection(queries);
    if (!feature) return;
    panel_add(to, (panel_row){feature->name, .command = "visit", feature->value, ROW_TITLE});
    panel_add(to, (panel_row){"type", .detail = feature_type_name((feature_type)feature->number)});
    if (strcmp(feature->name, feature->value) != 0)
        panel_add(to, (panel_row){"id", .detail = feature->value});
    for (size_t n = 1; n < queries->results[QUERY_FEATURE].rows.count; n++)
        panel_add(to, (panel_row){feature[n].name, .detail = feature[n].value});
}

static void fill_help(panel *to) {
    static const char *const moves[][2] = {{"drag", "pan"},
                                           {"right-drag", "orbit"},
                                           {"wheel", "zoom"},
                                           {"click", "select"},
                                           {"W A S D, Q E", "fly; Shift is faster"},
                                           {"arrows", "look around"},
                                           {"Home", "the whole city"},
                                           {"Esc", "cancel, and then quit"}};
    panel_add(to, (panel_row){"Mouse and keys", .style = ROW_TITLE});
    for (size_t n = 0; n < COUNT_OF(moves); n++)
        panel_add(to, (panel_row){moves[n][0], .detail = moves[n][1]});
    for (size_t n = 0; n < COUNT_OF(shortcuts); n++)
        panel_add(to, (panel_row){shortcuts[n].text, .detail = shortcuts[n].detail});
}

/* Takes the caption over. */
static void add_caption(panel *to, char *caption, row_style style) {
    for (char *rest = caption, *line; (line = strsep(&rest, "\n")) && *line;) {
        char *name = strsep(&line, "\t");
        panel_add(to, (panel_row){name, line, .style = style});
    }
    free(caption);
}

static void fill(desktop_ui *ui, input_controller *controller, const char *status, const char *warning) {
    panel *all = ui->panels;
    const query_state *queries = connection_queries(controller->app->connection);
    for (int n = 0; n < PANELS; n++) panel_clear(&all[n]);
    prompt_fill(&ui->prompt, controller, &all[PANEL_SIDE]);
    if (!all[PANEL_SIDE].rows.count) fill_legend(queries, &all[PANEL_SIDE]);
    fill_tools(ui, controller, &all[PANEL_TOOLS]);
    fill_feature(queries, &all[PANEL_FEATURE]);
    if (ui->shows_help) fill_help(&all[PANEL_HELP]);
    if (!ui->hides_statistics) add_caption(&all[PANEL_STATISTICS], status_statistics(controller), ROW_PLAIN);
    panel_add(&all[PANEL_COMPASS], (panel_row){"north", .command = "north"});
    all[PANEL_COORDINATES].is_bar = true;
    char time[DATE_TIME_TEXT_SIZE] = "";
    if (controller->app->has_time) date_time_format(controller->app->time, time);
    add_caption(&all[PANEL_COORDINATES], copy_text(status), ROW_WARNING);
    add_caption(&all[PANEL_COORDINATES], copy_text(time), ROW_PLAIN);
    add_caption(&all[PANEL_COORDINATES], status_coordinates(controller), ROW_QUIET);
    add_caption(&all[PANEL_ATTRIBUTION], status_attribution(controller), ROW_QUIET);
    add_caption(&all[PANEL_HINT], copy_text(warning), ROW_WARNING);
    add_caption(&all[PANEL_HINT],
                *controller->notice.text ? copy_text(controller->notice.text) : status_hint(controller),
                ROW_PLAIN);
}

/* Sets a panel within a box, toward a corner: each of `right` and `down` is from 0 to 1. */
static panel *place(desktop_ui *ui, int which, cairo_rectangle_int_t box, double widest, double right,
                    double down) {
    panel *p = &ui->panels[which];
    ui->has_changed |= panel_layout(p, ui->scale, MIN_OF(box.width, (int)(widest * ui->scale)), box.height);
    p->x = box.x + (int)(right * (box.width - p->width));
    p->y = box.y + (int)(down * (box.height - p->height));
    return p;
}

static cairo_rectangle_int_t less(cairo_rectangle_int_t box, int above, int below, int gap) {
    above += above ? gap : 0;
    return (cairo_rectangle_int_t){box.x, box.y + above, box.width,
                                   box.height - above - (below ? below + gap : 0)};
}

bool ui_update(desktop_ui *ui, input_controller *controller, const char *status, const char *warning) {
    const view *v = &controller->app->view;
    int gap = (int)(8 * ui->scale);
    bool is_narrow = v->width < 720 * ui->scale;
    fill(ui, controller, status, warning);
    cairo_rectangle_int_t whole = {gap, gap, v->width - 2 * gap, v->height - 2 * gap};
    cairo_rectangle_int_t box = whole;
    box = less(box, place(ui, PANEL_TOOLS, box, 1e4, 0, 0)->height, 0, gap);
    const panel *credit = place(ui, PANEL_ATTRIBUTION, box, 520, 1, 1);
    cairo_rectangle_int_t right = less(is_narrow ? box : whole, 0, credit->height, gap);
    cairo_rectangle_int_t left = less(box, 0, is_narrow ? credit->height : 0, gap);
    panel *compass = &ui->panels[PANEL_COMPASS];
    panel *graph = &ui->panels[PANEL_GRAPH];
    ui->has_changed |= draw_compass(compass, controller, ui->scale);
    ui->has_changed |= draw_measurement(&ui->panels[PANEL_MEASUREMENT], controller, ui->scale);
    compass->x = right.x + right.width - compass->width;
    compass->y = right.y + right.height - compass->height;
    left.width -= is_narrow ? compass->width + gap : 0;
    place(ui, PANEL_COORDINATES, left, 1e4, 0, 1);
    left = less(left, 0, 4 * gap, gap);
    /* The figures give way where there is no room for both. */
    if (is_narrow && (ui->panels[PANEL_FEATURE].rows.count || ui->panels[PANEL_SIDE].rows.count))
        panel_clear(&ui->panels[PANEL_STATISTICS]);
    const panel *figures = place(ui, PANEL_STATISTICS, left, 380, 0, 1);
    ui->has_changed |= draw_graph(graph, &controller->app->statistics, figures->width, ui->scale);
    graph->x = figures->x;
    graph->y = figures->y - graph->height - gap / 4;
    place(ui, PANEL_SIDE, box, 340, 0, 0);
    right = less(less(box, is_narrow ? box.height / 2 : 0, credit->height, gap), 0, compass->height, gap);
    place(ui, PANEL_FEATURE, right, is_narrow ? 1e4 : 360, 1, is_narrow);
    place(ui, PANEL_HINT, box, 560, 0.5, 0);
    place(ui, PANEL_HELP, whole, 420, 0.5, 0.5);
    bool has_changed = ui->has_changed;
    ui->has_changed = false;
    return has_changed;
}

void ui_draw(desktop_ui *ui, int picture_height) {
    for (int n = 0; !ui->is_hidden && n < PANELS; n++)
        panel_draw(&ui->panels[n], &ui->shaders, picture_height);
}

void ui_free(desktop_ui *ui) {
    for (int n = 0; n < PANELS; n++) panel_free(&ui->panels[n]);
    program_cache_free(&ui->shaders);
}
