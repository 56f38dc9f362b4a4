/* state.c: writes the state of the viewer, and the results of its queries, as JSON for the page. The keys
 * must match the types State and QueryResults in page/core.d.ts, which say what each means. */
#include "client/web/state.h"

#include "client/app/commands.h"
#include "client/app/status_text.h"
#include "protocol/records/result_json.h"

#include <assert.h>
#include <stdio.h>

static const char *const tool_names[] = {[TOOL_SELECT] = "select",
                                         [TOOL_MEASURE] = "measure",
                                         [TOOL_STAND] = "walk",
                                         [TOOL_REGION] = "region",
                                         [TOOL_ROUTE] = "route"};

static void write_and_free(json_writer *writer, const char *key, char *text) {
    json_string(writer, key, text);
    free(text);
}

static void write_statistics(const viewer_app *app, connection_status status, json_writer *writer) {
    json_open(writer, "stats", '{');
    json_number(writer, "bytes", (double)status.bytes);
    json_number(writer, "chunkBytes", (double)status.chunk_bytes);
    json_number(writer, "memory", (double)status.memory);
    json_number(writer, "frameMs", app->statistics.last.ms);
    json_number(writer, "throttleState", status.throttle.state);
    json_bool(writer, "covered", app->was_covered);
    json_close(writer, '}');
}

static void write_camera(const camera *cam, json_writer *writer) {
    json_open(writer, "camera", '{');
    json_point(writer, "eye", cam->eye);
    json_point(writer, "target", cam->target);
    json_number(writer, "fov", cam->fov);
    json_close(writer, '}');
}

/* Writes the points of the measuring line in the coordinates of the page's SVG overlay: percent of the image,
 * from its top left. */
static void write_measurement(const input_controller *controller, json_writer *writer) {
    double points[3][2];
    int count = controller_measurement_points(controller, points);
    json_open(writer, "marks", '[');
    for (int i = 0; i < count; i++)
        json_point(writer, NULL, v3_make(100 * points[i][0], 100 - 100 * points[i][1], 0));
    json_close(writer, ']');
}

void state_write(input_controller *controller, json_writer *writer) {
    assert((size_t)controller->tool < COUNT_OF(tool_names));
    const viewer_app *app = controller->app;
    connection_status status = connection_status_of(app->connection);
    const query_state *queries = connection_queries(app->connection);
    json_string(writer, "name", status.city ? status.city->name : NULL);
    write_camera(&app->view.camera, writer);
    write_and_free(writer, "link", controller_permalink(controller));

    /* Texts to display. */
    write_and_free(writer, "hint", status_hint(controller));
    write_and_free(writer, "place", status_coordinates(controller));
    write_and_free(writer, "credit", status_attribution(controller));
    write_and_free(writer, "figures", status_statistics(controller));

    char time[DATE_TIME_TEXT_SIZE] = "";
    if (app->has_time) date_time_format(app->time, time);
    /* A scenario is a set of drawing styles. The first built-in one is the default. */
    json_string(writer, "scenario", app->scenario.source ? app->scenario.source : builtin_scenario_name(0));
    json_string(writer, "time", time);
    json_string(writer, "tool", tool_names[controller->tool]);
    json_number(writer, "north", controller_north(controller));
    json_number(writer, "revision", queries->revision);
    json_bool(writer, "shadows", app->render_options.has_shadows);
    json_bool(writer, "walking", controller->is_walking);
    json_bool(writer, "recording", controller->is_recording);
    json_bool(writer, "flying", controller->awaits_visit || controller->flight.duration_ms > 0);
    json_bool(writer, "asking", queries_is_waiting(queries));
    /* Any need greater than NEED_BUDGET means that more data is still to come. */
    json_bool(writer, "loading", connection_need_of(app->connection) > NEED_BUDGET);
    json_bool(writer, "settled", controller_is_settled(controller));

    write_statistics(app, status, writer);
    write_measurement(controller, writer);
}

/* Writes a result's rows from index `first` on. Each row's `number` is written as a colour, although it is
 * one only in a legend. */
static void write_rows(json_writer *writer, const char *key, const query_result *result, size_t first) {
    json_open(writer, key, '[');
    for (size_t i = first; i < result->rows.count; i++) {
        const result_row *row = &result->rows.items[i];
        char colour[sizeof "#rrggbb"];
        snprintf(colour, sizeof colour, "#%06x", row->number & 0xffffff);
        json_open(writer, NULL, '{');
        json_string(writer, "name", row->name);
        json_string(writer, "value", row->value);
        json_string(writer, "colour", colour);
        json_close(writer, '}');
    }
    json_close(writer, ']');
}

void query_results_write(input_controller *controller, json_writer *writer) {
    const query_state *queries = connection_queries(controller->app->connection);
    if (queries_selection(queries)) {
        json_open(writer, "feature", '{');
        json_feature_keys(writer, queries_selection(queries));
        json_close(writer, '}');
    }
    json_string(writer, "attributes", queries->results[QUERY_FEATURE].attributes);
    /* Row 0 is skipped: it has the selected object's label, id and type, and is not an attribute. */
    write_rows(writer, "rows", &queries->results[QUERY_FEATURE], 1);

    json_results(writer, "results", &queries->results[QUERY_SEARCH]);
    json_string(writer, "searchError", queries->results[QUERY_SEARCH].error);

    write_rows(writer, "fields", &queries->results[QUERY_FIELDS], 0);
    write_rows(writer, "legend", &queries->results[QUERY_LEGEND], 0);
    json_string(writer, "legendError", queries->results[QUERY_LEGEND].error);
    json_string(writer, "field", queries_text(queries, QUERY_LEGEND));
    json_string(writer, "filter", queries_filter(queries));
}
