/* The server's side of one viewer's stream. Incoming records only update the session's state. All output is
 * made in session_send, from the state at that moment, so of many views that arrive together only the last is
 * scheduled. A handler on_NAME returns false if its record is invalid.
 *
 * Most of the output is chunks, the compressed payloads of the level-of-detail tree's nodes. The demand is
 * the list of those that a view needs. The credit is the number of bytes that the viewer allows us to send.
 * The throttle is the viewer's quality setting, which a feedback controller (`sfsm`) chooses from its frame
 * times. */
#include "server/serve/stream/session.h"

#include "protocol/records/saliency_record.h"

#include <assert.h>

enum {
    /* Small chunks are batched into messages of about this size, since each write has a fixed cost. */
    BATCH_BYTES = 64 << 10,
    /* When a chunk is not in memory, reads are started for this many items of the queue at once. */
    READ_AHEAD_ITEMS = 32,
    /* If a demand has more items than this, we pause before computing that viewer's next demand, so that one
     * viewer cannot keep the thread busy. The pause is PAUSE_SECONDS_PER_ITEM for each item. */
    LARGE_DEMAND_ITEMS = 8000,
    /* A pause that seems longer than this means that the clock has been set back, and is ignored. */
    MAX_PAUSE_SECONDS = 60,
};
#define PAUSE_SECONDS_PER_ITEM 1e-6

void session_start(session *viewer, served_city *city) {
    *viewer = (session){.city = city, .credit = INITIAL_CREDIT};
    sfsm_start(&viewer->sfsm, 0); /* no target frame time until the hello gives one */
}

/* Frees everything that refers to the current city: to its nodes, its objects, or its people and cars. */
static void clear_city_state(session *viewer) {
    scheduler_free(&viewer->scheduler);
    free(viewer->feed.sent);
    viewer->feed = (crowd_feed){0};
    array_free(&viewer->results);
    for (int kind = 0; kind < QUERY_KINDS; kind++) {
        free(viewer->queries[kind]);
        viewer->queries[kind] = NULL;
    }
}

void session_change_city(session *viewer) {
    /* A viewer that is still waiting for a city record simply gets the new one. */
    if (!viewer->has_hello || viewer->needs_city) return;
    clear_city_state(viewer);
    viewer->unacknowledged_cities++;
    viewer->needs_city = true;
    viewer->has_view = false;
}

void session_free(session *viewer) {
    clear_city_state(viewer);
    free(viewer->error);
    free((void *)viewer->view.saliency);
}

query *session_take_query(session *viewer) {
    if (viewer->results.count) return NULL;
    query *oldest = NULL;
    for (int kind = 0; kind < QUERY_KINDS; kind++) {
        query *waiting = viewer->queries[kind];
        if (waiting && (!oldest || waiting->serial < oldest->serial)) oldest = waiting;
    }
    if (oldest) viewer->queries[oldest->kind] = NULL;
    return oldest;
}

void session_add_result(session *viewer, const query_result *result) {
    query_result_encode(result, &viewer->results);
}

void session_refuse(session *viewer, const char *text) {
    if (!viewer->error) viewer->error = copy_text(text);
}

static bool is_out_of_credit(const session *viewer) {
    return viewer->sent_bytes >= viewer->credit;
}

/* Describes the viewer's situation for the controller. A viewer is starved if its view needs more now, and
 * the credit is spent. */
static sfsm_scene scene_of(const session *viewer) {
    box3 bounds = viewer->city->header->bounds;
    v3 eye = viewer->view.camera.eye;
    const demand_item *next = scheduler_peek(&viewer->scheduler, 0);
    return (sfsm_scene){.nearest = box3_distance(bounds, eye),
                        .farthest = v3_distance(eye, box3_centre(bounds)) + v3_length(box3_size(bounds)) / 2,
                        .is_starved = is_out_of_credit(viewer) && next && !next->is_prefetch};
}

/* The throttle changes the screen-space error that a view allows, and with it the chunks that the view needs.
 */
static void on_throttle_changed(session *viewer) {
    viewer->needs_throttle = true;
    viewer->needs_schedule = true;
}

static bool on_hello(session *viewer, wire_reader body) {
    hello greeting;
    if (viewer->has_hello || !hello_decode(body, &greeting)) return false;
    viewer->cache_budget = greeting.budget;
    viewer->has_hello = true;
    viewer->needs_city = true;
    sfsm_set_target(&viewer->sfsm, greeting.target_ms);
    return true;
}

static bool on_report(session *viewer, wire_reader body) {
    frame_report report;
    if (!report_decode(body, &report)) return false;
    if (sfsm_report(&viewer->sfsm, report, scene_of(viewer))) on_throttle_changed(viewer);
    return true;
}

static bool on_target(session *viewer, wire_reader body) {
    float target_ms;
    if (!target_decode(body, &target_ms)) return false;
    if (sfsm_set_target(&viewer->sfsm, target_ms)) on_throttle_changed(viewer);
    return true;
}

static bool on_credit(session *viewer, wire_reader body) {
    viewer->has_credit = credit_decode(body, &viewer->credit);
    return viewer->has_credit;
}

static bool on_eviction(session *viewer, wire_reader body) {
    if (viewer->unacknowledged_cities) return true; /* it is about an earlier city */
    eviction evicted;
    if (!eviction_decode(body, &evicted) || evicted.node >= viewer->city->node_count) return false;
    scheduler_evict(&viewer->scheduler, &viewer->city->nodes[evicted.node], evicted);
    viewer->needs_schedule = true;
    return true;
}

static bool on_view(session *viewer, wire_reader body) {
    const served_city *city = viewer->city;
    view *current = &viewer->view;
    viewer->view_count++;
    if (!view_decode(body, current)) return false;
    if (city->max_pixels && (uint64_t)current->width * current->height > city->max_pixels) {
        error_message err;
        fail(&err, "a view of %dx%d is more than the %.0f pixels that this server allows", current->width,
             current->height, (double)city->max_pixels);
        session_refuse(viewer, err.text);
    }

    viewer->has_view = !viewer->unacknowledged_cities;
    /* Until the viewer grants credit, a default applies. It is smaller for a view that uses relief, the
     * height-field tiles of the far field. */
    if (!viewer->has_credit)
        viewer->credit = demand_uses_relief(current, city->nodes) ? INITIAL_RELIEF_CREDIT : INITIAL_CREDIT;
    viewer->needs_schedule = true;
    return true;
}

/* A query replaces any of the same kind that is still waiting. One of an unknown kind is ignored. */
static bool on_query(session *viewer, wire_reader body) {
    if (viewer->unacknowledged_cities) return true; /* it is about an earlier city */
    query decoded = {0};
    if (!query_decode(body, &decoded)) return false;
    if (decoded.kind >= QUERY_KINDS) return true;
    free(viewer->queries[decoded.kind]);
    viewer->queries[decoded.kind] = copy_bytes(&decoded, sizeof decoded);
    return true;
}

/* The saliency model says which parts of the city matter, and so need detail. An empty body removes it. */
static bool on_saliency(session *viewer, wire_reader body) {
    saliency_model saliency;
    if (body.left && !saliency_decode(body, &saliency)) return false;
    free((void *)viewer->view.saliency);
    viewer->view.saliency = body.left ? copy_bytes(&saliency, sizeof saliency) : NULL;
    viewer->needs_schedule = true;
    return true;
}

/* The viewer acknowledges one change of city. */
static bool on_ready(session *viewer) {
    if (!viewer->unacknowledged_cities) return false;
    viewer->unacknowledged_cities--;
    return true;
}

static bool on_record(session *viewer, const record *incoming) {
    switch (incoming->type) {
    case UP_HELLO: return on_hello(viewer, incoming->body);
    case UP_VIEW: return on_view(viewer, incoming->body);
    case UP_CREDIT: return on_credit(viewer, incoming->body);
    case UP_REPORT: return on_report(viewer, incoming->body);
    case UP_TARGET: return on_target(viewer, incoming->body);
    case UP_EVICT: return on_eviction(viewer, incoming->body);
    case UP_QUERY: return on_query(viewer, incoming->body);
    case UP_SALIENCY: return on_saliency(viewer, incoming->body);
    case UP_HAVE: scheduler_add_cached_hashes(&viewer->scheduler, incoming->body); return true;
    case UP_READY: return on_ready(viewer);
    default: return true; /* a later version of the protocol may add types */
    }
}

void session_receive(session *viewer, const uint8_t *bytes, size_t size) {
    wire_reader message = {.at = bytes, .left = size};
    record incoming;
    while (!viewer->error && record_next(&message, &incoming)) {
        if (!viewer->has_hello && incoming.type != UP_HELLO) {
            session_refuse(viewer, "the first record must be a hello");
        } else if (!on_record(viewer, &incoming)) {
            error_message err;
            fail(&err, "a record of type %d is not valid", incoming.type);
            session_refuse(viewer, err.text);
        }
    }
    if (message.failed) session_refuse(viewer, "a message ends inside a record");
}

/* Starts to read the chunks that follow the first item of the queue. */
static void read_ahead(session *viewer) {
    for (size_t i = 1; i < READ_AHEAD_ITEMS; i++) {
        const demand_item *item = scheduler_peek(&viewer->scheduler, i);
        if (!item) break;
        const uint8_t *unused;
        if (item->chunk != DEMAND_CHILDREN)
            viewer->city->fetch(viewer->city->user, &item->node->chunks[item->chunk], &unused);
    }
}

/* Appends the record for one item of the queue, and returns CHUNK_READY. With any other result it has
 * appended nothing. A chunk goes in one of three forms: its hash, if the viewer has the bytes; its hash and
 * size, if the viewer is to fetch it by URL; or else the bytes themselves. */
static chunk_state append_item(session *viewer, const demand_item *item, byte_array *out) {
    if (item->chunk == DEMAND_CHILDREN) {
        nodes_encode(item->node, out);
        return CHUNK_READY;
    }

    assert(item->chunk >= 0 && item->chunk < item->node->chunk_count);
    served_city *city = viewer->city;
    const chunk_info *info = &item->node->chunks[item->chunk];
    chunk_record outgoing = {.node = item->node->id, .index = (uint8_t)item->chunk, .hash = info->hash};
    chunk_presence presence = scheduler_presence(&viewer->scheduler, info);
    if (presence == PRESENCE_UNKNOWN && *city->header->chunk_url)
        outgoing.url_size = info->bytes;
    else if (presence != PRESENCE_CACHED)
        outgoing.size = info->bytes;

    if (outgoing.url_size && city->sign) city->sign(city->user, outgoing.hash, outgoing.signature);
    if (outgoing.size) {
        chunk_state state = city->fetch(city->user, info, &outgoing.bytes);
        if (state != CHUNK_READY) return state;
        city->chunks_sent++;
    } else {
        city->chunks_named++;
    }
    chunk_record_encode(&outgoing, out);
    viewer->sent_bytes += outgoing.url_size; /* a fetch by URL loads the viewer's network too */
    return CHUNK_READY;
}

static bool is_schedule_paused(const session *viewer) {
    double now = viewer->city->now;
    return now < viewer->next_schedule_time && viewer->next_schedule_time < now + MAX_PAUSE_SECONDS;
}

static void rebuild_schedule(session *viewer) {
    served_city *city = viewer->city;
    scheduler_update(&viewer->scheduler, city->nodes, &viewer->view, viewer->cache_budget, &city->scratch);
    viewer->needs_schedule = false;
    if (city->scratch.count > LARGE_DEMAND_ITEMS)
        viewer->next_schedule_time = city->now + PAUSE_SECONDS_PER_ITEM * (double)city->scratch.count;
    if (city->max_memory && scheduler_memory(&viewer->scheduler) > city->max_memory)
        session_refuse(viewer, "the viewer holds more than this server keeps track of; lower its cache");
}

/* Appends what the view is missing, most urgent first, until the batch is full, the credit is spent, or a
 * chunk has to be read. */
static session_wait append_missing(session *viewer, byte_array *out) {
    if (!viewer->has_view || is_out_of_credit(viewer)) return SESSION_IDLE;
    if (viewer->needs_schedule) {
        if (is_schedule_paused(viewer)) return SESSION_LATER;
        rebuild_schedule(viewer);
    }

    size_t batch_start = out->count;
    while (!is_out_of_credit(viewer)) {
        const demand_item *item = scheduler_peek(&viewer->scheduler, 0);
        if (!item) break;
        if (out->count - batch_start >= BATCH_BYTES) return SESSION_MORE;

        size_t record_start = out->count;
        chunk_state state = append_item(viewer, item, out);
        if (state == CHUNK_READING) read_ahead(viewer);
        if (state == CHUNK_BROKEN) session_refuse(viewer, "the city file is damaged: a chunk cannot be read");
        /* After a refusal, session_send ignores this result and ends the session. */
        if (state != CHUNK_READY) return SESSION_READING;
        viewer->sent_bytes += out->count - record_start;
        scheduler_mark_sent(&viewer->scheduler);
    }

    viewer->needs_schedule = viewer->scheduler.is_truncated && !scheduler_peek(&viewer->scheduler, 0);
    return viewer->needs_schedule ? SESSION_MORE : SESSION_IDLE;
}

session_wait session_send(session *viewer, byte_array *out) {
    served_city *city = viewer->city;
    assert(viewer->has_hello || !viewer->has_view);
    if (viewer->needs_city) city_encode(city->header, city->nodes, out);
    if (viewer->needs_throttle) throttle_encode(viewer->sfsm.throttle, out);
    viewer->needs_city = false;
    viewer->needs_throttle = false;
    viewer->view.throttle = viewer->sfsm.throttle;

    bool has_results = viewer->results.count > 0;
    array_append(out, viewer->results.items, viewer->results.count);
    array_free(&viewer->results);
    if (viewer->has_view && !viewer->error && city->agents.crowd)
        crowd_feed_send(&viewer->feed, &city->agents, &viewer->view, viewer->view_count, city->now, out);

    /* A result may be large, so chunks wait for the next message, which keeps this one within its limit. */
    session_wait wait = SESSION_MORE;
    if (!viewer->error && !has_results) wait = append_missing(viewer, out);
    if (!viewer->error) return wait;
    error_encode(viewer->error, out);
    return SESSION_OVER;
}
