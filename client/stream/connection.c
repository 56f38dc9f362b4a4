/* connection.c: the viewer's protocol state machine. It dispatches incoming records and queues outgoing ones.
 * Nodes of the level-of-detail tree and their chunks (compressed payloads) are loaded into a residency, which
 * is a cache with a memory budget. The server sends them only as far as it has credit, the bytes that the
 * viewer allows it. It also chooses the throttle, which is the viewer's quality setting.
 *
 * A session is the stream of one city file over one socket, and node ids mean nothing outside it. So when the
 * socket is replaced, or the server publishes another file, the old residency is set aside and stays on
 * screen while a new one fills. Both share one chunk pool, so a chunk that has not changed is neither sent
 * nor decoded again. Switching to the new residency is called the handover. */
#include "client/stream/connection.h"

#include "client/stream/cross_fade.h"
#include "client/stream/flow_control.h"
#include "client/stream/inbox.h"
#include "protocol/records/saliency_record.h"

#include <assert.h>
#include <xxhash.h>

/* After this long, the handover happens as soon as the new session covers the view, however coarsely. A
 * longer wait hides more of the loading, but shows the old city for longer. */
#define MAX_HANDOVER_MS 3000.0

enum { DEFAULT_BUDGET = 256 << 20 /* bytes */, DEFAULT_MAX_NODES = 16384 };

struct connection {
    connection_desc desc;
    chunk_pool pool;
    residency *resident; /* of the current session; never NULL */
    residency *previous; /* of an earlier session, drawn until the handover; or NULL */
    city_header city;
    view view;
    bool has_city;
    bool has_view;
    bool is_view_unsent;
    bool is_demand_stale; /* the view or the tree has changed since the needed chunks were listed */
    bool was_covered;     /* some draw list has covered the whole view */
    flow_control flow;
    double hello_ms; /* when the hello record was sent, or NAN before that */
    double city_ms;  /* when the latest city record arrived */
    inbox inbox;
    byte_array outbox; /* whole records that wait to be sent */
    draw_storage list_storage;
    cross_fade fade;
    agent_set agents;
    query_state queries;
    uint32_t views_sent; /* on this socket */

    /* Counters for connection_status. */
    uint64_t bytes;
    uint64_t chunks;
    uint64_t chunk_bytes;
    uint64_t agent_bytes;
    uint64_t changes;
};

static bool has_tree(const connection *conn) {
    return conn->resident->nodes.count > 0;
}

static void destroy_residency(residency **resident) {
    if (*resident) residency_free(*resident);
    free(*resident);
    *resident = NULL;
}

/* Tells the server which chunks are loaded or cached, so that it need only name them. Each is identified by
 * the high 32 bits of its hash. */
static void queue_known_hashes(connection *conn) {
    u32_array known = {0};
    for (size_t i = 0; i < conn->pool.chunks.count; i++)
        array_push(&known, (uint32_t)(conn->pool.chunks.items[i].hash >> 32));
    if (conn->desc.source.list) conn->desc.source.list(conn->desc.source.user, &known);
    have_encode(known.items, MIN_OF(known.count, (size_t)HAVE_MAX), &conn->outbox);
    array_free(&known);
}

/* Starts an empty residency. The current one stays on screen, unless an even older one already does. The
 * crowd's people and cars (agents) are forgotten. */
static void begin_session(connection *conn) {
    if (conn->resident && !conn->previous && has_tree(conn))
        conn->previous = conn->resident;
    else
        destroy_residency(&conn->resident);
    conn->resident = allocate(1, sizeof *conn->resident);
    *conn->resident =
        (residency){.pool = &conn->pool, .budget = conn->desc.budget, .max_nodes = conn->desc.max_nodes};
    queue_known_hashes(conn);

    agents_free(&conn->agents);
    conn->agents = (agent_set){0};
    conn->view.occluded_count = 0;
    conn->is_view_unsent = conn->is_demand_stale = conn->has_view;
}

void connection_restart(connection *conn) {
    inbox_clear(&conn->inbox);
    conn->outbox.count = 0;
    conn->views_sent = 0;
    conn->flow = FLOW_CONTROL_INITIAL;
    conn->hello_ms = NAN;
    hello_encode((hello){.budget = conn->desc.budget, .target_ms = conn->desc.target_ms}, &conn->outbox);
    if (conn->view.saliency) saliency_encode(conn->view.saliency, &conn->outbox);
    begin_session(conn);
}

connection *connection_create(const connection_desc *desc) {
    connection *conn = allocate(1, sizeof *conn);
    *conn = (connection){.desc = *desc,
                         .pool.sink = desc->sink,
                         .inbox = {.source = desc->source, .pool = &conn->pool},
                         .view.throttle = THROTTLE_NONE};
    if (!desc->budget) conn->desc.budget = DEFAULT_BUDGET;
    if (!desc->max_nodes) conn->desc.max_nodes = DEFAULT_MAX_NODES;
    connection_restart(conn);
    return conn;
}

void connection_destroy(connection *conn) {
    if (!conn) return;
    destroy_residency(&conn->resident);
    destroy_residency(&conn->previous);
    chunk_pool_free(&conn->pool);
    inbox_free(&conn->inbox);
    array_free(&conn->outbox);
    draw_storage_free(&conn->list_storage);
    agents_free(&conn->agents);
    cross_fade_free(&conn->fade);
    queries_free(&conn->queries);
    free(conn);
}

connection_status connection_status_of(const connection *conn) {
    return (connection_status){
        .city = conn->has_city ? &conn->city : NULL,
        .throttle = conn->view.throttle,
        .bytes = conn->bytes + conn->inbox.downloaded_bytes,
        .chunks = conn->chunks,
        .chunk_bytes = conn->chunk_bytes + conn->inbox.downloaded_bytes,
        .agent_bytes = conn->agent_bytes,
        .changes = conn->changes + conn->queries.revision,
        .agents = conn->agents.poses.count,
        .awaits_agents = conn->city.has_agents &&
                         (conn->is_view_unsent || conn->agents.complete_views != conn->views_sent),
        .memory = conn->resident->used,
        .shows_old_session = conn->previous != NULL,
        .is_fetching = conn->inbox.is_stalled,
        .has_backlog = conn->inbox.next < conn->inbox.records.count && !conn->inbox.is_stalled};
}

query_state *connection_queries(connection *conn) {
    return &conn->queries;
}

/* Relief, the height field that is drawn in the distance, has no underside. So it is turned off while the eye
 * is underground. */
static void choose_relief(connection *conn) {
    bool draws = !city_point_is_underground(&conn->city, conn->view.camera.eye);
    conn->is_view_unsent |= conn->has_view && draws != conn->view.draws_relief;
    conn->view.draws_relief = draws;
}

static bool on_city(connection *conn, wire_reader body, double now_ms, error_message *err) {
    tree_node root;
    tree_node relief;
    city_header header = {0};
    if (!city_decode(body, &header, &root, &relief)) return fail(err, "the city's header is not valid");

    if (has_tree(conn)) {
        /* Another city file has been published. The queued records are for the old one. */
        conn->flow.consumed += inbox_clear(&conn->inbox);
        ready_encode(&conn->outbox);
        begin_session(conn);
    } else {
        /* This is the reply to the hello, so it measures the round trip. */
        conn->flow.round_trip_ms = fmax(now_ms - conn->hello_ms, 0);
        conn->flow.period_start_ms = now_ms;
        conn->view.throttle = THROTTLE_NONE;
    }

    conn->city = header;
    choose_relief(conn);
    conn->has_city = conn->is_demand_stale = true;
    conn->city_ms = now_ms;
    conn->changes++;
    residency_set_roots(conn->resident, &root, &relief);
    /* Ignore the results of pending queries, which would name nodes that are not drawn yet. The handover
     * submits the queries again. */
    if (conn->previous) memset(conn->queries.is_pending, 0, sizeof conn->queries.is_pending);
    return true;
}

static bool on_throttle(connection *conn, wire_reader body, error_message *err) {
    throttle decoded;
    if (!throttle_decode(body, &decoded)) return fail(err, "a throttle is not valid");
    conn->view.throttle = decoded;
    conn->is_demand_stale = true;
    return true;
}

/* Handles one record, whose first byte is at `start`. */
static bool on_record(connection *conn, const record *received, const uint8_t *start, double now_ms,
                      error_message *err) {
    switch (received->type) {
    case DOWN_CITY: return on_city(conn, received->body, now_ms, err);
    case DOWN_THROTTLE: return on_throttle(conn, received->body, err);
    case DOWN_CHUNK:
        conn->chunks++;
        conn->chunk_bytes += received->size;
        return inbox_add(&conn->inbox, received, start, conn->city.chunk_url, err);
    case DOWN_NODES: return inbox_add(&conn->inbox, received, start, conn->city.chunk_url, err);
    case DOWN_AGENTS:
        conn->agent_bytes += received->size;
        return agents_receive(&conn->agents, received->body, now_ms) ||
               fail(err, "a record of agents is not valid");
    case DOWN_RESULT:
        return queries_receive(&conn->queries, conn->resident, received->body) ||
               fail(err, "an answer is not valid");
    case DOWN_ERROR:
        error_decode(received->body, err->text, sizeof err->text);
        return fail(err, "%s", err->text);
    default: return true; /* a newer server may send types that we do not know */
    }
}

bool connection_receive(connection *conn, const uint8_t *bytes, size_t size, double now_ms,
                        error_message *err) {
    conn->bytes += size;
    wire_reader message = {.at = bytes, .left = size, .failed = false};
    record received;
    while (record_next(&message, &received))
        if (!on_record(conn, &received, message.at - received.size, now_ms, err)) return false;
    return !message.failed || fail(err, "a message ends inside a record");
}

bool connection_has_output(const connection *conn) {
    return conn->outbox.count || conn->is_view_unsent ||
           (!conn->previous && queries_have_output(&conn->queries));
}

/* Queues the view if it has changed. Call this before anything that may evict: the server must see a view
 * before the evictions that were made for it, or it would send the same chunks again. */
static void queue_view(connection *conn) {
    if (!conn->is_view_unsent) return;
    view_encode(&conn->view, &conn->outbox);
    conn->views_sent++;
    conn->is_view_unsent = false;
}

void connection_send(connection *conn, double now_ms, byte_array *out) {
    if (isnan(conn->hello_ms)) conn->hello_ms = now_ms;
    queue_view(conn);
    if (!conn->previous) queries_send(&conn->queries, &conn->outbox);

    /* Send as many whole records as fit in one message. */
    wire_reader waiting = {.at = conn->outbox.items, .left = conn->outbox.count, .failed = false};
    size_t size = 0;
    record next;
    while (record_next(&waiting, &next) && size + next.size <= MESSAGE_MAX_UP) size += next.size;
    if (!size) return;
    array_append(out, conn->outbox.items, size);
    conn->outbox.count -= size;
    memmove(conn->outbox.items, conn->outbox.items + size, conn->outbox.count);
}

/* Compares the fields that the caller of connection_set_view controls. The connection keeps its own values of
 * the others, such as the occluded nodes and `saliency`, the model of how much each position matters. */
static bool same_view(const view *a, const view *b) {
    return v3_distance(a->camera.eye, b->camera.eye) == 0 &&
           v3_distance(a->camera.target, b->camera.target) == 0 && a->camera.fov == b->camera.fov &&
           a->width == b->width && a->height == b->height && a->tolerance == b->tolerance &&
           a->resting == b->resting && v3_distance(a->predicted_motion, b->predicted_motion) == 0 &&
           v3_distance(a->shadow_offset, b->shadow_offset) == 0;
}

void connection_set_view(connection *conn, const view *v) {
    if (conn->has_view && same_view(&conn->view, v)) return;
    view before = conn->view;
    conn->view = *v;
    conn->view.throttle = before.throttle;
    conn->view.saliency = before.saliency;
    conn->view.occluded_count = before.occluded_count;
    memcpy(conn->view.occluded, before.occluded, sizeof before.occluded);
    conn->has_view = conn->is_view_unsent = conn->is_demand_stale = true;
    choose_relief(conn);
}

void connection_set_saliency(connection *conn, const saliency_model *saliency) {
    if (saliency || conn->view.saliency) saliency_encode(saliency, &conn->outbox);
    conn->view.saliency = saliency;
    conn->is_demand_stale = true;
    conn->changes++;
}

/* Adds the occluded nodes of one tree to the view, until it lists `max_count` in all. A breadth-first walk
 * finds the largest nodes first, and yields the ids in the ascending order that the protocol requires. */
static void list_occluded_nodes(view *v, const depth_pyramid *pyramid, const tree_node *root, int max_count) {
    ARRAY(const tree_node *) queue = {0};
    array_push(&queue, root);
    for (size_t i = 0; i < queue.count && v->occluded_count < max_count; i++) {
        const tree_node *node = queue.items[i];
        node_demand demand = demand_of_node(&pyramid->frustum, node);
        if (demand.visible && !depth_pyramid_box_is_visible(pyramid, node->box)) {
            v->occluded[v->occluded_count++] = node->id;
            continue;
        }
        for (int k = 0; demand.refine && node->children && k < node->child_count; k++)
            array_push(&queue, &node->children[k]);
    }
    array_free(&queue);
}

void connection_set_occluders(connection *conn, const depth_pyramid *pyramid) {
    if (!conn->has_view || !has_tree(conn)) return;
    const tree_node *root = &conn->resident->root;
    conn->view.occluded_count = 0;
    if (pyramid) {
        /* Leave at least a quarter of the list for the relief tree, if there is one. */
        int max_geometry = root->relief ? 3 * VIEW_MAX_OCCLUDED / 4 : VIEW_MAX_OCCLUDED;
        list_occluded_nodes(&conn->view, pyramid, root, max_geometry);
        if (root->relief) list_occluded_nodes(&conn->view, pyramid, root->relief, VIEW_MAX_OCCLUDED);
    }
    conn->is_view_unsent = conn->is_demand_stale = true;
}

view connection_view(const connection *conn) {
    return conn->view;
}

void connection_set_target_ms(connection *conn, float target_ms) {
    conn->desc.target_ms = target_ms;
    target_encode(target_ms, &conn->outbox);
}

void connection_report(connection *conn, frame_report report) {
    queue_view(conn);
    report_encode(report, &conn->outbox);
}

/* Brings the demand, the list of what the view needs, up to date. That walks the tree, so it is left until
 * something reads it. */
static void refresh_demand(connection *conn) {
    if (conn->is_demand_stale && conn->has_view && has_tree(conn)) {
        residency_update_demand(conn->resident, &conn->view);
        conn->is_demand_stale = false;
    }
}

/* Checks a chunk against its hash, caches it and loads it. Adds the bytes that were decoded to `*loaded`. The
 * chunk's size is 0 if the server only named it and no bytes were fetched. */
static bool load_chunk(connection *conn, inbox_entry *entry, uint64_t *loaded, error_message *err) {
    residency *resident = conn->resident;
    chunk_record *chunk = &entry->chunk;
    const chunk_info *info = residency_expected(resident, *chunk);
    if (!info) return true;

    bool is_corrupt =
        chunk->size && (chunk->size != info->bytes || XXH3_64bits(chunk->bytes, chunk->size) != info->hash);
    if (is_corrupt) {
        /* Wrong bytes from the server end the stream. Wrong bytes from the cache or a URL count as missing,
         * and the residency then asks the server for them. */
        if (chunk->bytes != conn->inbox.fetched.items)
            return fail(err, "chunk %016llx does not match its hash", (unsigned long long)info->hash);
        chunk->size = 0;
    }
    if (chunk->size && entry->is_from_network && conn->desc.source.store)
        conn->desc.source.store(conn->desc.source.user, info->hash, chunk->bytes, chunk->size);

    if (!chunk_pool_has(&conn->pool, info->hash)) *loaded += info->memory;
    if (resident->used + info->memory > resident->budget) refresh_demand(conn); /* for eviction */
    return residency_add_chunk(resident, *chunk, &conn->outbox, err);
}

/* Loads records from the inbox until `load_budget` bytes have been decoded, but at least one record if any is
 * ready. */
static bool load_records(connection *conn, uint64_t load_budget, error_message *err) {
    uint64_t loaded = 0;
    inbox_entry entry;
    while (inbox_next(&conn->inbox, &entry)) {
        conn->flow.consumed += entry.credit_bytes;
        conn->changes++;
        if (entry.record.type == DOWN_NODES) {
            conn->is_demand_stale = true;
            if (!residency_add_children(conn->resident, entry.record.body, err)) return false;
        } else {
            assert(entry.record.type == DOWN_CHUNK);
            if (!load_chunk(conn, &entry, &loaded, err)) return false;
        }
        if (loaded >= load_budget) break;
    }
    return true;
}

bool connection_has_next(const connection *conn, chunk_kind kind) {
    inbox_entry entry;
    if (!has_tree(conn) || !inbox_peek(&conn->inbox, &entry) || entry.record.type != DOWN_CHUNK) return false;
    const chunk_info *info = residency_expected(conn->resident, entry.chunk);
    return info && info->kind == kind;
}

/* Drops the previous session once the new one has all that the view needs and the budget allows. After
 * MAX_HANDOVER_MS it is enough that the new one leaves no hole in the view. */
static void hand_over_if_ready(connection *conn, double now_ms) {
    if (!conn->previous || !conn->has_view) return;
    bool is_overdue = now_ms - conn->city_ms > MAX_HANDOVER_MS &&
                      draw_list_select(&conn->resident->root, &conn->view, &conn->list_storage).covered;
    if (!is_overdue && connection_need_of(conn) > NEED_BUDGET) return; /* more is to come */
    destroy_residency(&conn->previous);

    /* Forget the fades and query results that name the old session's nodes. */
    conn->fade.shown.count = 0;
    conn->queries.results[QUERY_FEATURE].nodes.count = 0;
    conn->queries.results[QUERY_LANDMARKS].nodes.count = 0;
    queries_resubmit(&conn->queries);
}

bool connection_update(connection *conn, double now_ms, uint64_t load_budget, error_message *err) {
    if (!has_tree(conn)) return true;
    if (conn->inbox.records.count) queue_view(conn);
    if (!load_records(conn, load_budget, err)) return false;

    if (conn->resident->nodes.count > conn->resident->max_nodes) {
        queue_view(conn);
        refresh_demand(conn);
        residency_prune(conn->resident, &conn->outbox);
    }
    hand_over_if_ready(conn, now_ms);

    /* If the city has relief (far-field height-field tiles), grant no more credit until the view is covered
     * or the initial credit is used up. Finer tiles would only delay the first frame. */
    if (conn->resident->root.relief && !conn->was_covered && conn->flow.consumed < INITIAL_RELIEF_CREDIT)
        return true;
    if (flow_control_update(&conn->flow, now_ms, conn->view.resting))
        credit_encode(conn->flow.granted, &conn->outbox);
    return true;
}

draw_list connection_draw_list(connection *conn) {
    const residency *shown = conn->previous ? conn->previous : conn->resident;
    draw_list list = {0};
    if (conn->has_view && shown->nodes.count)
        list = draw_list_select(&shown->root, &conn->view, &conn->list_storage);
    conn->was_covered |= list.covered;
    if (!conn->previous) queries_request_classes(&conn->queries, list);
    return list;
}

void connection_fade(connection *conn, double now_ms, draw_list *list) {
    if (list && !conn->previous)
        cross_fade_update(&conn->fade, conn->resident, &conn->view, now_ms, list);
    else
        conn->fade.shown.count = 0;
}

const agent_pose *connection_move_agents(connection *conn, double now_ms, size_t *count) {
    if (conn->agents.poses.count) {
        frustum f = frustum_of(&conn->view);
        agents_move(&conn->agents, &f, now_ms);
    }
    *count = conn->agents.poses.count;
    return conn->agents.poses.items;
}

connection_need connection_need_of(connection *conn) {
    if (!conn->has_view || !has_tree(conn)) return NEED_NODES;
    refresh_demand(conn);
    if (residency_is_missing_chunks(conn->resident)) return NEED_CHUNKS;
    if (residency_is_missing_nodes(conn->resident)) return NEED_NODES;
    return conn->resident->demand_fits ? NEED_NOTHING : NEED_BUDGET;
}
