/* ui.c: decides what each panel of the desktop window says, and where it goes. The browser's counterpart is
 * client/web/page/controls.js. */
#include "client/desktop/ui/ui.h"

#include "client/desktop/ui/widgets.h"
#include "protocol/feature_type.h"

#include <assert.h>
#include <ctype.h>

/* Sizes in logical pixels, which are multiplied by the display's scale. */
enum {
    GAP = 8,                   /* between panels, and around the window's edge */
    NARROW_WINDOW_WIDTH = 720, /* below this, the panels on the left and the right would overlap */
    MAX_ATTRIBUTION_WIDTH = 520,
    MAX_STATISTICS_WIDTH = 380,
    MAX_SIDE_WIDTH = 340,
    MAX_FEATURE_WIDTH = 360,
    MAX_HINT_WIDTH = 560,
    MAX_HELP_WIDTH = 420,
    ANY_WIDTH = 10000, /* in effect, no limit */
};

/* The height that is kept for the status bar, as a multiple of GAP. */
enum { STATUS_BAR_HEIGHT_IN_GAPS = 4 };

/* Each row is a key, its help text, a command and its argument. "ask" opens the prompt, which is the window's
 * text field. "later" moves the time of day by some minutes, "slower" steps the target frame time, and
 * "figures" toggles the statistics. A scenario is a set of drawing styles, and a tint is a debugging colour
 * scheme. */
static const key_shortcut shortcuts[] = {
    {"/", "search", "ask", "search"},
    {"C", "colour by an attribute", "ask", "colour"},
    {"F", "filter", "ask", "filter"},
    {"U", "set the date and time", "ask", "time"},
    {",", "half an hour earlier", "later", "-30"},
    {".", "half an hour later", "later", "30"},
    {"O", "shadows on or off", "shadows", ""},
    {"V", "next scenario", "next", ""},
    {"X", "draw a region", "draw", "region"},
    {"Y", "find a route", "draw", "route"},
    {"M", "measure", "measure", ""},
    {"G", "walk at street level", "walk", ""},
    {"N", "face north", "north", ""},
    {"L", "copy a link to this view", "copy", ""},
    {"P", "save a screenshot", "screenshot", ""},
    {"R", "record a camera path", "record", ""},
    {"[", "shorter frames", "slower", "-1"},
    {"]", "longer frames, more detail", "slower", "1"},
    {"T", "tint by node or representation", "tint", ""},
    {"I", "figures on or off", "figures", ""},
    {"H", "hide all this", "hide", ""},
    {"?", "help", "help", ""},
};

const key_shortcut *ui_shortcut(uint32_t character) {
    if (character >= 128) return NULL; /* every shortcut is ASCII */
    for (size_t i = 0; i < COUNT_OF(shortcuts); i++)
        if (shortcuts[i].key[0] == toupper((int)character)) return &shortcuts[i];
    return NULL;
}

bool ui_command(desktop_ui *ui, input_controller *controller, const char *name, const char *argument) {
    ui->has_changed = true;
    if (strcmp(name, "hide") == 0) {
        ui->is_hidden = !ui->is_hidden;
    } else if (strcmp(name, "figures") == 0) {
        ui->hides_statistics = !ui->hides_statistics;
    } else if (strcmp(name, "help") == 0) {
        ui->is_hidden = false;
        ui->shows_help = !ui->shows_help;
    } else if (strcmp(name, "ask") == 0) {
        ui->is_hidden = false;
        prompt_open(&ui->prompt, controller, argument);
    } else if (strcmp(name, "cancel") == 0 && (ui->prompt.kind != PROMPT_NONE || ui->shows_help)) {
        ui->shows_help = false;
        ui->prompt.kind = PROMPT_NONE;
    } else {
        ui->prompt.kind = PROMPT_NONE;
        return controller_command(controller, name, argument);
    }
    return true;
}

ui_panel *ui_panel_at(desktop_ui *ui, double x, double y) {
    if (ui->is_hidden) return NULL;
    /* The search stops before the measuring line, which is the rearmost panel, so that clicks pass through it
     * to the city. */
    for (int id = PANEL_COUNT - 1; id > PANEL_MEASUREMENT; id--)
        if (panel_contains(&ui->panels[id], x, y)) return &ui->panels[id];
    return NULL;
}

static void add_button(ui_panel *panel, const char *text, const char *command, const char *argument,
                       bool is_selected) {
    panel_add(panel, (panel_row){.text = text,
                                 .command = command,
                                 .argument = argument,
                                 .style = is_selected ? ROW_SELECTED : ROW_PLAIN});
}

static void add_pair(ui_panel *panel, const char *name, const char *value) {
    panel_add(panel, (panel_row){.text = name, .detail = value});
}

/* Adds a row for each line of a text, up to the first empty line. A tab starts a row's second column. */
static void add_lines(ui_panel *panel, const char *text, row_style style) {
    char *copy = copy_text(text);
    char *rest = copy;
    while (rest) {
        char *line = strsep(&rest, "\n");
        if (!*line) break;
        char *first_column = strsep(&line, "\t");
        panel_add(panel, (panel_row){.text = first_column, .detail = line, .style = style});
    }
    free(copy);
}

/* Adds a text that a function of status_text.h has returned, and frees it. */
static void add_status_text(ui_panel *panel, char *text, row_style style) {
    add_lines(panel, text, style);
    free(text);
}

static void fill_toolbar(ui_panel *panel, const desktop_ui *ui, const input_controller *controller) {
    const city_header *city = app_city(controller->app);
    assert(city);
    prompt_kind open_prompt = ui->prompt.kind;
    panel->is_bar = true;
    panel_add(panel, (panel_row){.text = city->name, .command = "home", .style = ROW_TITLE});
    add_button(panel, "Search", "ask", "search", open_prompt == PROMPT_SEARCH);
    add_button(panel, "Colour", "ask", "colour", open_prompt == PROMPT_COLOUR);
    add_button(panel, "Filter", "ask", "filter", open_prompt == PROMPT_FILTER);
    add_button(panel, "Style", "ask", "scenario", open_prompt == PROMPT_SCENARIO);
    add_button(panel, "Sun", "ask", "time", open_prompt == PROMPT_TIME);
    add_button(panel, "Measure", "measure", NULL, controller->tool == TOOL_MEASURE);
    add_button(panel, "Walk", "walk", NULL, controller->tool == TOOL_STAND || controller->is_walking);
    add_button(panel, "Link", "copy", NULL, /* is_selected */ false);
    add_button(panel, "?", "help", NULL, ui->shows_help);
}

/* Lists the classes of the attribute that the city is coloured by. A class is a value, or a range of values,
 * that has one colour. A click on a class filters the city to that class, and a second click clears the
 * filter. */
static void fill_legend(ui_panel *panel, const query_state *queries) {
    const query_result *legend = &queries->results[QUERY_LEGEND];
    const char *field = queries_text(queries, QUERY_LEGEND);
    const char *filter = queries_filter(queries);
    if (*field) panel_add(panel, (panel_row){.text = field, .style = ROW_TITLE});
    for (size_t i = 0; i < legend->rows.count; i++) {
        /* A class's `value` is the filter that selects it, and its `number` is its colour. */
        const result_row *entry = &legend->rows.items[i];
        bool is_selected = *filter && strcmp(filter, entry->value) == 0;
        panel_add(panel, (panel_row){.text = entry->name,
                                     .command = "filter",
                                     .argument = is_selected ? "" : entry->value,
                                     .style = is_selected ? ROW_SELECTED : ROW_PLAIN,
                                     .swatch = 0xff000000 | entry->number}); /* opaque */
    }
    if (*filter) add_pair(panel, "only", filter);
    if (legend->error) panel_add(panel, (panel_row){.text = legend->error, .style = ROW_WARNING});
}

/* Describes the selected feature (city object). The first row of the query's result has the feature's label,
 * id and type, and the other rows are its attributes. */
static void fill_feature(ui_panel *panel, const query_state *queries) {
    const result_row *rows = queries_selection(queries);
    if (!rows) return;
    const char *label = rows[0].name;
    const char *id = rows[0].value;
    panel_add(panel, (panel_row){.text = label, .command = "visit", .argument = id, .style = ROW_TITLE});
    add_pair(panel, "type", feature_type_name((feature_type)rows[0].number));
    if (strcmp(label, id) != 0) add_pair(panel, "id", id);
    for (size_t i = 1; i < queries->results[QUERY_FEATURE].rows.count; i++)
        add_pair(panel, rows[i].name, rows[i].value);
}

static void fill_help(ui_panel *panel) {
    panel_add(panel, (panel_row){.text = "Mouse and keys", .style = ROW_TITLE});
    add_pair(panel, "drag", "pan");
    add_pair(panel, "right-drag", "orbit");
    add_pair(panel, "wheel", "zoom");
    add_pair(panel, "click", "select");
    add_pair(panel, "W A S D, Q E", "fly; Shift is faster");
    add_pair(panel, "arrows", "look around");
    add_pair(panel, "Home", "the whole city");
    add_pair(panel, "Esc", "cancel, and then quit");
    for (size_t i = 0; i < COUNT_OF(shortcuts); i++) add_pair(panel, shortcuts[i].key, shortcuts[i].help);
}

static void fill_status_bar(ui_panel *panel, const input_controller *controller, const char *status) {
    char time[DATE_TIME_TEXT_SIZE] = "";
    if (controller->app->has_time) date_time_format(controller->app->time, time);
    panel->is_bar = true;
    add_lines(panel, status, ROW_WARNING);
    add_lines(panel, time, ROW_PLAIN);
    add_status_text(panel, status_coordinates(controller), ROW_MUTED);
}

static void fill_hint(ui_panel *panel, const input_controller *controller, const char *warning) {
    add_lines(panel, warning, ROW_WARNING);
    if (*controller->notice.text)
        add_lines(panel, controller->notice.text, ROW_PLAIN);
    else
        add_status_text(panel, status_hint(controller), ROW_PLAIN);
}

static void fill_panels(desktop_ui *ui, input_controller *controller, const char *status,
                        const char *warning) {
    ui_panel *panels = ui->panels;
    const query_state *queries = connection_queries(controller->app->connection);
    for (int id = 0; id < PANEL_COUNT; id++) panel_clear(&panels[id]);

    /* The prompt comes first, since it may run a command that changes what the other panels show. */
    prompt_update(&ui->prompt, controller, &panels[PANEL_SIDE]);
    if (!panels[PANEL_SIDE].rows.count) fill_legend(&panels[PANEL_SIDE], queries);
    fill_toolbar(&panels[PANEL_TOOLBAR], ui, controller);
    fill_feature(&panels[PANEL_FEATURE], queries);
    if (ui->shows_help) fill_help(&panels[PANEL_HELP]);
    if (!ui->hides_statistics)
        add_status_text(&panels[PANEL_STATISTICS], status_statistics(controller), ROW_PLAIN);
    /* This row is never shown. It makes the compass clickable. */
    panel_add(&panels[PANEL_COMPASS], (panel_row){.text = "north", .command = "north"});
    fill_status_bar(&panels[PANEL_STATUS_BAR], controller, status);
    add_status_text(&panels[PANEL_ATTRIBUTION], status_attribution(controller), ROW_MUTED);
    fill_hint(&panels[PANEL_HINT], controller, warning);
}

/* Where a panel goes within an area, from (0, 0) for the top left to (1, 1) for the bottom right. */
typedef struct panel_anchor {
    double x;
    double y;
} panel_anchor;

static const panel_anchor top_left = {0, 0};
static const panel_anchor top_centre = {0.5, 0};
static const panel_anchor top_right = {1, 0};
static const panel_anchor centre = {0.5, 0.5};
static const panel_anchor bottom_left = {0, 1};
static const panel_anchor bottom_right = {1, 1};

/* Lays out a panel of rows to fit an area, and positions it there. `max_width` is in logical pixels. */
static const ui_panel *position_panel(desktop_ui *ui, panel_id id, cairo_rectangle_int_t area, int max_width,
                                      panel_anchor anchor) {
    ui_panel *panel = &ui->panels[id];
    int width_limit = MIN_OF(area.width, (int)(max_width * ui->scale));
    ui->has_changed |= panel_layout(panel, ui->scale, width_limit, area.height);
    panel->x = area.x + (int)(anchor.x * (area.width - panel->width));
    panel->y = area.y + (int)(anchor.y * (area.height - panel->height));
    return panel;
}

/* Returns what is left of an area above something of this height and a gap. A height of 0 takes no gap. */
static cairo_rectangle_int_t without_bottom(cairo_rectangle_int_t area, int height, int gap) {
    if (height) area.height -= height + gap;
    return area;
}

/* Returns what is left of an area below something of this height and a gap. A height of 0 takes no gap. */
static cairo_rectangle_int_t without_top(cairo_rectangle_int_t area, int height, int gap) {
    if (height) area.y += height + gap;
    return without_bottom(area, height, gap);
}

/* Stacks the status bar, the statistics and the graph of frame times up from the bottom left of an area. */
static void arrange_bottom_left(desktop_ui *ui, const run_statistics *run, cairo_rectangle_int_t area,
                                int gap) {
    position_panel(ui, PANEL_STATUS_BAR, area, ANY_WIDTH, bottom_left);
    area = without_bottom(area, STATUS_BAR_HEIGHT_IN_GAPS * gap, gap);
    const ui_panel *statistics =
        position_panel(ui, PANEL_STATISTICS, area, MAX_STATISTICS_WIDTH, bottom_left);

    ui_panel *graph = &ui->panels[PANEL_GRAPH];
    ui->has_changed |= paint_frame_graph(graph, run, statistics->width, ui->scale);
    graph->x = statistics->x;
    graph->y = statistics->y - graph->height - gap / 4;
}

/* Positions each panel in the space that the panels before it have left. */
static void arrange_panels(desktop_ui *ui, const input_controller *controller) {
    const viewer_app *app = controller->app;
    int gap = (int)(GAP * ui->scale);
    bool is_narrow = app->view.width < NARROW_WINDOW_WIDTH * ui->scale;
    cairo_rectangle_int_t whole = {gap, gap, app->view.width - 2 * gap, app->view.height - 2 * gap};
    const ui_panel *toolbar = position_panel(ui, PANEL_TOOLBAR, whole, ANY_WIDTH, top_left);
    cairo_rectangle_int_t body = without_top(whole, toolbar->height, gap);
    ui->has_changed |= paint_measurement(&ui->panels[PANEL_MEASUREMENT], controller, ui->scale);

    /* At the bottom right: the attribution, with the compass above it. */
    const ui_panel *attribution =
        position_panel(ui, PANEL_ATTRIBUTION, body, MAX_ATTRIBUTION_WIDTH, bottom_right);
    cairo_rectangle_int_t above_attribution = without_bottom(body, attribution->height, gap);
    ui_panel *compass = &ui->panels[PANEL_COMPASS];
    ui->has_changed |= paint_compass(compass, controller, ui->scale);
    compass->x = above_attribution.x + above_attribution.width - compass->width;
    compass->y = above_attribution.y + above_attribution.height - compass->height;

    /* In a narrow window, the panels at the bottom left keep clear of the attribution and the compass. The
     * statistics are also hidden while there is a selection, a prompt or a legend. */
    cairo_rectangle_int_t left = body;
    if (is_narrow) {
        left = above_attribution;
        left.width -= compass->width + gap;
        if (ui->panels[PANEL_FEATURE].rows.count || ui->panels[PANEL_SIDE].rows.count)
            panel_clear(&ui->panels[PANEL_STATISTICS]);
    }
    arrange_bottom_left(ui, &app->statistics, left, gap);
    position_panel(ui, PANEL_SIDE, body, MAX_SIDE_WIDTH, top_left);

    /* The selected feature goes at the top right, or in the lower half of a narrow window. */
    cairo_rectangle_int_t right = without_bottom(above_attribution, compass->height, gap);
    if (is_narrow)
        position_panel(ui, PANEL_FEATURE, without_top(right, body.height / 2, gap), ANY_WIDTH, bottom_right);
    else
        position_panel(ui, PANEL_FEATURE, right, MAX_FEATURE_WIDTH, top_right);

    position_panel(ui, PANEL_HINT, body, MAX_HINT_WIDTH, top_centre);
    position_panel(ui, PANEL_HELP, whole, MAX_HELP_WIDTH, centre);
}

bool ui_update(desktop_ui *ui, input_controller *controller, const char *status, const char *warning) {
    fill_panels(ui, controller, status, warning);
    arrange_panels(ui, controller);
    bool has_changed = ui->has_changed;
    ui->has_changed = false;
    return has_changed;
}

void ui_draw(desktop_ui *ui, int framebuffer_height) {
    if (ui->is_hidden) return;
    for (int id = 0; id < PANEL_COUNT; id++) panel_draw(&ui->panels[id], &ui->shaders, framebuffer_height);
}

void ui_free(desktop_ui *ui) {
    for (int id = 0; id < PANEL_COUNT; id++) panel_free(&ui->panels[id]);
    program_cache_free(&ui->shaders);
}
