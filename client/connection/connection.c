#include "client/connection/connection.h"

#include "client/connection/credit.h"
#include "client/connection/fades.h"

/* A server that keeps to its credit never comes near this. */
#define LARGEST_INBOX ((size_t)32 << 20)

struct connection {
    holdings holdings;
    city_header city;
    view view;
    bool has_view, owes_view, must_plan;
    credit credit;
    double greeted_ms; /* NAN until the hello has gone */
    byte_array inbox, outbox;
    size_t inbox_done;
    draw_item_array items;
    fades fades;
    agent_set agents;
    uint32_t views; /* sent */
    uint64_t bytes, chunks, agent_bytes;
};

connection *connection_create(const connection_desc *desc) {
    connection *c = allocate(1, sizeof *c);
    *c = (connection){.holdings = {.sink = desc->sink,
                                   .budget = desc->budget ? desc->budget : 256 << 20,
                                   .most_nodes = desc->most_nodes ? desc->most_nodes : 16384},
                      .view.throttle = THROTTLE_NONE,
                      .credit = CREDIT_START,
                      .greeted_ms = NAN};
    hello_encode((hello){c->holdings.budget, desc->target_ms}, &c->outbox);
    return c;
}

void connection_destroy(connection *c) {
    if (!c) return;
    holdings_free(&c->holdings);
    array_free(&c->inbox);
    array_free(&c->outbox);
    array_free(&c->items);
    agents_free(&c->agents);
    fades_free(&c->fades);
    free(c);
}

static bool has_city(const connection *c) {
    return c->holdings.nodes.count > 0;
}

connection_status connection_status_of(const connection *c) {
    return (connection_status){.city = has_city(c) ? &c->city : NULL,
                               .throttle = c->view.throttle,
                               .bytes = c->bytes,
                               .chunks = c->chunks,
                               .agent_bytes = c->agent_bytes,
                               .agents = c->agents.poses.count,
                               .lacks_agents = c->city.has_agents &&
                                               (c->owes_view || c->agents.complete_views != c->views),
                               .memory = c->holdings.used,
                               .busy = c->inbox_done < c->inbox.count};
}

static bool on_city(connection *c, wire_reader body, double now_ms, failure *err) {
    tree_node root;
    if (has_city(c) || !city_decode(body, &c->city, &root))
        return fail(err, "the city's header is not valid");
    holdings_plant(&c->holdings, &root);
    c->credit.round_trip_ms = fmax(now_ms - c->greeted_ms, 0);
    c->credit.since_ms = now_ms;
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
    case DOWN_NODES:
    case DOWN_CHUNK:
        c->chunks += r->type == DOWN_CHUNK;
        array_append(&c->inbox, start, r->size);
        return c->inbox.count <= LARGEST_INBOX || fail(err, "the server sends beyond its credit");
    case DOWN_AGENTS:
        c->agent_bytes += r->size;
        return agents_receive(&c->agents, r->body, now_ms) || fail(err, "a record of agents is not valid");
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
    return c->outbox.count || c->owes_view;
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
           a->resting == b->resting && v3_distance(a->drift, b->drift) == 0;
}

void connection_look(connection *c, const view *v) {
    if (c->has_view && same_view(&c->view, v)) return;
    view before = c->view;
    c->view = *v;
    c->view.throttle = before.throttle;
    c->view.hidden_count = before.hidden_count;
    memcpy(c->view.hidden, before.hidden, sizeof before.hidden);
    c->has_view = c->owes_view = c->must_plan = true;
}

void connection_hide(connection *c, const sight *s) {
    if (!c->has_view || !has_city(c)) return;
    /* Breadth first, which is the order of the ids and names the largest nodes. */
    ARRAY(const tree_node *) queue = {0};
    array_push(&queue, &c->holdings.root);
    c->view.hidden_count = 0;
    for (size_t i = 0; s && i < queue.count && c->view.hidden_count < VIEW_MAX_HIDDEN; i++) {
        const tree_node *node = queue.items[i];
        node_demand demand = demand_of_node(&s->frustum, node);
        if (demand.visible && !sight_sees(s, node->box)) {
            c->view.hidden[c->view.hidden_count++] = node->id;
            continue;
        }
        for (int k = 0; demand.refine && node->children && k < node->child_count; k++)
            array_push(&queue, &node->children[k]);
    }
    array_free(&queue);
    c->owes_view = c->must_plan = true;
}

view connection_view(const connection *c) {
    return c->view;
}

void connection_retarget(connection *c, float target_ms) {
    target_encode(target_ms, &c->outbox);
}

void connection_report(connection *c, frame_report report) {
    put_view(c);
    report_encode(report, &c->outbox);
}

static void plan(connection *c) {
    if (c->must_plan && c->has_view && has_city(c)) {
        holdings_plan(&c->holdings, &c->view);
        c->must_plan = false;
    }
}

static bool take_record(connection *c, const record *r, uint64_t *spent, failure *err) {
    holdings *h = &c->holdings;
    if (r->type == DOWN_NODES) {
        c->must_plan = true;
        return holdings_add_children(h, r->body, err);
    }
    chunk_record chunk;
    if (!chunk_record_decode(r->body, &chunk)) return fail(err, "a chunk is cut short");
    uint32_t cost = holdings_cost(h, chunk);
    *spent += cost;
    if (h->used + cost > h->budget) plan(c);
    return holdings_add_chunk(h, chunk, &c->outbox, err);
}

bool connection_update(connection *c, double now_ms, uint64_t allowance, failure *err) {
    if (!has_city(c)) return true;
    if (c->inbox.count) put_view(c);
    uint64_t spent = 0;
    for (record r; c->inbox_done < c->inbox.count && (!spent || spent < allowance);) {
        record_next(&(wire_reader){c->inbox.items + c->inbox_done, c->inbox.count - c->inbox_done, false},
                    &r);
        c->inbox_done += r.size;
        c->credit.consumed += r.size;
        if (!take_record(c, &r, &spent, err)) return false;
    }
    if (c->inbox_done && c->inbox_done >= c->inbox.count / 2) {
        memmove(c->inbox.items, c->inbox.items + c->inbox_done, c->inbox.count -= c->inbox_done);
        c->inbox_done = 0;
    }
    if (c->holdings.nodes.count > c->holdings.most_nodes) {
        put_view(c);
        plan(c);
        holdings_prune(&c->holdings, &c->outbox);
    }
    if (credit_update(&c->credit, now_ms)) credit_encode(c->credit.granted, &c->outbox);
    return true;
}

draw_list connection_draw_list(connection *c) {
    return c->has_view && has_city(c) ? draw_list_select(&c->holdings.root, &c->view, &c->items)
                                      : (draw_list){0};
}

void connection_fade(connection *c, double now_ms, draw_list *list) {
    if (list) fades_update(&c->fades, &c->holdings, &c->view, now_ms, list);
    if (!list) c->fades.shown.count = 0;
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
    if (!c->has_view || !has_city(c)) return NEED_NODES;
    plan(c);
    if (holdings_lack(&c->holdings, true)) return NEED_CHUNKS;
    if (holdings_lack(&c->holdings, false)) return NEED_NODES;
    return c->holdings.fits ? NEED_NOTHING : NEED_BUDGET;
}
