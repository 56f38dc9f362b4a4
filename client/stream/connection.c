#include "client/stream/connection.h"

#include "client/stream/cross_fade.h"
#include "client/stream/flow_control.h"
#include "client/stream/inbox.h"
#include "protocol/records/saliency_record.h"

#include <xxhash.h>

/* A former picture gives way to a new one that is whole but still coarse, after this long. */
#define LONGEST_HANDOVER_MS 3000.0

struct connection {
    connection_desc desc;
    chunk_pool pool;
    residency *holdings;
    residency *former; /* what was held before a new start, and is still drawn; or NULL */
    city_header city;
    view view;
    bool knows_city, has_view, owes_view, must_plan, was_covered;
    flow_control credit;
    double greeted_ms; /* NAN until the hello has gone */
    double planted_ms;
    inbox inbox;
    byte_array outbox;
    draw_storage items;
    cross_fade fades;
    agent_set agents;
    query_state inquiry;
    uint32_t views; /* sent */
    uint64_t bytes, chunks, chunk_bytes, agent_bytes, changes;
};

static bool has_tree(const connection *conn) {
    return conn->holdings->nodes.count > 0;
}

static void discard(residency **h) {
    if (*h) residency_free(*h);
    free(*h);
    *h = NULL;
}

/* Sets what is held aside, and tells the server which chunks it need not send. */
static void start_over(connection *conn) {
    if (conn->holdings && !conn->former && has_tree(conn))
        conn->former = conn->holdings;
    else
        discard(&conn->holdings);
    conn->holdings = allocate(1, sizeof *conn->holdings);
    *conn->holdings =
        (residency){.pool = &conn->pool, .budget = conn->desc.budget, .max_nodes = conn->desc.max_nodes};
    u32_array known = {0};
    for (size_t i = 0; i < conn->pool.chunks.count; i++)
        array_push(&known, (uint32_t)(conn->pool.chunks.items[i].hash >> 32));
    if (conn->desc.source.list) conn->desc.source.list(conn->desc.source.user, &known);
    have_encode(known.items, MIN_OF(known.count, (size_t)HAVE_MAX), &conn->outbox);
    array_free(&known);
    agents_free(&conn->agents);
    conn->agents = (agent_set){0};
    conn->view.occluded_count = 0;
    conn->owes_view = conn->must_plan = conn->has_view;
}

void connection_restart(connection *conn) {
    inbox_clear(&conn->inbox);
    conn->outbox.count = conn->views = 0;
    conn->credit = FLOW_CONTROL_INITIAL;
    conn->greeted_ms = NAN;
    hello_encode((hello){conn->desc.budget, conn->desc.target_ms}, &conn->outbox);
    if (conn->view.saliency) saliency_encode(conn->view.saliency, &conn->outbox);
    start_over(conn);
}

connection *connection_create(const connection_desc *desc) {
    connection *conn = allocate(1, sizeof *conn);
    *conn = (connection){.desc = *desc,
                         .pool.sink = desc->sink,
                         .inbox = {.source = desc->source, .pool = &conn->pool},
                         .view.throttle = THROTTLE_NONE};
    if (!desc->budget) conn->desc.budget = 256 << 20;
    if (!desc->max_nodes) conn->desc.max_nodes = 16384;
    connection_restart(conn);
    return conn;
}

void connection_destroy(connection *conn) {
    if (!conn) return;
    discard(&conn->holdings);
    discard(&conn->former);
    chunk_pool_free(&conn->pool);
    inbox_free(&conn->inbox);
    array_free(&conn->outbox);
    draw_storage_free(&conn->items);
    agents_free(&conn->agents);
    cross_fade_free(&conn->fades);
    queries_free(&conn->inquiry);
    free(conn);
}

connection_status connection_status_of(const connection *conn) {
    return (connection_status){
        .city = conn->knows_city ? &conn->city : NULL,
        .throttle = conn->view.throttle,
        .bytes = conn->bytes + conn->inbox.bytes,
        .chunks = conn->chunks,
        .chunk_bytes = conn->chunk_bytes + conn->inbox.bytes,
        .agent_bytes = conn->agent_bytes,
        .changes = conn->changes + conn->inquiry.revision,
        .agents = conn->agents.poses.count,
        .lacks_agents =
            conn->city.has_agents && (conn->owes_view || conn->agents.complete_views != conn->views),
        .memory = conn->holdings->used,
        .shows_old_session = conn->former,
        .is_fetching = conn->inbox.is_stalled,
        .busy = conn->inbox.done < conn->inbox.records.count && !conn->inbox.is_stalled};
}

query_state *connection_queries(connection *conn) {
    return &conn->inquiry;
}

/* Relief has no underside, so an eye that is underground does without it. */
static void choose_relief(connection *conn) {
    bool draws = !city_point_is_underground(&conn->city, conn->view.camera.eye);
    conn->owes_view |= conn->has_view && draws != conn->view.draws_relief;
    conn->view.draws_relief = draws;
}

/* A second one says that another city has been published. */
static bool on_city(connection *conn, wire_reader body, double now_ms, error_message *err) {
    tree_node root;
    tree_node relief;
    city_header header = {0};
    if (!city_decode(body, &header, &root, &relief)) return fail(err, "the city's header is not valid");
    if (has_tree(conn)) {
        conn->credit.consumed += inbox_clear(&conn->inbox);
        ready_encode(&conn->outbox);
        start_over(conn);
    } else {
        conn->credit.round_trip_ms = fmax(now_ms - conn->greeted_ms, 0);
        conn->credit.since_ms = now_ms;
        conn->view.throttle = THROTTLE_NONE;
    }
    conn->city = header;
    choose_relief(conn);
    conn->knows_city = conn->must_plan = true;
    conn->planted_ms = now_ms;
    conn->changes++;
    residency_set_roots(conn->holdings, &root, &relief);
    /* Its answers would name nodes that are not drawn yet. */
    if (conn->former) memset(conn->inquiry.is_pending, 0, sizeof conn->inquiry.is_pending);
    return true;
}

static bool on_record(connection *conn, const record *r, const uint8_t *start, double now_ms,
                      error_message *err) {
    throttle t;
    switch (r->type) {
    case DOWN_CITY: return on_city(conn, r->body, now_ms, err);
    case DOWN_THROTTLE:
        if (!throttle_decode(r->body, &t)) return fail(err, "a throttle is not valid");
        conn->view.throttle = t;
        return conn->must_plan = true;
    case DOWN_CHUNK:
        conn->chunks++;
        conn->chunk_bytes += r->size;
        return inbox_add(&conn->inbox, r, start, conn->city.chunk_url, err);
    case DOWN_NODES: return inbox_add(&conn->inbox, r, start, conn->city.chunk_url, err);
    case DOWN_AGENTS:
        conn->agent_bytes += r->size;
        return agents_receive(&conn->agents, r->body, now_ms) || fail(err, "a record of agents is not valid");
    case DOWN_RESULT:
        return queries_receive(&conn->inquiry, conn->holdings, r->body) ||
               fail(err, "an answer is not valid");
    case DOWN_ERROR: error_decode(r->body, err->text, sizeof err->text); return fail(err, "%s", err->text);
    default: return true;
    }
}

bool connection_receive(connection *conn, const uint8_t *bytes, size_t size, double now_ms,
                        error_message *err) {
    conn->bytes += size;
    wire_reader message = {bytes, size, false};
    for (record r; record_next(&message, &r);)
        if (!on_record(conn, &r, message.at - r.size, now_ms, err)) return false;
    return !message.failed || fail(err, "a message ends inside a record");
}

bool connection_has_output(const connection *conn) {
    return conn->outbox.count || conn->owes_view || (!conn->former && queries_have_output(&conn->inquiry));
}

/* The view goes before the evictions that were made for it, or the server would send the same again. */
static void put_view(connection *conn) {
    if (conn->owes_view) view_encode(&conn->view, &conn->outbox);
    conn->views += conn->owes_view;
    conn->owes_view = false;
}

void connection_send(connection *conn, double now_ms, byte_array *out) {
    if (isnan(conn->greeted_ms)) conn->greeted_ms = now_ms;
    put_view(conn);
    if (!conn->former) queries_send(&conn->inquiry, &conn->outbox);
    wire_reader waiting = {conn->outbox.items, conn->outbox.count, false};
    size_t size = 0;
    for (record r; record_next(&waiting, &r) && size + r.size <= MESSAGE_MAX_UP;) size += r.size;
    if (!size) return;
    array_append(out, conn->outbox.items, size);
    memmove(conn->outbox.items, conn->outbox.items + size, conn->outbox.count -= size);
}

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
    conn->has_view = conn->owes_view = conn->must_plan = true;
    choose_relief(conn);
}

void connection_set_saliency(connection *conn, const saliency_model *saliency) {
    if (saliency || conn->view.saliency) saliency_encode(saliency, &conn->outbox);
    conn->view.saliency = saliency;
    conn->must_plan = true;
    conn->changes++;
}

/* Breadth first, which is the order of the ids and names the largest nodes. */
static void hide_in_tree(view *v, const depth_pyramid *pyramid, const tree_node *root, int most) {
    ARRAY(const tree_node *) queue = {0};
    array_push(&queue, root);
    for (size_t i = 0; i < queue.count && v->occluded_count < most; i++) {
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
    const tree_node *root = &conn->holdings->root;
    conn->view.occluded_count = 0;
    if (pyramid)
        hide_in_tree(&conn->view, pyramid, root,
                     root->relief ? 3 * VIEW_MAX_OCCLUDED / 4 : VIEW_MAX_OCCLUDED);
    if (pyramid && root->relief) hide_in_tree(&conn->view, pyramid, root->relief, VIEW_MAX_OCCLUDED);
    conn->owes_view = conn->must_plan = true;
}

view connection_view(const connection *conn) {
    return conn->view;
}

void connection_set_target_ms(connection *conn, float target_ms) {
    target_encode(conn->desc.target_ms = target_ms, &conn->outbox);
}

void connection_report(connection *conn, frame_report report) {
    put_view(conn);
    report_encode(report, &conn->outbox);
}

static void plan(connection *conn) {
    if (conn->must_plan && conn->has_view && has_tree(conn)) {
        residency_update_demand(conn->holdings, &conn->view);
        conn->must_plan = false;
    }
}

/* Bytes from a shelf or a URL that are wrong are asked of the server. Its own end the stream. */
static bool take_chunk(connection *conn, inbox_entry *d, uint64_t *spent, error_message *err) {
    residency *resident = conn->holdings;
    const chunk_info *info = residency_expected(resident, d->chunk);
    if (!info) return true;
    if (d->chunk.size &&
        (d->chunk.size != info->bytes || XXH3_64bits(d->chunk.bytes, d->chunk.size) != info->hash)) {
        if (d->chunk.bytes != conn->inbox.fetched.items)
            return fail(err, "chunk %016llx does not match its hash", (unsigned long long)info->hash);
        d->chunk.size = 0;
    }
    if (d->chunk.size && d->is_new && conn->desc.source.keep)
        conn->desc.source.keep(conn->desc.source.user, info->hash, d->chunk.bytes, d->chunk.size);
    *spent += chunk_pool_has(&conn->pool, info->hash) ? 0 : info->memory;
    if (resident->used + info->memory > resident->budget) plan(conn);
    return residency_add_chunk(resident, d->chunk, &conn->outbox, err);
}

bool connection_has_next(const connection *conn, chunk_kind kind) {
    inbox_entry d;
    const chunk_info *info = has_tree(conn) && inbox_peek(&conn->inbox, &d) && d.record.type == DOWN_CHUNK
                                 ? residency_expected(conn->holdings, d.chunk)
                                 : NULL;
    return info && info->kind == kind;
}

static void hand_over(connection *conn, double now_ms) {
    if (!conn->former || !conn->has_view) return;
    bool is_due = now_ms - conn->planted_ms > LONGEST_HANDOVER_MS &&
                  draw_list_select(&conn->holdings->root, &conn->view, &conn->items).covered;
    if (!is_due && connection_need_of(conn) > NEED_BUDGET) return;
    discard(&conn->former);
    conn->fades.shown.count = conn->inquiry.results[QUERY_FEATURE].nodes.count =
        conn->inquiry.results[QUERY_LANDMARKS].nodes.count = 0;
    queries_resubmit(&conn->inquiry);
}

bool connection_update(connection *conn, double now_ms, uint64_t allowance, error_message *err) {
    if (!has_tree(conn)) return true;
    if (conn->inbox.records.count) put_view(conn);
    uint64_t spent = 0;
    inbox_entry d;
    for (bool goes_on = true; goes_on && inbox_next(&conn->inbox, &d); goes_on = spent < allowance) {
        conn->credit.consumed += d.credit_bytes;
        conn->changes++;
        conn->must_plan |= d.record.type == DOWN_NODES;
        if (!(d.record.type == DOWN_NODES ? residency_add_children(conn->holdings, d.record.body, err)
                                          : take_chunk(conn, &d, &spent, err)))
            return false;
    }
    if (conn->holdings->nodes.count > conn->holdings->max_nodes) {
        put_view(conn);
        plan(conn);
        residency_prune(conn->holdings, &conn->outbox);
    }
    hand_over(conn, now_ms);
    /* Finer tiles would only compete with the first picture. */
    if (conn->holdings->root.relief && !conn->was_covered && conn->credit.consumed < INITIAL_RELIEF_CREDIT)
        return true;
    if (flow_control_update(&conn->credit, now_ms, conn->view.resting))
        credit_encode(conn->credit.granted, &conn->outbox);
    return true;
}

draw_list connection_draw_list(connection *conn) {
    const residency *resident = conn->former ? conn->former : conn->holdings;
    draw_list list = conn->has_view && resident->nodes.count
                         ? draw_list_select(&resident->root, &conn->view, &conn->items)
                         : (draw_list){0};
    conn->was_covered |= list.covered;
    if (!conn->former) queries_request_classes(&conn->inquiry, list);
    return list;
}

void connection_fade(connection *conn, double now_ms, draw_list *list) {
    if (list && !conn->former)
        cross_fade_update(&conn->fades, conn->holdings, &conn->view, now_ms, list);
    else
        conn->fades.shown.count = 0;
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
    plan(conn);
    if (residency_is_incomplete(conn->holdings, true)) return NEED_CHUNKS;
    if (residency_is_incomplete(conn->holdings, false)) return NEED_NODES;
    return conn->holdings->fits ? NEED_NOTHING : NEED_BUDGET;
}
