#include "client/interface/interface.h"

#include "client/interface/drawings.h"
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

const panel_row *interface_shortcut(uint32_t character) {
    for (size_t i = 0; character < 128 && i < COUNT_OF(shortcuts); i++)
        if (*shortcuts[i].text == toupper((int)character)) return &shortcuts[i];
    return NULL;
}

bool interface_command(interface *i, pilot *p, const char *name, const char *text) {
    bool *toggled = strcmp(name, "hide") == 0      ? &i->is_hidden
                    : strcmp(name, "figures") == 0 ? &i->hides_figures
                    : strcmp(name, "help") == 0    ? &i->shows_help
                                                   : NULL;
    bool closes = strcmp(name, "cancel") == 0 && (i->prompt.kind || i->shows_help),
         asks = strcmp(name, "ask") == 0;
    i->has_changed = true;
    i->is_hidden &= !asks && toggled != &i->shows_help;
    if (toggled) *toggled = !*toggled;
    if (closes) i->shows_help = false;
    if (asks)
        prompt_open(&i->prompt, p, text);
    else if (!toggled)
        i->prompt.kind = PROMPT_NONE;
    return toggled || closes || asks || pilot_command(p, name, text);
}

panel *interface_panel_at(interface *i, double x, double y) {
    for (int n = PANELS - 1; !i->is_hidden && n > PANEL_MARKS; n--)
        if (panel_holds(&i->panels[n], x, y)) return &i->panels[n];
    return NULL;
}

static void add_button(panel *to, const char *text, const char *command, const char *argument, bool is_on) {
    panel_add(to, (panel_row){text, .command = command, argument, is_on ? ROW_ON : ROW_PLAIN});
}

static void fill_tools(const interface *i, const pilot *p, panel *to) {
    to->is_bar = true;
    panel_add(to, (panel_row){stage_city(p->stage)->name, .command = "home", .style = ROW_TITLE});
    add_button(to, "Search", "ask", "search", i->prompt.kind == PROMPT_SEARCH);
    add_button(to, "Colour", "ask", "colour", i->prompt.kind == PROMPT_COLOUR);
    add_button(to, "Filter", "ask", "filter", i->prompt.kind == PROMPT_FILTER);
    add_button(to, "Style", "ask", "scenario", i->prompt.kind == PROMPT_SCENARIO);
    add_button(to, "Sun", "ask", "time", i->prompt.kind == PROMPT_TIME);
    add_button(to, "Measure", "measure", NULL, p->tool == TOOL_MEASURE);
    add_button(to, "Walk", "walk", NULL, p->tool == TOOL_STAND || p->is_walking);
    add_button(to, "Link", "copy", NULL, false);
    add_button(to, "?", "help", NULL, i->shows_help);
}

/* A click on a class shows only that, and another shows all again. */
static void fill_legend(const inquiry *q, panel *to) {
    const answer *legend = &q->answers[QUERY_LEGEND];
    const char *field = inquiry_text(q, QUERY_LEGEND), *filter = inquiry_filter(q);
    if (*field) panel_add(to, (panel_row){field, .style = ROW_TITLE});
    for (size_t n = 0; n < legend->rows.count; n++) {
        const answer_row *r = &legend->rows.items[n];
        bool is_on = *filter && strcmp(filter, r->value) == 0;
        panel_add(to, (panel_row){r->name, .command = "filter", is_on ? "" : r->value,
                                  is_on ? ROW_ON : ROW_PLAIN, 0xff000000 | r->number});
    }
    if (*filter) panel_add(to, (panel_row){"only", .detail = filter});
    if (legend->error) panel_add(to, (panel_row){legend->error, .style = ROW_WARNING});
}

static void fill_feature(const inquiry *q, panel *to) {
    const answer_row *feature = inquiry_selection(q);
    if (!feature) return;
    panel_add(to, (panel_row){feature->name, .command = "visit", feature->value, ROW_TITLE});
    panel_add(to, (panel_row){"type", .detail = feature_type_name((feature_type)feature->number)});
    if (strcmp(feature->name, feature->value) != 0)
        panel_add(to, (panel_row){"id", .detail = feature->value});
    for (size_t n = 1; n < q->answers[QUERY_FEATURE].rows.count; n++)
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

static void fill(interface *i, pilot *p, const char *status, const char *warning) {
    panel *all = i->panels;
    const inquiry *q = connection_inquiry(p->stage->connection);
    for (int n = 0; n < PANELS; n++) panel_clear(&all[n]);
    prompt_fill(&i->prompt, p, &all[PANEL_SIDE]);
    if (!all[PANEL_SIDE].rows.count) fill_legend(q, &all[PANEL_SIDE]);
    fill_tools(i, p, &all[PANEL_TOOLS]);
    fill_feature(q, &all[PANEL_FEATURE]);
    if (i->shows_help) fill_help(&all[PANEL_HELP]);
    if (!i->hides_figures) add_caption(&all[PANEL_FIGURES], caption_figures(p), ROW_PLAIN);
    panel_add(&all[PANEL_COMPASS], (panel_row){"north", .command = "north"});
    all[PANEL_PLACE].is_bar = true;
    char time[TIME_ROOM] = "";
    if (p->stage->has_time) moment_format(p->stage->time, time);
    add_caption(&all[PANEL_PLACE], copy_text(status), ROW_WARNING);
    add_caption(&all[PANEL_PLACE], copy_text(time), ROW_PLAIN);
    add_caption(&all[PANEL_PLACE], caption_place(p), ROW_QUIET);
    add_caption(&all[PANEL_CREDIT], caption_credit(p), ROW_QUIET);
    add_caption(&all[PANEL_HINT], copy_text(warning), ROW_WARNING);
    add_caption(&all[PANEL_HINT], *p->notice.text ? copy_text(p->notice.text) : caption_hint(p), ROW_PLAIN);
}

/* Sets a panel within a box, toward a corner: each of `right` and `down` is from 0 to 1. */
static panel *place(interface *i, int which, cairo_rectangle_int_t box, double widest, double right,
                    double down) {
    panel *p = &i->panels[which];
    i->has_changed |= panel_set(p, i->scale, MIN_OF(box.width, (int)(widest * i->scale)), box.height);
    p->x = box.x + (int)(right * (box.width - p->width));
    p->y = box.y + (int)(down * (box.height - p->height));
    return p;
}

static cairo_rectangle_int_t less(cairo_rectangle_int_t box, int above, int below, int gap) {
    above += above ? gap : 0;
    return (cairo_rectangle_int_t){box.x, box.y + above, box.width,
                                   box.height - above - (below ? below + gap : 0)};
}

bool interface_update(interface *i, pilot *p, const char *status, const char *warning) {
    const view *v = &p->stage->view;
    int gap = (int)(8 * i->scale);
    bool is_narrow = v->width < 720 * i->scale;
    fill(i, p, status, warning);
    cairo_rectangle_int_t whole = {gap, gap, v->width - 2 * gap, v->height - 2 * gap}, box = whole;
    box = less(box, place(i, PANEL_TOOLS, box, 1e4, 0, 0)->height, 0, gap);
    const panel *credit = place(i, PANEL_CREDIT, box, 520, 1, 1);
    cairo_rectangle_int_t right = less(is_narrow ? box : whole, 0, credit->height, gap),
                          left = less(box, 0, is_narrow ? credit->height : 0, gap);
    panel *compass = &i->panels[PANEL_COMPASS], *graph = &i->panels[PANEL_GRAPH];
    i->has_changed |= draw_compass(compass, p, i->scale);
    i->has_changed |= draw_marks(&i->panels[PANEL_MARKS], p, i->scale);
    compass->x = right.x + right.width - compass->width;
    compass->y = right.y + right.height - compass->height;
    left.width -= is_narrow ? compass->width + gap : 0;
    place(i, PANEL_PLACE, left, 1e4, 0, 1);
    left = less(left, 0, 4 * gap, gap);
    /* The figures give way where there is no room for both. */
    if (is_narrow && (i->panels[PANEL_FEATURE].rows.count || i->panels[PANEL_SIDE].rows.count))
        panel_clear(&i->panels[PANEL_FIGURES]);
    const panel *figures = place(i, PANEL_FIGURES, left, 380, 0, 1);
    i->has_changed |= draw_graph(graph, &p->stage->figures, figures->width, i->scale);
    graph->x = figures->x;
    graph->y = figures->y - graph->height - gap / 4;
    place(i, PANEL_SIDE, box, 340, 0, 0);
    right = less(less(box, is_narrow ? box.height / 2 : 0, credit->height, gap), 0, compass->height, gap);
    place(i, PANEL_FEATURE, right, is_narrow ? 1e4 : 360, 1, is_narrow);
    place(i, PANEL_HINT, box, 560, 0.5, 0);
    place(i, PANEL_HELP, whole, 420, 0.5, 0.5);
    bool has_changed = i->has_changed;
    i->has_changed = false;
    return has_changed;
}

void interface_draw(interface *i, int picture_height) {
    for (int n = 0; !i->is_hidden && n < PANELS; n++) panel_draw(&i->panels[n], &i->shaders, picture_height);
}

void interface_free(interface *i) {
    for (int n = 0; n < PANELS; n++) panel_free(&i->panels[n]);
    programs_free(&i->shaders);
}
