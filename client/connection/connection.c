#include "client/connection/connection.h"

#include "client/connection/credit.h"
#include "client/connection/fades.h"
#include "client/connection/inbox.h"

#include <xxhash.h>

/* A former picture gives way to a new one that is whole but still coarse, after this long. */
#define LONGEST_HANDOVER_MS 3000.0

struct connection {
    connection_desc desc;
    chunk_pool pool;
    holdings *holdings;
    holdings *former; /* what was held before a new start, and is still drawn; or NULL */
    city_header city;
    view view;
    bool knows_city, has_view, owes_view, must_plan, was_covered;
    credit credit;
    double greeted_ms; /* NAN until the hello has gone */
    double planted_ms;
    inbox inbox;
    byte_array outbox;
    draw_storage items;
    fades fades;
    agent_set agents;
    inquiry inquiry;
    uint32_t views; /* sent */
    uint64_t bytes, chunks, chunk_bytes, agent_bytes, changes;
};

static bool has_tree(const connection *c) {
    return c->holdings->nodes.count > 0;
}

static void discard(holdings **h) {
    if (*h) holdings_free(*h);
    free(*h);
    *h = NULL;
}

/* Sets what is held aside, and tells the server which chunks it need not send. */
static void start_over(connection *c) {
    if (c->holdings && !c->former && has_tree(c))
        c->former = c->holdings;
    else
        discard(&c->holdings);
    c->holdings = allocate(1, sizeof *c->holdings);
    *c->holdings = (holdings){.pool = &c->pool, .budget = c->desc.budget, .most_nodes = c->desc.most_nodes};
    u32_array known = {0};
    for (size_t i = 0; i < c->pool.chunks.count; i++)
        array_push(&known, (uint32_t)(c->pool.chunks.items[i].hash >> 32));
    if (c->desc.shelf.list) c->desc.shelf.list(c->desc.shelf.user, &known);
    have_encode(known.items, MIN_OF(known.count, (size_t)HAVE_MAX), &c->outbox);
    array_free(&known);
    agents_free(&c->agents);
    c->agents = (agent_set){0};
    c->view.hidden_count = 0;
    c->owes_view = c->must_plan = c->has_view;
}

void connection_restart(connection *c) {
    inbox_clear(&c->inbox);
    c->outbox.count = c->views = 0;
    c->credit = CREDIT_START;
    c->greeted_ms = NAN;
    hello_encode((hello){c->desc.budget, c->desc.target_ms}, &c->outbox);
    if (c->view.interest) interest_encode(c->view.interest, &c->outbox);
    start_over(c);
}

connection *connection_create(const connection_desc *desc) {
    connection *c = allocate(1, sizeof *c);
    *c = (connection){.desc = *desc,
                      .pool.sink = desc->sink,
                      .inbox = {.shelf = desc->shelf, .pool = &c->pool},
                      .view.throttle = THROTTLE_NONE};
    if (!desc->budget) c->desc.budget = 256 << 20;
    if (!desc->most_nodes) c->desc.most_nodes = 16384;
    connection_restart(c);
    return c;
}

void connection_destroy(connection *c) {
    if (!c) return;
    discard(&c->holdings);
    discard(&c->former);
    pool_free(&c->pool);
    inbox_free(&c->inbox);
    array_free(&c->outbox);
    draw_storage_free(&c->items);
    agents_free(&c->agents);
    fades_free(&c->fades);
    inquiry_free(&c->inquiry);
    free(c);
}

connection_status connection_status_of(const connection *c) {
    return (connection_status){.city = c->knows_city ? &c->city : NULL,
                               .throttle = c->view.throttle,
                               .bytes = c->bytes + c->inbox.bytes,
                               .chunks = c->chunks,
                               .chunk_bytes = c->chunk_bytes + c->inbox.bytes,
                               .agent_bytes = c->agent_bytes,
                               .changes = c->changes + c->inquiry.revision,
                               .agents = c->agents.poses.count,
                               .lacks_agents = c->city.has_agents &&
                                               (c->owes_view || c->agents.complete_views != c->views),
                               .memory = c->holdings->used,
                               .is_handing_over = c->former,
                               .is_fetching = c->inbox.is_stalled,
                               .busy = c->inbox.done < c->inbox.records.count && !c->inbox.is_stalled};
}

inquiry *connection_inquiry(connection *c) {
    return &c->inquiry;
}

/* Relief has no underside, so an eye that is underground does without it. */
static void choose_relief(connection *c) {
    bool draws = !city_is_above(&c->city, c->view.camera.eye);
    c->owes_view |= c->has_view && draws != c->view.draws_relief;
    c->view.draws_relief = draws;
}

/* A second one says that another city has been published. */
static bool on_city(connection *c, wire_reader body, double now_ms, failure *err) {
    tree_node root, relief;
    city_header header = {0};
    if (!city_decode(body, &header, &root, &relief)) return fail(err, "the city's header is not valid");
    if (has_tree(c)) {
        c->credit.consumed += inbox_clear(&c->inbox);
        ready_encode(&c->outbox);
        start_over(c);
    } else {
        c->credit.round_trip_ms = fmax(now_ms - c->greeted_ms, 0);
        c->credit.since_ms = now_ms;
        c->view.throttle = THROTTLE_NONE;
    }
    c->city = header;
    choose_relief(c);
    c->knows_city = c->must_plan = true;
    c->planted_ms = now_ms;
    c->changes++;
    holdings_plant(c->holdings, &root, &relief);
    /* Its answers would name nodes that are not drawn yet. */
    if (c->former) memset(c->inquiry.is_open, 0, sizeof c->inquiry.is_open);
    return true;
}

static bool on_record(connection *c, const record *r, const uint8_t *start, double now_ms, failure *err) {
    throttle t;
    switch (r->type) {
    case DOWN_CITY: return on_city(c, r->body, now_ms, err);
    case DOWN_THROTTLE:
        if (!throttle_decode(r->body, &t)) return fail(err, "a throttle is not valid");
        c->view.throttle = t;
        return c->must_plan = true;
    case DOWN_CHUNK:
        c->chunks++;
        c->chunk_bytes += r->size;
        return inbox_add(&c->inbox, r, start, c->city.chunk_url, err);
    case DOWN_NODES: return inbox_add(&c->inbox, r, start, c->city.chunk_url, err);
    case DOWN_AGENTS:
        c->agent_bytes += r->size;
        return agents_receive(&c->agents, r->body, now_ms) || fail(err, "a record of agents is not valid");
    case DOWN_ANSWER:
        return inquiry_receive(&c->inquiry, c->holdings, r->body) || fail(err, "an answer is not valid");
    case DOWN_ERROR: error_decode(r->body, err->text, sizeof err->text); return fail(err, "%s", err->text);
    default: return true;
    }
}

bool connection_receive(connection *c, const uint8_t *bytes, size_t size, double now_ms, failure *err) {
    c->bytes += size;
    wire_reader message = {bytes, size, false};
    for (record r; record_next(&message, &r);)
        if (!on_record(c, &r, message.at - r.size, now_ms, err)) return false;
    return !message.failed || fail(err, "a message ends inside a record");
}

bool connection_has_output(const connection *c) {
    return c->outbox.count || c->owes_view || (!c->former && inquiry_owes(&c->inquiry));
}

/* The view goes before the evictions that were made for it, or the server would send the same again. */
static void put_view(connection *c) {
    if (c->owes_view) view_encode(&c->view, &c->outbox);
    c->views += c->owes_view;
    c->owes_view = false;
}

void connection_send(connection *c, double now_ms, byte_array *out) {
    if (isnan(c->greeted_ms)) c->greeted_ms = now_ms;
    put_view(c);
    if (!c->former) inquiry_send(&c->inquiry, &c->outbox);
    wire_reader waiting = {c->outbox.items, c->outbox.count, false};
    size_t size = 0;
    for (record r; record_next(&waiting, &r) && size + r.size <= MESSAGE_MAX_UP;) size += r.size;
    if (!size) return;
    array_append(out, c->outbox.items, size);
    memmove(c->outbox.items, c->outbox.items + size, c->outbox.count -= size);
}

static bool same_view(const view *a, const view *b) {
    return v3_distance(a->camera.eye, b->camera.eye) == 0 &&
           v3_distance(a->camera.target, b->camera.target) == 0 && a->camera.fov == b->camera.fov &&
           a->width == b->width && a->height == b->height && a->tolerance == b->tolerance &&
           a->resting == b->resting && v3_distance(a->drift, b->drift) == 0 &&
           v3_distance(a->shadow, b->shadow) == 0;
}

void connection_look(connection *c, const view *v) {
    if (c->has_view && same_view(&c->view, v)) return;
    view before = c->view;
    c->view = *v;
    c->view.throttle = before.throttle;
    c->view.interest = before.interest;
    c->view.hidden_count = before.hidden_count;
    memcpy(c->view.hidden, before.hidden, sizeof before.hidden);
    c->has_view = c->owes_view = c->must_plan = true;
    choose_relief(c);
}

void connection_take_interest(connection *c, const interest *i) {
    if (i || c->view.interest) interest_encode(i, &c->outbox);
    c->view.interest = i;
    c->must_plan = true;
    c->changes++;
}

/* Breadth first, which is the order of the ids and names the largest nodes. */
static void hide_in_tree(view *v, const sight *s, const tree_node *root, int most) {
    ARRAY(const tree_node *) queue = {0};
    array_push(&queue, root);
    for (size_t i = 0; i < queue.count && v->hidden_count < most; i++) {
        const tree_node *node = queue.items[i];
        node_demand demand = demand_of_node(&s->frustum, node);
        if (demand.visible && !sight_sees(s, node->box)) {
            v->hidden[v->hidden_count++] = node->id;
            continue;
        }
        for (int k = 0; demand.refine && node->children && k < node->child_count; k++)
            array_push(&queue, &node->children[k]);
    }
    array_free(&queue);
}

void connection_hide(connection *c, const sight *s) {
    if (!c->has_view || !has_tree(c)) return;
    const tree_node *root = &c->holdings->root;
    c->view.hidden_count = 0;
    if (s) hide_in_tree(&c->view, s, root, root->relief ? 3 * VIEW_MAX_HIDDEN / 4 : VIEW_MAX_HIDDEN);
    if (s && root->relief) hide_in_tree(&c->view, s, root->relief, VIEW_MAX_HIDDEN);
    c->owes_view = c->must_plan = true;
}

view connection_view(const connection *c) {
    return c->view;
}

void connection_retarget(connection *c, float target_ms) {
    target_encode(c->desc.target_ms = target_ms, &c->outbox);
}

void connection_report(connection *c, frame_report report) {
    put_view(c);
    report_encode(report, &c->outbox);
}

static void plan(connection *c) {
    if (c->must_plan && c->has_view && has_tree(c)) {
        holdings_plan(c->holdings, &c->view);
        c->must_plan = false;
    }
}

/* Bytes from a shelf or a URL that are wrong are asked of the server. Its own end the stream. */
static bool take_chunk(connection *c, delivery *d, uint64_t *spent, failure *err) {
    holdings *h = c->holdings;
    const chunk_info *info = holdings_expected(h, d->chunk);
    if (!info) return true;
    if (d->chunk.size &&
        (d->chunk.size != info->bytes || XXH3_64bits(d->chunk.bytes, d->chunk.size) != info->hash)) {
        if (d->chunk.bytes != c->inbox.fetched.items)
            return fail(err, "chunk %016llx does not match its hash", (unsigned long long)info->hash);
        d->chunk.size = 0;
    }
    if (d->chunk.size && d->is_new && c->desc.shelf.keep)
        c->desc.shelf.keep(c->desc.shelf.user, info->hash, d->chunk.bytes, d->chunk.size);
    *spent += pool_has(&c->pool, info->hash) ? 0 : info->memory;
    if (h->used + info->memory > h->budget) plan(c);
    return holdings_add_chunk(h, d->chunk, &c->outbox, err);
}

bool connection_has_next(const connection *c, chunk_kind kind) {
    delivery d;
    const chunk_info *info = has_tree(c) && inbox_peek(&c->inbox, &d) && d.record.type == DOWN_CHUNK
                                 ? holdings_expected(c->holdings, d.chunk)
                                 : NULL;
    return info && info->kind == kind;
}

static void hand_over(connection *c, double now_ms) {
    if (!c->former || !c->has_view) return;
    bool is_due = now_ms - c->planted_ms > LONGEST_HANDOVER_MS &&
                  draw_list_select(&c->holdings->root, &c->view, &c->items).covered;
    if (!is_due && connection_need_of(c) > NEED_BUDGET) return;
    discard(&c->former);
    c->fades.shown.count = c->inquiry.answers[QUERY_FEATURE].nodes.count =
        c->inquiry.answers[QUERY_LANDMARKS].nodes.count = 0;
    inquiry_renew(&c->inquiry);
}

bool connection_update(connection *c, double now_ms, uint64_t allowance, failure *err) {
    if (!has_tree(c)) return true;
    if (c->inbox.records.count) put_view(c);
    uint64_t spent = 0;
    delivery d;
    for (bool goes_on = true; goes_on && inbox_next(&c->inbox, &d); goes_on = spent < allowance) {
        c->credit.consumed += d.weight;
        c->changes++;
        c->must_plan |= d.record.type == DOWN_NODES;
        if (!(d.record.type == DOWN_NODES ? holdings_add_children(c->holdings, d.record.body, err)
                                          : take_chunk(c, &d, &spent, err)))
            return false;
    }
    if (c->holdings->nodes.count > c->holdings->most_nodes) {
        put_view(c);
        plan(c);
        holdings_prune(c->holdings, &c->outbox);
    }
    hand_over(c, now_ms);
    /* Finer tiles would only compete with the first picture. */
    if (c->holdings->root.relief && !c->was_covered && c->credit.consumed < FIRST_RELIEF_CREDIT) return true;
    if (credit_update(&c->credit, now_ms, c->view.resting)) credit_encode(c->credit.granted, &c->outbox);
    return true;
}

draw_list connection_draw_list(connection *c) {
    const holdings *h = c->former ? c->former : c->holdings;
    draw_list list =
        c->has_view && h->nodes.count ? draw_list_select(&h->root, &c->view, &c->items) : (draw_list){0};
    c->was_covered |= list.covered;
    if (!c->former) inquiry_follow(&c->inquiry, list);
    return list;
}

void connection_fade(connection *c, double now_ms, draw_list *list) {
    if (list && !c->former)
        fades_update(&c->fades, c->holdings, &c->view, now_ms, list);
    else
        c->fades.shown.count = 0;
}

const agent_pose *connection_move_agents(connection *c, double now_ms, size_t *count) {
    if (c->agents.poses.count) {
        frustum f = frustum_of(&c->view);
        agents_move(&c->agents, &f, now_ms);
    }
    *count = c->agents.poses.count;
    return c->agents.poses.items;
}

connection_need connection_need_of(connection *c) {
    if (!c->has_view || !has_tree(c)) return NEED_NODES;
    plan(c);
    if (holdings_lack(c->holdings, true)) return NEED_CHUNKS;
    if (holdings_lack(c->holdings, false)) return NEED_NODES;
    return c->holdings->fits ? NEED_NOTHING : NEED_BUDGET;
}
