#include "client/stage/figures.h"

#include "common/json.h"
#include "common/samples.h"

enum { SETTLED_RUN = 10 };

typedef struct digest {
    double median, p95, max, control_rate;
    double settle_ms; /* NAN when it never settled */
} digest;

static digest digest_of(const run_figures *f) {
    sample_list times = {0};
    digest d = {.settle_ms = NAN};
    size_t controlled = 0, run = 0;
    for (size_t i = 0; i < f->frames.count; i++) {
        const frame_figures *frame = &f->frames.items[i], *first = f->frames.items;
        array_push(&times, frame->ms);
        bool in_control = frame->target_ms == 0 || frame->ms <= IN_CONTROL * frame->target_ms;
        controlled += in_control;
        run = in_control ? run + 1 : 0;
        if (isnan(d.settle_ms) && (run == SETTLED_RUN || run == f->frames.count)) {
            const frame_figures *settled = frame + 1 - run;
            d.settle_ms = (settled->at_ms - settled->ms) - (first->at_ms - first->ms);
        }
    }
    d.median = samples_percentile(&times, 0.5);
    d.p95 = samples_percentile(&times, 0.95);
    d.max = samples_percentile(&times, 1);
    d.control_rate = times.count ? (double)controlled / (double)times.count : 1;
    array_free(&times);
    return d;
}

static void put_ms(json_writer *w, const char *key, double ms) {
    json_number(w, key, round(ms * 1e3) / 1e3);
}

static void print_json(const run_figures *f, digest d, const char *renderer_name) {
    const render_counts *counts = &f->last.counts;
    json_writer w = {0};
    json_open(&w, NULL, '{');
    json_string(&w, "renderer", renderer_name);
    json_number(&w, "frames", (double)f->frames.count);
    json_open(&w, "frame_ms", '{');
    put_ms(&w, "median", d.median);
    put_ms(&w, "p95", d.p95);
    put_ms(&w, "max", d.max);
    json_close(&w, '}');
    json_open(&w, "drawn", '{');
    json_number(&w, "hni", (double)counts->hni);
    json_number(&w, "points", (double)counts->points);
    json_number(&w, "lines", (double)counts->lines);
    json_number(&w, "triangles", (double)counts->triangles);
    json_number(&w, "agents", (double)counts->agents);
    json_number(&w, "draw_calls", (double)counts->draw_calls);
    json_close(&w, '}');
    json_number(&w, "bytes", (double)f->last.bytes);
    json_number(&w, "agent_bytes", (double)f->last.agent_bytes);
    json_number(&w, "memory", (double)f->last.memory);
    json_open(&w, "first_frame", '{');
    put_ms(&w, "ms", f->first_frame_ms);
    json_number(&w, "bytes", (double)f->first_frame_bytes);
    json_close(&w, '}');
    json_open(&w, "throttle", '{');
    json_number(&w, "state", f->last.throttle.state);
    json_number(&w, "control_rate", d.control_rate);
    put_ms(&w, "settle_ms", d.settle_ms);
    json_close(&w, '}');
    json_close(&w, '}');
    puts(json_text(&w));
    json_free(&w);
}

void figures_print(const run_figures *f, const char *renderer_name, bool json) {
    digest d = digest_of(f);
    if (json)
        print_json(f, d, renderer_name);
    else
        printf("%zu frame%s on %s: median %.1f ms, slowest %.1f ms; throttle state %d; %.1f kB received\n",
               f->frames.count, f->frames.count == 1 ? "" : "s", renderer_name, d.median, d.max,
               f->last.throttle.state, (double)f->last.bytes / 1e3);
}
