#include "client/web/state.h"

#include "client/app/commands.h"
#include "client/app/status_text.h"
#include "protocol/records/result_json.h"

#include <stdio.h>

static void put_made(json_writer *writer, const char *key, char *text) {
    json_string(writer, key, text);
    free(text);
}

static void write_figures(const viewer_app *app, connection_status status, json_writer *writer) {
    json_open(writer, "stats", '{');
    json_number(writer, "bytes", (double)status.bytes);
    json_number(writer, "chunkBytes", (double)status.chunk_bytes);
    json_number(writer, "memory", (double)status.memory);
    json_number(writer, "frameMs", app->statistics.last.ms);
    json_number(writer, "throttleState", status.throttle.state);
    json_bool(writer, "covered", app->covered);
    json_close(writer, '}');
}

void state_write(input_controller *controller, json_writer *writer) {
    static const char *const tools[] = {"select", "measure", "walk", "region", "route"};
    const viewer_app *app = controller->app;
    connection_status status = connection_status_of(app->connection);
    const query_state *queries = connection_queries(app->connection);
    json_string(writer, "name", status.city ? status.city->name : NULL);
    json_open(writer, "camera", '{');
    json_point(writer, "eye", app->view.camera.eye);
    json_point(writer, "target", app->view.camera.target);
    json_number(writer, "fov", app->view.camera.fov);
    json_close(writer, '}');
    put_made(writer, "link", controller_permalink(controller));
    put_made(writer, "hint", status_hint(controller));
    put_made(writer, "place", status_coordinates(controller));
    put_made(writer, "credit", status_attribution(controller));
    put_made(writer, "figures", status_statistics(controller));
    char time[DATE_TIME_TEXT_SIZE] = "";
    if (app->has_time) date_time_format(app->time, time);
    json_string(writer, "scenario", app->scenario.source ? app->scenario.source : builtin_scenario_name(0));
    json_string(writer, "time", time);
    json_string(writer, "tool", tools[controller->tool]);
    json_number(writer, "north", controller_north(controller));
    json_number(writer, "revision", queries->revision);
    json_bool(writer, "shadows", app->render_options.has_shadows);
    json_bool(writer, "walking", controller->is_walking);
    json_bool(writer, "recording", controller->is_recording);
    json_bool(writer, "flying", controller->awaits_visit || controller->flight.duration_ms > 0);
    json_bool(writer, "asking", queries_is_waiting(queries));
    json_bool(writer, "loading", connection_need_of(app->connection) > NEED_BUDGET);
    json_bool(writer, "settled", controller_is_settled(controller));
    write_figures(app, status, writer);
    double marks[3][2];
    json_open(writer, "marks", '[');
    for (int i = 0, count = controller_measurement_points(controller, marks); i < count; i++)
        json_point(writer, NULL, v3_make(100 * marks[i][0], 100 - 100 * marks[i][1], 0));
    json_close(writer, ']');
}

static void write_rows(json_writer *writer, const char *key, const query_result *result, size_t first) {
    json_open(writer, key, '[');
    for (size_t i = first; i < result->rows.count; i++) {
        char colour[8];
        snprintf(colour, sizeof colour, "#%06x", result->rows.items[i].number & 0xffffff);
        json_open(writer, NULL, '{');
        json_string(writer, "name", result->rows.items[i].name);
        json_string(writer, "value", result->rows.items[i].value);
        json_string(writer, "colour", colour);
        json_close(writer, '}');
    }
    json_close(writer, ']');
}

void results_write(input_controller *controller, json_writer *writer) {
    const query_state *queries = connection_queries(controller->app->connection);
    if (queries_selection(queries)) {
        json_open(writer, "feature", '{');
        json_feature_keys(writer, queries_selection(queries));
        json_close(writer, '}');
    }
    json_string(writer, "attributes", queries->results[QUERY_FEATURE].attributes);
    write_rows(writer, "rows", &queries->results[QUERY_FEATURE], 1);
    json_results(writer, "results", &queries->results[QUERY_SEARCH]);
    json_string(writer, "searchError", queries->results[QUERY_SEARCH].error);
    write_rows(writer, "fields", &queries->results[QUERY_FIELDS], 0);
    write_rows(writer, "legend", &queries->results[QUERY_LEGEND], 0);
    json_string(writer, "legendError", queries->results[QUERY_LEGEND].error);
    json_string(writer, "field", queries_text(queries, QUERY_LEGEND));
    json_string(writer, "filter", queries_filter(queries));
}
