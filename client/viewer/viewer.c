#include "client/viewer/viewer.h"

#include "client/interface/lettering.h"
#include "client/viewer/screenshot.h"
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

static bool pump(viewer *v, unsigned wait_ms, failure *err) {
    uint64_t before = v->link.activity;
    link_flush(&v->link);
    for (uint64_t seen = before - 1; seen != v->link.activity;) {
        seen = v->link.activity;
        uv_run(&v->network.loop, UV_RUN_NOWAIT);
    }
    v->link.activity += shelf_pump(&v->shelf);
    if (wait_ms && before == v->link.activity && v->link.state != LINK_DOWN) {
        uv_timer_start(&v->alarm, on_alarm, v->shelf.running ? 1 : wait_ms, wait_ms);
        uv_run(&v->network.loop, UV_RUN_ONCE);
        uv_timer_stop(&v->alarm);
    }
    v->stage.is_linked = v->link.state == LINK_OPEN;
    if (v->link.state == LINK_DOWN) *err = v->link.err;
    return v->link.state != LINK_DOWN;
}

/* `heard_ms` is when the link last moved. A stream that breaks is opened again, if the server is back soon.
 */
static bool pump_patiently(viewer *v, double *heard_ms, failure *err) {
    uint64_t before = v->link.activity;
    if (clock_ms() - *heard_ms > PATIENCE_MS) link_fail(&v->link, "the server does not answer in time");
    bool busy = connection_status_of(v->stage.connection).busy, ok = pump(v, busy ? 0 : WAIT_MS, err);
    if (busy || v->link.activity != before) *heard_ms = clock_ms();
    return ok || (stage_city(&v->stage) && link_insist(&v->link));
}

static bool prepare_link(viewer *v, const stream_url *url, failure *err) {
    const settings *s = v->settings;
    if (s->token_file && !tokens_read(s->token_file, &v->tokens, err)) return false;
    v->link.token = s->token_file ? v->tokens.items->text : NULL;
    v->shelf = (shelf){.url = &v->link.url, .authorities = s->authorities};
    if (s->disk_bytes && !(v->shelf.disk = disk_cache_open(url->address.host, s->disk_bytes, err)))
        fprintf(stderr, "veduta view: there is no cache on disk: %s\n", err->text);
    v->running = network_start(&v->network, s->authorities, err);
    if (v->running) uv_timer_init(&v->network.loop, &v->alarm);
    return v->running;
}

/* What an option says holds over what the link does. */
static bool follow_settings(viewer *v, failure *err) {
    const settings *s = v->settings;
    pilot *p = &v->pilot;
    bool ok = pilot_command(p, "link", s->link);
    if (s->has_camera) v->stage.view.camera = s->view.camera;
    p->has_camera |= s->has_camera;
    for (size_t i = 0; ok && i < COUNT_OF(s->commands); i++)
        ok = !s->commands[i].text || pilot_command(p, s->commands[i].name, s->commands[i].text);
    if (!ok) *err = p->notice;
    v->watch = (watch){.scenario = s->scenario_file, .shaders = s->shaders};
    return ok && !(watch_follow(&v->watch, p, err) && *err->text);
}

static bool follow_route(viewer *v, const char *given, failure *err) {
    if (!given) return true;
    return numbers_parse(given, (double[4]){0}, 4) ? pilot_command(&v->pilot, "route", given)
                                                   : pilot_command_from_file(&v->pilot, "track", given, err);
}

bool viewer_open(viewer *v, const settings *s, const stream_url *url, unsigned framebuffer, failure *err) {
    *v = (viewer){.settings = s,
                  .stage = {s->view, s->look, s->targets_ms[0], .frames_kept = FIGURES_KEPT},
                  .pilot.stage = &v->stage};
    v->stage.look.framebuffer = framebuffer;
    v->stage.guide.styling = (styling){.letter = letter_with_pango, .pixel_ratio = 1};
    if (!prepare_link(v, url, err)) return false;
    stage_open(&v->stage, s->cache_bytes, shelf_interface(&v->shelf));
    v->link.connection = v->stage.connection;
    if (!follow_settings(v, err)) return false;
    /* A camera that is known goes with the hello, which saves a round trip. */
    if (v->pilot.has_camera) stage_look(&v->stage);
    link_open(&v->link, &v->network, url);
    for (double heard_ms = clock_ms(); !stage_city(&v->stage);)
        if (!pump_patiently(v, &heard_ms, err)) return false;
    if (stage_city(&v->stage)->has_generated_facades)
        fputs("veduta view: this city's facades are generated, not surveyed\n", stderr);
    if (!v->pilot.has_camera) v->stage.view.camera = camera_framing(stage_city(&v->stage), &v->stage.view);
    v->pilot.has_camera = true;
    return follow_route(v, s->track, err);
}

void viewer_move(viewer *v, const stream_url *url) {
    link_fail(&v->link, "the city was built again");
    v->link.url = *url;
    v->link.retry_ms = 0;
}

void viewer_close(viewer *v) {
    link_close(&v->link);
    if (v->running) {
        uv_close((uv_handle_t *)&v->alarm, NULL);
        network_stop(&v->network);
    }
    stage_close(&v->stage);
    pilot_free(&v->pilot);
    watch_free(&v->watch);
    shelf_free(&v->shelf);
    disk_cache_close(v->shelf.disk);
    array_free(&v->tokens);
}

bool viewer_exchange(viewer *v, unsigned wait_ms, failure *err) {
    stage_look(&v->stage);
    return pump(v, wait_ms, err);
}

bool viewer_is_settled(viewer *v) {
    connection *c = v->stage.connection;
    stage_look(&v->stage);
    connection_need need = connection_need_of(c);
    if (need == NEED_BUDGET && !v->warned)
        fputs("veduta view: the view needs more than the cache holds, so it is coarser; raise --cache\n",
              stderr);
    v->warned |= need == NEED_BUDGET;
    if (need > NEED_BUDGET || connection_status_of(c).is_handing_over) return false;
    connection_draw_list(c); /* asks for the classes that it lacks */
    return !inquiry_is_waiting(connection_inquiry(c));
}

bool viewer_record(viewer *v, failure *err) {
    const stage *s = &v->stage;
    if (!v->settings->record || !s->covered) return true;
    char *path = format_text("%s/%05ld.png", v->settings->record, v->recorded++);
    bool ok = screenshot_save(s->look.framebuffer, s->view.width, s->view.height, path, err);
    free(path);
    return ok;
}

bool viewer_draw(viewer *v, bool counts, failure *err) {
    if (!stage_draw(&v->stage, err)) return false;
    /* The clock and a finished GPU, since timer queries lie on some drivers. */
    glFinish();
    stage_drawn(&v->stage, counts);
    return (v->settings->frames && !counts) || viewer_record(v, err);
}

bool viewer_settle(viewer *v, failure *err) {
    const stage *s = &v->stage;
    connection *c = s->connection;
    for (double heard_ms = clock_ms(); !viewer_is_settled(v);) {
        if (!pump_patiently(v, &heard_ms, err)) return false;
        bool recording = v->settings->record && !v->settings->frames && s->covered;
        if (recording && connection_status_of(c).busy && !viewer_draw(v, false, err)) return false;
        if (!connection_update(c, clock_ms(), s->covered && !recording ? UINT64_MAX : 0, err)) return false;
        if (!s->covered && connection_draw_list(c).covered && !viewer_draw(v, false, err)) return false;
    }
    for (double start_ms = clock_ms();
         connection_status_of(c).lacks_agents && clock_ms() - start_ms < CROWD_PATIENCE_MS;)
        if (!pump(v, WAIT_MS, err)) return false;
    stage_finish_textures(&v->stage);
    /* So that no upload is left to be counted in the next frame. */
    glFinish();
    for (int kind = 0; kind < QUERY_KINDS; kind++)
        if (connection_inquiry(c)->answers[kind].error && (kind == QUERY_LEGEND || kind == QUERY_ROUTE))
            return fail(err, "%s", connection_inquiry(c)->answers[kind].error);
    const char *refusal = connection_inquiry(c)->answers[QUERY_LANDMARKS].error;
    if (refusal && !v->warned) fprintf(stderr, "veduta view: there are no landmarks: %s\n", refusal);
    v->warned |= refusal != NULL;
    return true;
}
