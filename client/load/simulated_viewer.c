#include "client/load/simulated_viewer.h"

#include "common/clock.h"

/* A viewer that lacks something and hears nothing for this long counts as an error. */
#define PATIENCE_MS 20e3
#define TARGET_MS (1e3f / 60)

enum { MAX_TRIES = 5 };

/* The connection has checked the chunk against its hash, and there is nothing to draw it with. */
static bool accept_chunk(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                         error_message *err) {
    (void)user, (void)info, (void)packed, (void)resource, (void)err;
    return true;
}

static void drop_chunk(void *user, void *resource) {
    (void)user, (void)resource;
}

void simulated_viewer_fail(simulated_viewer *simulated) {
    if (!simulated->has_failed && !simulated->result->errors++)
        simulated->result->first_error = simulated->client.err;
    simulated->has_failed = true;
}

static void look(simulated_viewer *simulated, const city_header *city, double now_ms) {
    view v = {.camera.fov = 45, .width = 1280, .height = 720, .tolerance = VIEW_TOLERANCE};
    v.camera = path_camera(simulated->path, city, &v,
                           fabs(2 * fmod(simulated->phase + now_ms / simulated->period_ms, 1) - 1));
    v3 size = box3_size(city->bounds);
    v3 shift = v3_make(simulated->offset.x * size.x, simulated->offset.y * size.y, 0);
    v.camera.eye = v3_add(v3_mix(v.camera.target, v.camera.eye, simulated->reach), shift);
    v.camera.target = v3_add(v.camera.target, shift);
    connection *conn = simulated->client.connection;
    connection_set_view(conn, &v);
    connection_need need = connection_need_of(conn);
    if (need < NEED_NODES) simulated->asked_ms = 0, simulated->heard_ms = now_ms;
    if (need != NEED_CHUNKS || simulated->asked_ms > 0) return;
    simulated->asked_ms = now_ms;
    simulated->chunks_then = connection_status_of(conn).chunks;
}

static void pace(simulated_viewer *simulated, uint64_t bytes, double now_ms) {
    simulated->read_until_ms = fmax(simulated->read_until_ms, now_ms - 100) +
                               8 * (double)(bytes - simulated->bytes_then) / simulated->desc->link_kbit;
    simulated->bytes_then = bytes;
    if (simulated->client.socket)
        tcp_socket_pause(simulated->client.socket, simulated->read_until_ms > now_ms);
}

void simulated_viewer_update(simulated_viewer *simulated) {
    if (simulated->client.state != WS_CLIENT_OPEN) return;
    double now_ms = simulated->heard_ms = clock_ms();
    connection_status status = connection_status_of(simulated->client.connection);
    if (simulated->asked_ms > 0 && status.chunks > simulated->chunks_then) {
        if (!simulated->has_slow_link)
            array_push(&simulated->result->latencies_ms, now_ms - simulated->asked_ms);
        simulated->asked_ms = 0;
    }
    if (status.city && !simulated->is_connected) look(simulated, status.city, now_ms);
    simulated->is_connected = status.city;
    if (simulated->has_slow_link) pace(simulated, status.bytes, now_ms);
    error_message err;
    simulated->client.was_told = !connection_update(simulated->client.connection, now_ms, UINT64_MAX, &err);
    if (simulated->client.was_told) ws_client_fail(&simulated->client, err.text);
    ws_client_flush(&simulated->client);
}

static void on_event(void *user) {
    simulated_viewer *simulated = user;
    const ws_client *client = &simulated->client;
    if (client->state == WS_CLIENT_DOWN &&
        (!simulated->was_open || client->is_refused || client->was_told || client->failures > MAX_TRIES))
        simulated_viewer_fail(simulated);
    if (client->state == WS_CLIENT_DOWN) simulated->asked_ms = 0;
    simulated->result->reconnects +=
        client->state == WS_CLIENT_OPEN && simulated->was_open && client->opened_ms > simulated->heard_ms;
    simulated->was_open |= client->state == WS_CLIENT_OPEN;
    simulated_viewer_update(simulated);
}

/* A slow GPU takes four times the target until it is throttled. */
static float frame_ms(simulated_viewer *simulated, throttle t) {
    double usual = TARGET_MS * rng_between(&simulated->rng, 0.5, 0.8);
    return (float)(simulated->has_slow_gpu
                       ? 6 * usual * t.resolution * t.resolution * (0.5 + 0.5 / t.point_size)
                       : usual);
}

void simulated_viewer_tick(simulated_viewer *simulated) {
    if (simulated->has_failed) return;
    ws_client_retry(&simulated->client);
    if (simulated->client.state != WS_CLIENT_OPEN || !simulated->is_connected) return;
    double now_ms = clock_ms();
    connection *conn = simulated->client.connection;
    connection_status status = connection_status_of(conn);
    if (simulated->has_slow_link) pace(simulated, status.bytes, now_ms);
    if (!simulated->is_still) look(simulated, status.city, now_ms);
    if (status.shows_old_session) connection_update(conn, now_ms, 0, &(error_message){0});
    connection_move_agents(conn, now_ms, &(size_t){0});
    if (!simulated->is_still)
        connection_report(conn, (frame_report){status.throttle.serial, frame_ms(simulated, status.throttle)});
    if (now_ms - fmax(simulated->heard_ms, simulated->read_until_ms) > PATIENCE_MS &&
        !simulated_viewer_is_complete(simulated)) {
        ws_client_fail(&simulated->client, "no chunk comes");
        simulated_viewer_fail(simulated);
    }
    ws_client_flush(&simulated->client);
}

bool simulated_viewer_is_complete(const simulated_viewer *simulated) {
    return simulated->client.state == WS_CLIENT_OPEN &&
           connection_need_of(simulated->client.connection) <= NEED_BUDGET;
}

/* Spreads those that are so evenly among the rest. */
static bool is_among(size_t index, double share) {
    return floor((double)(index + 1) * share) > floor((double)index * share);
}

void simulated_viewer_start(simulated_viewer *simulated, const load_test_desc *desc, load_test_result *result,
                            chunk_source shelf, size_t index) {
    const connection_desc wanted = {
        .sink = {accept_chunk, drop_chunk, NULL}, .target_ms = TARGET_MS, .source = shelf};
    *simulated =
        (simulated_viewer){desc,
                           result,
                           {connection_create(&wanted), on_event, simulated, desc->token, .url = desc->url},
                           .rng = {mix64(index + 1)},
                           .path = &desc->paths.items[index % desc->paths.count],
                           .has_slow_link = is_among(index, desc->slow_links),
                           .has_slow_gpu = is_among(index + 1, desc->slow_gpus)};
    simulated->phase = rng_unit(&simulated->rng);
    simulated->period_ms = rng_between(&simulated->rng, 40e3, 120e3);
    simulated->reach = simulated->path->kind == PATH_ORBIT ? rng_between(&simulated->rng, 0.1, 1) : 1;
    for (int axis = 0; simulated->path->kind != PATH_KEYS && axis < 2; axis++)
        simulated->offset.at[axis] = rng_between(&simulated->rng, -0.3, 0.3);
}
