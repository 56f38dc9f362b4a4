#include "server/stream/session.h"

/* Small chunks are batched, since a write costs about as much as 16 KB. */
enum { BATCH_BYTES = 64 << 10, READ_AHEAD = 32 };

void session_start(session *s, served_city *city) {
    *s = (session){.city = city, .credit = FIRST_CREDIT};
    sfsm_start(&s->sfsm, 0);
}

void session_free(session *s) {
    scheduler_free(&s->scheduler);
    free(s->feed.sent);
    free(s->error);
}

void session_refuse(session *s, const char *text) {
    if (!s->error) s->error = copy_text(text);
}

static sfsm_scene scene_of(const session *s) {
    box3 box = s->city->header->bounds;
    const want *next = scheduler_peek(&s->scheduler, 0);
    return (sfsm_scene){box3_distance(box, s->view.camera.eye),
                        v3_distance(s->view.camera.eye, box3_centre(box)) + v3_length(box3_size(box)) / 2,
                        s->sent >= s->credit && next && !next->is_ahead};
}

static void note_throttle(session *s, bool changed) {
    s->owes_throttle |= changed;
    s->must_plan |= changed;
}

static bool on_hello(session *s, wire_reader body) {
    hello h;
    if (s->greeted || !hello_decode(body, &h)) return false;
    s->budget = h.budget;
    s->greeted = s->owes_city = true;
    sfsm_retarget(&s->sfsm, h.target_ms);
    return true;
}

static bool on_report(session *s, wire_reader body) {
    frame_report report;
    if (!report_decode(body, &report)) return false;
    note_throttle(s, sfsm_report(&s->sfsm, report, scene_of(s)));
    return true;
}

static bool on_target(session *s, wire_reader body) {
    float target_ms;
    if (!target_decode(body, &target_ms)) return false;
    note_throttle(s, sfsm_retarget(&s->sfsm, target_ms));
    return true;
}

static bool on_eviction(session *s, wire_reader body) {
    eviction e;
    if (!eviction_decode(body, &e) || e.node >= s->city->node_count) return false;
    scheduler_evict(&s->scheduler, &s->city->nodes[e.node], e);
    return s->must_plan = true;
}

static bool on_record(session *s, const record *r) {
    switch (r->type) {
    case UP_HELLO: return on_hello(s, r->body);
    case UP_VIEW: s->views++; return s->has_view = s->must_plan = view_decode(r->body, &s->view);
    case UP_CREDIT: return credit_decode(r->body, &s->credit);
    case UP_REPORT: return on_report(s, r->body);
    case UP_TARGET: return on_target(s, r->body);
    case UP_EVICT: return on_eviction(s, r->body);
    default: return true;
    }
}

void session_receive(session *s, const uint8_t *bytes, size_t size) {
    wire_reader message = {bytes, size, false};
    failure err;
    for (record r; !s->error && record_next(&message, &r);) {
        if (!s->greeted && r.type != UP_HELLO) {
            session_refuse(s, "the first record must be a hello");
        } else if (!on_record(s, &r)) {
            fail(&err, "a record of type %d is not valid", r.type);
            session_refuse(s, err.text);
        }
    }
    if (message.failed) session_refuse(s, "a message ends inside a record");
}

static void read_ahead(session *s) {
    const want *w;
    const uint8_t *unused;
    for (size_t i = 1; i < READ_AHEAD && (w = scheduler_peek(&s->scheduler, i)); i++)
        if (w->chunk != WANT_CHILDREN) s->city->fetch(s->city->user, &w->node->chunks[w->chunk], &unused);
}

static chunk_state put_want(session *s, const want *w, byte_array *out) {
    if (w->chunk == WANT_CHILDREN) {
        nodes_encode(w->node, out);
        return CHUNK_READY;
    }
    const chunk_info *info = &w->node->chunks[w->chunk];
    chunk_record c = {.node = w->node->id, .index = (uint8_t)w->chunk, .size = info->bytes};
    if (scheduler_has_shared(&s->scheduler, info)) c.size = 0;
    chunk_state state = c.size ? s->city->fetch(s->city->user, info, &c.bytes) : CHUNK_READY;
    if (state == CHUNK_READY) chunk_record_encode(c, out);
    return state;
}

static session_wait put_missing(session *s, byte_array *out) {
    if (!s->has_view || s->sent >= s->credit) return SESSION_IDLE;
    if (s->must_plan) {
        scheduler_plan(&s->scheduler, s->city->nodes, &s->view, s->budget, &s->city->scratch);
        s->must_plan = false;
    }
    size_t start = out->count;
    for (const want *w; s->sent < s->credit && (w = scheduler_peek(&s->scheduler, 0));) {
        if (out->count - start >= BATCH_BYTES) return SESSION_MORE;
        size_t before = out->count;
        chunk_state state = put_want(s, w, out);
        if (state == CHUNK_READING) read_ahead(s);
        if (state == CHUNK_BROKEN) session_refuse(s, "the city file is damaged: a chunk cannot be read");
        if (state != CHUNK_READY) return SESSION_READING;
        s->sent += out->count - before;
        scheduler_sent(&s->scheduler);
    }
    return SESSION_IDLE;
}

session_wait session_send(session *s, byte_array *out) {
    if (s->owes_city) city_encode(s->city->header, s->city->nodes, out);
    if (s->owes_throttle) throttle_encode(s->sfsm.throttle, out);
    s->owes_city = s->owes_throttle = false;
    s->view.throttle = s->sfsm.throttle;
    if (s->has_view && !s->error && s->city->agents.crowd)
        crowd_feed_send(&s->feed, &s->city->agents, &s->view, s->views, s->city->now, out);
    session_wait wait = s->error ? SESSION_OVER : put_missing(s, out);
    if (!s->error) return wait;
    error_encode(s->error, out);
    return SESSION_OVER;
}
