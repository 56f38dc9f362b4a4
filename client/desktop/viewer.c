/* viewer.c: runs the desktop viewer's network. There is no network thread: the libuv event loop is polled
 * between frames, and blocks only while the viewer has nothing to do but wait for the server. */
#include "client/desktop/viewer.h"

#include "client/desktop/screenshot.h"
#include "client/desktop/ui/label_text.h"
#include "common/clock.h"
#include "common/text.h"

#include <assert.h>
#include <glad/gl.h>

/* The connection is dropped if the viewer is waiting and the server sends nothing for this long. */
#define SERVER_TIMEOUT_MS 20e3
/* The longest wait for the people and cars in view. A crowd that needs more than the server's rate limit
 * allows would never be complete. */
#define CROWD_TIMEOUT_MS 12e3

enum {
    NETWORK_WAIT_MS = 50, /* the longest that the event loop blocks before the timeouts are checked */
    DOWNLOAD_WAIT_MS = 1, /* the same during downloads, since the loop does not watch libcurl's sockets */
    MAX_FRAMES_KEPT = 1 << 20, /* in the statistics; nearly five hours at 60 frames a second */
};

/* The timer has only to wake the event loop. */
static void on_wait_timer(uv_timer_t *timer) {
    (void)timer;
}

/* Sends what is pending and receives what has arrived. If nothing has, it waits up to `wait_ms` for
 * something. Returns false if the connection is down. */
static bool poll_network(desktop_viewer *viewer, unsigned wait_ms, error_message *err) {
    assert(viewer->is_network_started);
    ws_client *client = &viewer->client;
    uint64_t activity_at_start = client->activity;
    ws_client_flush(client);

    /* Run the event loop until a turn of it brings nothing new. */
    uint64_t activity_before_turn;
    do {
        activity_before_turn = client->activity;
        uv_run(&viewer->network.loop, UV_RUN_NOWAIT);
    } while (client->activity != activity_before_turn);
    if (chunk_fetcher_poll(&viewer->fetcher)) client->activity++;

    if (wait_ms && client->activity == activity_at_start && client->state != WS_CLIENT_DOWN) {
        /* The timer repeats, in case it is already due before the loop starts to block. */
        unsigned timeout_ms = viewer->fetcher.running ? DOWNLOAD_WAIT_MS : wait_ms;
        uv_timer_start(&viewer->wait_timer, on_wait_timer, timeout_ms, wait_ms);
        uv_run(&viewer->network.loop, UV_RUN_ONCE);
        uv_timer_stop(&viewer->wait_timer);
    }

    viewer->app.is_connected = client->state == WS_CLIENT_OPEN;
    if (client->state == WS_CLIENT_DOWN) *err = client->err;
    return client->state != WS_CLIENT_DOWN;
}

/* Does one step of a loop that waits for the server. `*progress_ms` is when there was last any progress, and
 * is kept up to date. Once the city is known, a lost connection is retried a few times. */
static bool wait_for_server(desktop_viewer *viewer, double *progress_ms, error_message *err) {
    ws_client *client = &viewer->client;
    uint64_t activity_at_start = client->activity;
    if (clock_ms() - *progress_ms > SERVER_TIMEOUT_MS)
        ws_client_fail(client, "the server does not answer in time");

    bool has_backlog = connection_status_of(viewer->app.connection).has_backlog;
    bool ok = poll_network(viewer, has_backlog ? 0 : NETWORK_WAIT_MS, err);
    if (has_backlog || client->activity != activity_at_start) *progress_ms = clock_ms();
    return ok || (app_city(&viewer->app) && ws_client_reconnect_blocking(client));
}

/* Reads the access token, opens the disk cache and starts the event loop. It does not connect yet. */
static bool start_network(desktop_viewer *viewer, const stream_url *url, error_message *err) {
    const viewer_settings *settings = viewer->settings;
    if (settings->token_file) {
        if (!access_tokens_read(settings->token_file, &viewer->tokens, err)) return false;
        viewer->client.token = viewer->tokens.items[0].text;
    }

    viewer->fetcher = (chunk_fetcher){.url = &viewer->client.url, .ca_file = settings->ca_file};
    if (settings->disk_bytes) {
        viewer->fetcher.disk = disk_cache_open(url->address.host, settings->disk_bytes, err);
        if (!viewer->fetcher.disk) fprintf(stderr, "veduta view: there is no cache on disk: %s\n", err->text);
    }

    if (!net_context_start(&viewer->network, settings->ca_file, err)) return false;
    viewer->is_network_started = true;
    uv_timer_init(&viewer->network.loop, &viewer->wait_timer);
    return true;
}

/* Applies the view in the URL's fragment, and then the command-line options, which therefore take
 * precedence. */
static bool apply_settings(desktop_viewer *viewer, error_message *err) {
    const viewer_settings *settings = viewer->settings;
    input_controller *controller = &viewer->controller;
    bool ok = controller_command(controller, "link", settings->permalink);
    if (settings->has_camera) {
        viewer->app.view.camera = settings->view.camera;
        controller->has_camera = true;
    }
    for (size_t i = 0; ok && i < STARTUP_COMMAND_COUNT; i++) {
        const startup_command *command = &settings->commands[i];
        if (command->argument) ok = controller_command(controller, command->name, command->argument);
    }
    if (!ok) {
        *err = controller->notice;
        return false;
    }

    viewer->watch =
        (file_watch){.scenario_path = settings->scenario_file, .shader_folder = settings->shader_folder};
    bool has_files = file_watch_poll(&viewer->watch, controller, err);
    /* After a reload, an empty `err` means that the files could be used. */
    return !has_files || !*err->text;
}

/* Applies --route: either X,Y,X,Y, the ends of a route for the server to find, or the path of a GPS track. */
static bool apply_route(input_controller *controller, const char *route, error_message *err) {
    double ends[4];
    if (numbers_parse(route, ends, 4)) return controller_command(controller, "route", route);
    return controller_command_from_file(controller, "track", route, err);
}

bool viewer_open(desktop_viewer *viewer, const viewer_settings *settings, const stream_url *url,
                 unsigned framebuffer, error_message *err) {
    viewer_app *app = &viewer->app;
    *viewer = (desktop_viewer){.settings = settings,
                               .app = {.view = settings->view,
                                       .render_options = settings->render_options,
                                       .target_ms = settings->targets_ms[0],
                                       .frames_kept = MAX_FRAMES_KEPT},
                               .controller.app = app};
    app->render_options.framebuffer = framebuffer;
    app->scenario.styling = (styling){.rasterise_text = pango_rasterise_text, .pixel_ratio = 1};
    if (!start_network(viewer, url, err)) return false;
    app_open(app, settings->cache_bytes, chunk_fetcher_source(&viewer->fetcher));
    viewer->client.connection = app->connection;
    if (!apply_settings(viewer, err)) return false;

    /* If the camera is known already, the view goes out with the first message, which saves a round trip. */
    if (viewer->controller.has_camera) app_update_view(app);
    ws_client_open(&viewer->client, &viewer->network, url);
    double progress_ms = clock_ms();
    while (!app_city(app))
        if (!wait_for_server(viewer, &progress_ms, err)) return false;

    if (app_city(app)->has_generated_facades)
        fputs("veduta view: this city's facades are generated, not surveyed\n", stderr);
    if (!viewer->controller.has_camera) app->view.camera = camera_framing(app_city(app), &app->view);
    viewer->controller.has_camera = true;
    return !settings->route || apply_route(&viewer->controller, settings->route, err);
}

void viewer_switch_server(desktop_viewer *viewer, const stream_url *url) {
    ws_client_fail(&viewer->client, "the city was built again");
    viewer->client.url = *url;
    viewer->client.retry_ms = 0; /* with no pause */
}

void viewer_close(desktop_viewer *viewer) {
    ws_client_close(&viewer->client);
    if (viewer->is_network_started) {
        uv_close((uv_handle_t *)&viewer->wait_timer, NULL);
        net_context_stop(&viewer->network);
    }
    app_close(&viewer->app);
    controller_free(&viewer->controller);
    file_watch_free(&viewer->watch);
    chunk_fetcher_free(&viewer->fetcher);
    disk_cache_close(viewer->fetcher.disk);
    array_free(&viewer->tokens);
}

bool viewer_exchange(desktop_viewer *viewer, error_message *err) {
    app_update_view(&viewer->app);
    return poll_network(viewer, 0, err);
}

bool viewer_is_settled(desktop_viewer *viewer) {
    connection *conn = viewer->app.connection;
    app_update_view(&viewer->app);
    connection_need need = connection_need_of(conn);
    if (need == NEED_BUDGET && !viewer->has_warned) {
        fputs("veduta view: the view needs more than the cache holds, so it is coarser; raise --cache\n",
              stderr);
        viewer->has_warned = true;
    }
    /* NEED_BUDGET means that the cache is full, and any greater value that more data is still to come. An old
     * session is the city as it was before a reconnection. */
    if (need > NEED_BUDGET || connection_status_of(conn).shows_old_session) return false;

    /* When the city is coloured or filtered, making a draw list also sends queries. They ask the server which
     * class of the legend each object is in, for the parts of the city where that is not known yet. */
    connection_draw_list(conn);
    return !queries_is_waiting(connection_queries(conn));
}

bool viewer_record_frame(desktop_viewer *viewer, error_message *err) {
    const viewer_app *app = &viewer->app;
    if (!viewer->settings->record_folder || !app->was_covered) return true;
    char *path = format_text("%s/%05ld.png", viewer->settings->record_folder, viewer->recorded_frames++);
    bool ok = screenshot_save(app->render_options.framebuffer, app->view.width, app->view.height, path, err);
    free(path);
    return ok;
}

bool viewer_draw(desktop_viewer *viewer, bool is_measured, error_message *err) {
    if (!app_draw(&viewer->app, err)) return false;
    /* A frame is timed by the clock, up to glFinish, since GL timer queries are wrong on some drivers. */
    glFinish();
    app_end_frame(&viewer->app, is_measured);
    if (viewer->settings->frames && !is_measured) return true;
    return viewer_record_frame(viewer, err);
}

/* Receives and decodes chunks, the compressed units in which the city is streamed, until the view has all the
 * detail that it will get. */
static bool load_view(desktop_viewer *viewer, error_message *err) {
    const viewer_settings *settings = viewer->settings;
    const viewer_app *app = &viewer->app;
    connection *conn = app->connection;
    double progress_ms = clock_ms();
    while (!viewer_is_settled(viewer)) {
        if (!wait_for_server(viewer, &progress_ms, err)) return false;
        bool records_loading = settings->record_folder && !settings->frames && app->was_covered;
        if (records_loading && connection_status_of(conn).has_backlog &&
            !viewer_draw(viewer, /* is_measured */ false, err))
            return false;

        /* A frame is drawn as soon as the view is covered, which means that all of it can be shown, however
         * coarsely. If the loading is being recorded, a frame is also drawn at each later step. So that no
         * such moment is missed, a budget of 0 loads one chunk, or one node of the level-of-detail tree, at a
         * time. */
        uint64_t load_budget = app->was_covered && !records_loading ? UINT64_MAX : 0;
        if (!connection_update(conn, clock_ms(), load_budget, err)) return false;
        bool is_first_cover = !app->was_covered && connection_draw_list(conn).covered;
        if (is_first_cover && !viewer_draw(viewer, /* is_measured */ false, err)) return false;
    }
    return true;
}

/* Waits for the people and cars in view. */
static bool wait_for_crowd(desktop_viewer *viewer, error_message *err) {
    const connection *conn = viewer->app.connection;
    double start_ms = clock_ms();
    while (connection_status_of(conn).awaits_agents && clock_ms() - start_ms < CROWD_TIMEOUT_MS)
        if (!poll_network(viewer, NETWORK_WAIT_MS, err)) return false;
    return true;
}

/* Fails if the server refused the colouring, the filter or the route, since the image would not be the one
 * that was asked for. If it cannot list the landmarks, which are buildings to emphasise, there is only a
 * warning. */
static bool check_query_errors(desktop_viewer *viewer, error_message *err) {
    const query_result *results = connection_queries(viewer->app.connection)->results;
    if (results[QUERY_LEGEND].error) return fail(err, "%s", results[QUERY_LEGEND].error);
    if (results[QUERY_ROUTE].error) return fail(err, "%s", results[QUERY_ROUTE].error);
    if (results[QUERY_LANDMARKS].error && !viewer->has_warned) {
        fprintf(stderr, "veduta view: there are no landmarks: %s\n", results[QUERY_LANDMARKS].error);
        viewer->has_warned = true;
    }
    return true;
}

bool viewer_settle(desktop_viewer *viewer, error_message *err) {
    if (!load_view(viewer, err) || !wait_for_crowd(viewer, err)) return false;
    app_finish_textures(&viewer->app);
    glFinish(); /* so that no upload is left to be counted in the next frame's time */
    return check_query_errors(viewer, err);
}
