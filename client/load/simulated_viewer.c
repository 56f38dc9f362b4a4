/* simulated_viewer.c: the behaviour of one viewer in a load test: its camera, its frame times, its network
 * speed, and when it counts as failed. */
#include "client/load/simulated_viewer.h"

#include "common/clock.h"

#include <assert.h>

/* A viewer that is missing something and receives nothing for this long has failed. */
#define STALL_TIMEOUT_MS 20e3
/* Each viewer's target frame time. The server meets it by throttling, which lowers that viewer's quality. */
#define TARGET_MS (1e3f / 60)
/* A slow network that has been idle may deliver this much time's worth of bytes at once. */
#define READ_BURST_MS 100
/* A slow GPU takes this many times as long as the others over an unthrottled frame. */
#define SLOW_GPU_FACTOR 6
/* A viewer's path is shifted by up to this fraction of the city's size. */
#define MAX_PATH_OFFSET 0.3
/* The range of times that a viewer takes to go along its path and back. */
#define MIN_PERIOD_MS 40e3
#define MAX_PERIOD_MS 120e3

/* On the orbit, a viewer may be as close as this fraction of the path's own distance. */
#define MIN_DISTANCE_RATIO 0.1

/* A viewer whose socket fails more often than this in a row gives up. */
enum { MAX_FAILURES = 5 };

/* A real viewer would decode a chunk (a compressed payload of the city) here. This one does nothing, since
 * the connection has already checked the chunk against its hash. */
static bool accept_chunk(void *user, const chunk_info *info, const uint8_t *compressed, void **resource,
                         error_message *err) {
    (void)user;
    (void)info;
    (void)compressed;
    (void)resource;
    (void)err;
    return true;
}

static void drop_chunk(void *user, void *resource) {
    (void)user;
    (void)resource;
}

void simulated_viewer_fail(simulated_viewer *simulated) {
    if (simulated->has_failed) return;
    simulated->has_failed = true;
    if (!simulated->result->errors) simulated->result->first_error = simulated->client.err;
    simulated->result->errors++;
}

static view view_at(const simulated_viewer *simulated, const city_header *city, double now_ms) {
    /* A triangle wave, which runs from 1 to 0 and back in each cycle. */
    double cycle = fmod(simulated->phase + now_ms / simulated->period_ms, 1);
    double progress = fabs(2 * cycle - 1);

    view v = {.camera.fov = VIEW_DEFAULT_FOV, .width = 1280, .height = 720, .tolerance = VIEW_TOLERANCE};
    v.camera = path_camera(simulated->path, city, &v, progress);
    v3 size = box3_size(city->bounds);
    v3 shift = v3_make(simulated->offset.x * size.x, simulated->offset.y * size.y, 0);
    v.camera.eye = v3_add(v3_mix(v.camera.target, v.camera.eye, simulated->distance_ratio), shift);
    v.camera.target = v3_add(v.camera.target, shift);
    return v;
}

/* Sets the view for this moment. If it needs chunks, that starts a measurement of latency. */
static void move_camera(simulated_viewer *simulated, const city_header *city, double now_ms) {
    assert(city);
    connection *conn = simulated->client.connection;
    view v = view_at(simulated, city, now_ms);
    connection_set_view(conn, &v);

    connection_need need = connection_need_of(conn);
    if (need <= NEED_BUDGET) { /* nothing more is to come */
        simulated->waiting_since_ms = 0;
        simulated->last_progress_ms = now_ms;
    } else if (need == NEED_CHUNKS && simulated->waiting_since_ms == 0) {
        simulated->waiting_since_ms = now_ms;
        simulated->chunks_before_wait = connection_status_of(conn).chunks;
    }
}

/* Imitates a slow network: reading is paused for as long as the bytes so far would have taken to arrive. */
static void limit_read_rate(simulated_viewer *simulated, uint64_t total_bytes, double now_ms) {
    double bits = 8 * (double)(total_bytes - simulated->paced_bytes);
    double transfer_ms = bits / simulated->desc->slow_kbit_per_second; /* a kbit a second is a bit a ms */
    simulated->paused_until_ms = fmax(simulated->paused_until_ms, now_ms - READ_BURST_MS) + transfer_ms;
    simulated->paced_bytes = total_bytes;
    if (simulated->client.socket)
        tcp_socket_pause(simulated->client.socket, simulated->paused_until_ms > now_ms);
}

void simulated_viewer_update(simulated_viewer *simulated) {
    if (simulated->client.state != WS_CLIENT_OPEN) return;
    double now_ms = clock_ms();
    simulated->last_progress_ms = now_ms;
    connection_status status = connection_status_of(simulated->client.connection);
    if (simulated->waiting_since_ms > 0 && status.chunks > simulated->chunks_before_wait) {
        if (!simulated->has_slow_network)
            array_push(&simulated->result->latencies_ms, now_ms - simulated->waiting_since_ms);
        simulated->waiting_since_ms = 0;
    }
    /* Send the first view as soon as the city is known, without waiting for a tick. */
    if (status.city && !simulated->is_connected) move_camera(simulated, status.city, now_ms);
    simulated->is_connected = status.city != NULL;
    if (simulated->has_slow_network) limit_read_rate(simulated, status.bytes, now_ms);
    /* Load all that has arrived, with no limit on the bytes. */
    error_message err;
    simulated->client.has_stream_error =
        !connection_update(simulated->client.connection, now_ms, UINT64_MAX, &err);
    if (simulated->client.has_stream_error) ws_client_fail(&simulated->client, err.text);
    ws_client_flush(&simulated->client);
}

/* The WebSocket has opened, received messages, or gone down. */
static void on_event(void *user) {
    simulated_viewer *simulated = user;
    const ws_client *client = &simulated->client;
    if (client->state == WS_CLIENT_DOWN) {
        bool may_retry = simulated->was_open && !client->is_refused && !client->has_stream_error &&
                         client->failures <= MAX_FAILURES;
        if (!may_retry) simulated_viewer_fail(simulated);
        simulated->waiting_since_ms = 0;
    } else if (client->state == WS_CLIENT_OPEN) {
        bool has_just_opened = client->opened_ms > simulated->last_progress_ms;
        if (simulated->was_open && has_just_opened) simulated->result->reconnects++;
        simulated->was_open = true;
    }
    simulated_viewer_update(simulated);
}

/* Makes up a frame time. A normal GPU takes 0.5 to 0.8 of the target. A slow one takes about four times the
 * target, and gets faster as the throttle lowers the resolution and enlarges the points. Half of its time is
 * taken to depend on the point size. */
static float simulated_frame_ms(simulated_viewer *simulated, throttle quality) {
    double normal_ms = TARGET_MS * rng_between(&simulated->rng, 0.5, 0.8);
    if (!simulated->has_slow_gpu) return (float)normal_ms;
    return (float)(SLOW_GPU_FACTOR * normal_ms * quality.resolution * quality.resolution *
                   (0.5 + 0.5 / quality.point_size));
}

void simulated_viewer_tick(simulated_viewer *simulated) {
    if (simulated->has_failed) return;
    ws_client_retry(&simulated->client);
    if (simulated->client.state != WS_CLIENT_OPEN || !simulated->is_connected) return;

    double now_ms = clock_ms();
    connection *conn = simulated->client.connection;
    connection_status status = connection_status_of(conn);
    if (simulated->has_slow_network) limit_read_rate(simulated, status.bytes, now_ms);
    if (!simulated->is_still) move_camera(simulated, status.city, now_ms);
    /* After a reconnection, the old socket's nodes are released only by connection_update. That normally runs
     * when a message arrives, but there may be no more messages. */
    if (status.shows_old_session) connection_update(conn, now_ms, 0, &(error_message){0});
    size_t agent_count;
    connection_move_agents(conn, now_ms, &agent_count);
    if (!simulated->is_still) {
        float frame_ms = simulated_frame_ms(simulated, status.throttle);
        connection_report(conn, (frame_report){.serial = status.throttle.serial, .ms = frame_ms});
    }

    double silence_ms = now_ms - fmax(simulated->last_progress_ms, simulated->paused_until_ms);
    if (silence_ms > STALL_TIMEOUT_MS && !simulated_viewer_is_complete(simulated)) {
        ws_client_fail(&simulated->client, "no chunk comes");
        simulated_viewer_fail(simulated);
    }
    ws_client_flush(&simulated->client);
}

bool simulated_viewer_is_complete(const simulated_viewer *simulated) {
    return simulated->client.state == WS_CLIENT_OPEN &&
           connection_need_of(simulated->client.connection) <= NEED_BUDGET;
}

/* Returns true for the given fraction of all indices, evenly spaced, as in Bresenham's line algorithm. */
static bool is_in_fraction(size_t index, double fraction) {
    return floor((double)(index + 1) * fraction) > floor((double)index * fraction);
}

/* Slow GPUs are chosen by index + 1, so that equal fractions need not pick the viewers with slow networks. */
void simulated_viewer_start(simulated_viewer *simulated, const load_test_desc *desc, load_test_result *result,
                            chunk_source source, size_t index) {
    const connection_desc settings = {
        .sink = {.load = accept_chunk, .unload = drop_chunk}, .target_ms = TARGET_MS, .source = source};
    *simulated = (simulated_viewer){.desc = desc,
                                    .result = result,
                                    .client = {.connection = connection_create(&settings),
                                               .on_event = on_event,
                                               .user = simulated,
                                               .token = desc->token,
                                               .url = desc->url},
                                    .rng = {mix64(index + 1)},
                                    .path = &desc->paths.items[index % desc->paths.count],
                                    .has_slow_network = is_in_fraction(index, desc->slow_network_fraction),
                                    .has_slow_gpu = is_in_fraction(index + 1, desc->slow_gpu_fraction)};

    /* Vary the path. A path from a file (PATH_KEYS) is not shifted. */
    simulated->phase = rng_unit(&simulated->rng);
    simulated->period_ms = rng_between(&simulated->rng, MIN_PERIOD_MS, MAX_PERIOD_MS);
    simulated->distance_ratio =
        simulated->path->kind == PATH_ORBIT ? rng_between(&simulated->rng, MIN_DISTANCE_RATIO, 1) : 1;
    if (simulated->path->kind != PATH_KEYS)
        for (int axis = 0; axis < 2; axis++)
            simulated->offset.at[axis] = rng_between(&simulated->rng, -MAX_PATH_OFFSET, MAX_PATH_OFFSET);
}
