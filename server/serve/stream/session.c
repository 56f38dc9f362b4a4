#include "server/serve/stream/session.h"

#include "protocol/records/saliency_record.h"
/* Small chunks are batched, since a write costs about as much as 16 KB. */
enum { BATCH_BYTES = 64 << 10, READ_AHEAD = 32 };

/* After a plan of very many wants, the next waits for several times as long as it took. */
enum { COSTLY_PLAN = 8000 };
#define PAUSE_PER_WANT 1e-6

void session_start(session *s, served_city *city) {
    *s = (session){.city = city, .credit = INITIAL_CREDIT};
    sfsm_start(&s->sfsm, 0);
}

static void forget_city(session *s) {
    scheduler_free(&s->scheduler);
    free(s->feed.sent);
    s->feed = (crowd_feed){0};
    array_free(&s->results);
    for (int kind = 0; kind < QUERY_KINDS; kind++) {
        free(s->queries[kind]);
        s->queries[kind] = NULL;
    }
}

void session_change_city(session *s) {
    if (!s->greeted || s->needs_city) return;
    forget_city(s);
    s->cities_unanswered++;
    s->needs_city = true;
    s->has_view = false;
}

void session_free(session *s) {
    forget_city(s);
    free(s->error);
    free((void *)s->view.saliency);
}

query *session_take_query(session *s) {
    query **oldest = s->queries;
    for (query **q = s->queries; q < s->queries + QUERY_KINDS; q++)
        if (*q && (!*oldest || (*q)->serial < (*oldest)->serial)) oldest = q;
    query *taken = s->results.count ? NULL : *oldest;
    if (taken) *oldest = NULL;
    return taken;
}

void session_add_result(session *s, const query_result *result) {
    query_result_encode(result, &s->results);
}

void session_refuse(session *s, const char *text) {
    if (!s->error) s->error = copy_text(text);
}

static sfsm_scene scene_of(const session *s) {
    box3 box = s->city->header->bounds;
    const demand_item *next = scheduler_peek(&s->scheduler, 0);
    return (sfsm_scene){box3_distance(box, s->view.camera.eye),
                        v3_distance(s->view.camera.eye, box3_centre(box)) + v3_length(box3_size(box)) / 2,
                        s->sent >= s->credit && next && !next->is_prefetch};
}

static void note_throttle(session *s, bool changed) {
    s->needs_throttle |= changed;
    s->needs_schedule |= changed;
}

static bool on_hello(session *s, wire_reader body) {
    hello h;
    if (s->greeted || !hello_decode(body, &h)) return false;
    s->budget = h.budget;
    s->greeted = s->needs_city = true;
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
    return s->needs_schedule = true;
}

static bool on_view(session *s, wire_reader body) {
    s->views++;
    if (!view_decode(body, &s->view)) return false;
    error_message err;
    if (s->city->max_pixels && (uint64_t)s->view.width * s->view.height > s->city->max_pixels) {
        fail(&err, "a view of %dx%d is more than the %.0f pixels that this server allows", s->view.width,
             s->view.height, (double)s->city->max_pixels);
        session_refuse(s, err.text);
    }
    s->has_view = !s->cities_unanswered;
    if (!s->has_credit)
        s->credit = demand_uses_relief(&s->view, s->city->nodes) ? INITIAL_RELIEF_CREDIT : INITIAL_CREDIT;
    return s->needs_schedule = true;
}

static bool on_query(session *s, wire_reader body) {
    query q = {0};
    if (!query_decode(body, &q)) return false;
    if (q.kind >= QUERY_KINDS) return true;
    free(s->queries[q.kind]);
    s->queries[q.kind] = copy_bytes(&q, sizeof q);
    return true;
}

static bool on_interest(session *s, wire_reader body) {
    saliency_model saliency;
    if (body.left && !saliency_decode(body, &saliency)) return false;
    free((void *)s->view.saliency);
    s->view.saliency = body.left ? copy_bytes(&saliency, sizeof saliency) : NULL;
    return s->needs_schedule = true;
}

static bool on_record(session *s, const record *r) {
    switch (r->type) {
    case UP_HELLO: return on_hello(s, r->body);
    case UP_VIEW: return on_view(s, r->body);
    case UP_CREDIT: return s->has_credit = credit_decode(r->body, &s->credit);
    case UP_REPORT: return on_report(s, r->body);
    case UP_TARGET: return on_target(s, r->body);
    case UP_EVICT: return s->cities_unanswered || on_eviction(s, r->body);
    case UP_QUERY: return s->cities_unanswered || on_query(s, r->body);
    case UP_SALIENCY: return on_interest(s, r->body);
    case UP_HAVE: scheduler_learn(&s->scheduler, r->body); return true;
    case UP_READY: return s->cities_unanswered && s->cities_unanswered--;
    default: return true;
    }
}

void session_receive(session *s, const uint8_t *bytes, size_t size) {
    wire_reader message = {bytes, size, false};
    error_message err;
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
    const demand_item *w;
    const uint8_t *unused;
    for (size_t i = 1; i < READ_AHEAD && (w = scheduler_peek(&s->scheduler, i)); i++)
        if (w->chunk != DEMAND_CHILDREN) s->city->fetch(s->city->user, &w->node->chunks[w->chunk], &unused);
}

static chunk_state put_want(session *s, const demand_item *w, byte_array *out) {
    if (w->chunk == DEMAND_CHILDREN) {
        nodes_encode(w->node, out);
        return CHUNK_READY;
    }
    served_city *city = s->city;
    const chunk_info *info = &w->node->chunks[w->chunk];
    chunk_record c = {.node = w->node->id, .index = (uint8_t)w->chunk, .hash = info->hash};
    chunk_knowledge knowledge = scheduler_knowledge(&s->scheduler, info);
    if (knowledge == CHUNK_UNKNOWN && *city->header->chunk_url)
        c.url_size = info->bytes;
    else if (knowledge != CHUNK_KNOWN)
        c.size = info->bytes;
    if (c.url_size && city->sign) city->sign(city->user, c.hash, c.signature);
    chunk_state state = c.size ? city->fetch(city->user, info, &c.bytes) : CHUNK_READY;
    if (state != CHUNK_READY) return state;
    chunk_record_encode(&c, out);
    s->sent += c.url_size;
    ++*(c.size ? &city->chunks_sent : &city->chunks_named);
    return state;
}

static session_wait put_missing(session *s, byte_array *out) {
    if (!s->has_view || s->sent >= s->credit) return SESSION_IDLE;
    if (s->needs_schedule) {
        if (s->city->now < s->next_schedule_time && s->next_schedule_time < s->city->now + 60)
            return SESSION_LATER;
        scheduler_update(&s->scheduler, s->city->nodes, &s->view, s->budget, &s->city->scratch);
        s->needs_schedule = false;
        if (s->city->scratch.count > COSTLY_PLAN)
            s->next_schedule_time = s->city->now + PAUSE_PER_WANT * (double)s->city->scratch.count;
        if (s->city->max_memory && scheduler_memory(&s->scheduler) > s->city->max_memory)
            session_refuse(s, "the viewer holds more than this server keeps track of; lower its cache");
    }
    size_t start = out->count;
    for (const demand_item *w; s->sent < s->credit && (w = scheduler_peek(&s->scheduler, 0));) {
        if (out->count - start >= BATCH_BYTES) return SESSION_MORE;
        size_t before = out->count;
        chunk_state state = put_want(s, w, out);
        if (state == CHUNK_READING) read_ahead(s);
        if (state == CHUNK_BROKEN) session_refuse(s, "the city file is damaged: a chunk cannot be read");
        if (state != CHUNK_READY) return SESSION_READING;
        s->sent += out->count - before;
        scheduler_sent(&s->scheduler);
    }
    s->needs_schedule = s->scheduler.is_cut && !scheduler_peek(&s->scheduler, 0);
    return s->needs_schedule ? SESSION_MORE : SESSION_IDLE;
}

session_wait session_send(session *s, byte_array *out) {
    if (s->needs_city) city_encode(s->city->header, s->city->nodes, out);
    if (s->needs_throttle) throttle_encode(s->sfsm.throttle, out);
    s->needs_city = s->needs_throttle = false;
    s->view.throttle = s->sfsm.throttle;
    bool has_answers = s->results.count;
    array_append(out, s->results.items, s->results.count);
    array_free(&s->results);
    if (s->has_view && !s->error && s->city->agents.crowd)
        crowd_feed_send(&s->feed, &s->city->agents, &s->view, s->views, s->city->now, out);
    session_wait wait = s->error ? SESSION_OVER : has_answers ? SESSION_MORE : put_missing(s, out);
    if (!s->error) return wait;
    error_encode(s->error, out);
    return SESSION_OVER;
}
