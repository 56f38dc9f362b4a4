#include "client/desktop/viewer.h"

#include "client/desktop/screenshot.h"
#include "client/desktop/ui/label_text.h"
#include "common/clock.h"
#include "common/text.h"

#include <glad/gl.h>

/* A server that owes something and sends nothing for this long is given up. */
#define PATIENCE_MS 20e3
/* A crowd that is more than its rate allows is never all there. */
#define CROWD_PATIENCE_MS 12e3

enum { WAIT_MS = 50, FIGURES_KEPT = 1 << 20 };

static void on_alarm(uv_timer_t *timer) {
    (void)timer;
}

static bool pump(viewer *v, unsigned wait_ms, error_message *err) {
    uint64_t before = v->client.activity;
    ws_client_flush(&v->client);
    for (uint64_t seen = before - 1; seen != v->client.activity;) {
        seen = v->client.activity;
        uv_run(&v->network.loop, UV_RUN_NOWAIT);
    }
    v->client.activity += chunk_fetcher_poll(&v->fetcher);
    if (wait_ms && before == v->client.activity && v->client.state != WS_CLIENT_DOWN) {
        uv_timer_start(&v->alarm, on_alarm, v->fetcher.running ? 1 : wait_ms, wait_ms);
        uv_run(&v->network.loop, UV_RUN_ONCE);
        uv_timer_stop(&v->alarm);
    }
    v->app.is_connected = v->client.state == WS_CLIENT_OPEN;
    if (v->client.state == WS_CLIENT_DOWN) *err = v->client.err;
    return v->client.state != WS_CLIENT_DOWN;
}

/* `heard_ms` is when the link last moved. A stream that breaks is opened again, if the server is back soon.
 */
static bool pump_patiently(viewer *v, double *heard_ms, error_message *err) {
    uint64_t before = v->client.activity;
    if (clock_ms() - *heard_ms > PATIENCE_MS)
        ws_client_fail(&v->client, "the server does not answer in time");
    bool busy = connection_status_of(v->app.connection).busy, ok = pump(v, busy ? 0 : WAIT_MS, err);
    if (busy || v->client.activity != before) *heard_ms = clock_ms();
    return ok || (app_city(&v->app) && ws_client_reconnect_blocking(&v->client));
}

static bool prepare_link(viewer *v, const stream_url *url, error_message *err) {
    const settings *s = v->settings;
    if (s->token_file && !access_tokens_read(s->token_file, &v->tokens, err)) return false;
    v->client.token = s->token_file ? v->tokens.items->text : NULL;
    v->fetcher = (chunk_fetcher){.url = &v->client.url, .ca_file = s->ca_file};
    if (s->disk_bytes && !(v->fetcher.disk = disk_cache_open(url->address.host, s->disk_bytes, err)))
        fprintf(stderr, "veduta view: there is no cache on disk: %s\n", err->text);
    v->running = net_context_start(&v->network, s->ca_file, err);
    if (v->running) uv_timer_init(&v->network.loop, &v->alarm);
    return v->running;
}

/* What an option says holds over what the link does. */
static bool follow_settings(viewer *v, error_message *err) {
    const settings *s = v->settings;
    input_controller *controller = &v->controller;
    bool ok = controller_command(controller, "link", s->permalink);
    if (s->has_camera) v->app.view.camera = s->view.camera;
    controller->has_camera |= s->has_camera;
    for (size_t i = 0; ok && i < COUNT_OF(s->commands); i++)
        ok = !s->commands[i].text || controller_command(controller, s->commands[i].name, s->commands[i].text);
    if (!ok) *err = controller->notice;
    v->watch = (file_watch){.scenario = s->scenario_file, .shaders = s->shaders};
    return ok && !(file_watch_poll(&v->watch, controller, err) && *err->text);
}

static bool follow_route(viewer *v, const char *given, error_message *err) {
    if (!given) return true;
    return numbers_parse(given, (double[4]){0}, 4)
               ? controller_command(&v->controller, "route", given)
               : controller_command_from_file(&v->controller, "track", given, err);
}

bool viewer_open(viewer *v, const settings *s, const stream_url *url, unsigned framebuffer,
                 error_message *err) {
    *v = (viewer){.settings = s,
                  .app = {s->view, s->render_options, s->targets_ms[0], .frames_kept = FIGURES_KEPT},
                  .controller.app = &v->app};
    v->app.render_options.framebuffer = framebuffer;
    v->app.scenario.styling = (styling){.rasterise_text = pango_rasterise_text, .pixel_ratio = 1};
    if (!prepare_link(v, url, err)) return false;
    app_open(&v->app, s->cache_bytes, chunk_fetcher_source(&v->fetcher));
    v->client.connection = v->app.connection;
    if (!follow_settings(v, err)) return false;
    /* A camera that is known goes with the hello, which saves a round trip. */
    if (v->controller.has_camera) app_update_view(&v->app);
    ws_client_open(&v->client, &v->network, url);
    for (double heard_ms = clock_ms(); !app_city(&v->app);)
        if (!pump_patiently(v, &heard_ms, err)) return false;
    if (app_city(&v->app)->has_generated_facades)
        fputs("veduta view: this city's facades are generated, not surveyed\n", stderr);
    if (!v->controller.has_camera) v->app.view.camera = camera_framing(app_city(&v->app), &v->app.view);
    v->controller.has_camera = true;
    return follow_route(v, s->track, err);
}

void viewer_move(viewer *v, const stream_url *url) {
    ws_client_fail(&v->client, "the city was built again");
    v->client.url = *url;
    v->client.retry_ms = 0;
}

void viewer_close(viewer *v) {
    ws_client_close(&v->client);
    if (v->running) {
        uv_close((uv_handle_t *)&v->alarm, NULL);
        net_context_stop(&v->network);
    }
    app_close(&v->app);
    controller_free(&v->controller);
    file_watch_free(&v->watch);
    chunk_fetcher_free(&v->fetcher);
    disk_cache_close(v->fetcher.disk);
    array_free(&v->tokens);
}

bool viewer_exchange(viewer *v, unsigned wait_ms, error_message *err) {
    app_update_view(&v->app);
    return pump(v, wait_ms, err);
}

bool viewer_is_settled(viewer *v) {
    connection *conn = v->app.connection;
    app_update_view(&v->app);
    connection_need need = connection_need_of(conn);
    if (need == NEED_BUDGET && !v->warned)
        fputs("veduta view: the view needs more than the cache holds, so it is coarser; raise --cache\n",
              stderr);
    v->warned |= need == NEED_BUDGET;
    if (need > NEED_BUDGET || connection_status_of(conn).shows_old_session) return false;
    connection_draw_list(conn); /* asks for the classes that it lacks */
    return !queries_is_waiting(connection_queries(conn));
}

bool viewer_record(viewer *v, error_message *err) {
    const viewer_app *app = &v->app;
    if (!v->settings->record || !app->covered) return true;
    char *path = format_text("%s/%05ld.png", v->settings->record, v->recorded++);
    bool ok = screenshot_save(app->render_options.framebuffer, app->view.width, app->view.height, path, err);
    free(path);
    return ok;
}

bool viewer_draw(viewer *v, bool counts, error_message *err) {
    if (!app_draw(&v->app, err)) return false;
    /* The clock and a finished GPU, since timer queries lie on some drivers. */
    glFinish();
    app_drawn(&v->app, counts);
    return (v->settings->frames && !counts) || viewer_record(v, err);
}

bool viewer_settle(viewer *v, error_message *err) {
    const viewer_app *app = &v->app;
    connection *conn = app->connection;
    for (double heard_ms = clock_ms(); !viewer_is_settled(v);) {
        if (!pump_patiently(v, &heard_ms, err)) return false;
        bool recording = v->settings->record && !v->settings->frames && app->covered;
        if (recording && connection_status_of(conn).busy && !viewer_draw(v, false, err)) return false;
        if (!connection_update(conn, clock_ms(), app->covered && !recording ? UINT64_MAX : 0, err))
            return false;
        if (!app->covered && connection_draw_list(conn).covered && !viewer_draw(v, false, err)) return false;
    }
    for (double start_ms = clock_ms();
         connection_status_of(conn).lacks_agents && clock_ms() - start_ms < CROWD_PATIENCE_MS;)
        if (!pump(v, WAIT_MS, err)) return false;
    app_finish_textures(&v->app);
    /* So that no upload is left to be counted in the next frame. */
    glFinish();
    for (int kind = 0; kind < QUERY_KINDS; kind++)
        if (connection_queries(conn)->results[kind].error && (kind == QUERY_LEGEND || kind == QUERY_ROUTE))
            return fail(err, "%s", connection_queries(conn)->results[kind].error);
    const char *refusal = connection_queries(conn)->results[QUERY_LANDMARKS].error;
    if (refusal && !v->warned) fprintf(stderr, "veduta view: there are no landmarks: %s\n", refusal);
    v->warned |= refusal != NULL;
    return true;
}
