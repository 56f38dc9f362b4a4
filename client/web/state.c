#include "client/web/state.h"

#include "client/stage/captions.h"
#include "client/stage/commands.h"
#include "protocol/answer_json.h"

#include <stdio.h>

static void put_made(json_writer *w, const char *key, char *text) {
    json_string(w, key, text);
    free(text);
}

static void write_figures(const stage *s, connection_status status, json_writer *w) {
    json_open(w, "stats", '{');
    json_number(w, "bytes", (double)status.bytes);
    json_number(w, "chunkBytes", (double)status.chunk_bytes);
    json_number(w, "memory", (double)status.memory);
    json_number(w, "frameMs", s->figures.last.ms);
    json_number(w, "throttleState", status.throttle.state);
    json_bool(w, "covered", s->covered);
    json_close(w, '}');
}

void state_write(pilot *p, json_writer *w) {
    static const char *const tools[] = {"select", "measure", "walk", "region", "route"};
    const stage *s = p->stage;
    connection_status status = connection_status_of(s->connection);
    const inquiry *q = connection_inquiry(s->connection);
    json_string(w, "name", status.city ? status.city->name : NULL);
    json_open(w, "camera", '{');
    json_point(w, "eye", s->view.camera.eye);
    json_point(w, "target", s->view.camera.target);
    json_number(w, "fov", s->view.camera.fov);
    json_close(w, '}');
    put_made(w, "link", pilot_link(p));
    put_made(w, "hint", caption_hint(p));
    put_made(w, "place", caption_place(p));
    put_made(w, "credit", caption_credit(p));
    put_made(w, "figures", caption_figures(p));
    char time[TIME_ROOM] = "";
    if (s->has_time) moment_format(s->time, time);
    json_string(w, "scenario", s->guide.source ? s->guide.source : guide_scenario_name(0));
    json_string(w, "time", time);
    json_string(w, "tool", tools[p->tool]);
    json_number(w, "north", pilot_north(p));
    json_number(w, "revision", q->revision);
    json_bool(w, "shadows", s->look.has_shadows);
    json_bool(w, "walking", p->is_walking);
    json_bool(w, "recording", p->is_recording);
    json_bool(w, "flying", p->awaits_visit || p->flight.takes_ms > 0);
    json_bool(w, "asking", inquiry_is_waiting(q));
    json_bool(w, "loading", connection_need_of(s->connection) > NEED_BUDGET);
    json_bool(w, "settled", pilot_is_settled(p));
    write_figures(s, status, w);
    double marks[3][2];
    json_open(w, "marks", '[');
    for (int i = 0, count = pilot_marks(p, marks); i < count; i++)
        json_point(w, NULL, v3_make(100 * marks[i][0], 100 - 100 * marks[i][1], 0));
    json_close(w, ']');
}

static void write_rows(json_writer *w, const char *key, const answer *a, size_t first) {
    json_open(w, key, '[');
    for (size_t i = first; i < a->rows.count; i++) {
        char colour[8];
        snprintf(colour, sizeof colour, "#%06x", a->rows.items[i].number & 0xffffff);
        json_open(w, NULL, '{');
        json_string(w, "name", a->rows.items[i].name);
        json_string(w, "value", a->rows.items[i].value);
        json_string(w, "colour", colour);
        json_close(w, '}');
    }
    json_close(w, ']');
}

void answers_write(pilot *p, json_writer *w) {
    const inquiry *q = connection_inquiry(p->stage->connection);
    if (inquiry_selection(q)) {
        json_open(w, "feature", '{');
        json_feature_keys(w, inquiry_selection(q));
        json_close(w, '}');
    }
    json_string(w, "attributes", q->answers[QUERY_FEATURE].attributes);
    write_rows(w, "rows", &q->answers[QUERY_FEATURE], 1);
    json_results(w, "results", &q->answers[QUERY_SEARCH]);
    json_string(w, "searchError", q->answers[QUERY_SEARCH].error);
    write_rows(w, "fields", &q->answers[QUERY_FIELDS], 0);
    write_rows(w, "legend", &q->answers[QUERY_LEGEND], 0);
    json_string(w, "legendError", q->answers[QUERY_LEGEND].error);
    json_string(w, "field", inquiry_text(q, QUERY_LEGEND));
    json_string(w, "filter", inquiry_filter(q));
}
