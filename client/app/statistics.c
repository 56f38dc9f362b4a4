#include "client/app/statistics.h"

#include "common/json_writer.h"
#include "common/percentile.h"

enum { SETTLED_RUN = 10 };

typedef struct digest {
    double median, p95, max, control_rate;
    double settle_ms; /* NAN when it never settled */
} digest;

static digest digest_of(const run_statistics *f) {
    measurement_list times = {0};
    digest d = {.settle_ms = NAN};
    size_t controlled = 0;
    size_t run = 0;
    for (size_t i = 0; i < f->frames.count; i++) {
        const frame_statistics *frame = &f->frames.items[i];
        const frame_statistics *first = f->frames.items;
        array_push(&times, frame->ms);
        bool in_control = frame->target_ms == 0 || frame->ms <= IN_CONTROL * frame->target_ms;
        controlled += in_control;
        run = in_control ? run + 1 : 0;
        if (isnan(d.settle_ms) && (run == SETTLED_RUN || run == f->frames.count)) {
            const frame_statistics *settled = frame + 1 - run;
            d.settle_ms = (settled->at_ms - settled->ms) - (first->at_ms - first->ms);
        }
    }
    d.median = percentile_of(&times, 0.5);
    d.p95 = percentile_of(&times, 0.95);
    d.max = percentile_of(&times, 1);
    d.control_rate = times.count ? (double)controlled / (double)times.count : 1;
    array_free(&times);
    return d;
}

static void put_ms(json_writer *writer, const char *key, double ms) {
    json_number(writer, key, round(ms * 1e3) / 1e3);
}

static void print_json(const run_statistics *f, digest d, const char *renderer_name) {
    const render_counts *counts = &f->last.counts;
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_string(&writer, "renderer", renderer_name);
    json_number(&writer, "frames", (double)f->frames.count);
    json_open(&writer, "frame_ms", '{');
    put_ms(&writer, "median", d.median);
    put_ms(&writer, "p95", d.p95);
    put_ms(&writer, "max", d.max);
    json_close(&writer, '}');
    json_open(&writer, "drawn", '{');
    json_number(&writer, "hni", (double)counts->hni);
    json_number(&writer, "points", (double)counts->points);
    json_number(&writer, "lines", (double)counts->lines);
    json_number(&writer, "triangles", (double)counts->triangles);
    json_number(&writer, "agents", (double)counts->agents);
    json_number(&writer, "draw_calls", (double)counts->draw_calls);
    json_close(&writer, '}');
    json_number(&writer, "bytes", (double)f->last.bytes);
    json_number(&writer, "agent_bytes", (double)f->last.agent_bytes);
    json_number(&writer, "memory", (double)f->last.memory);
    json_open(&writer, "first_frame", '{');
    put_ms(&writer, "ms", f->first_frame_ms);
    json_number(&writer, "bytes", (double)f->first_frame_bytes);
    json_close(&writer, '}');
    json_open(&writer, "throttle", '{');
    json_number(&writer, "state", f->last.throttle.state);
    json_number(&writer, "control_rate", d.control_rate);
    put_ms(&writer, "settle_ms", d.settle_ms);
    json_close(&writer, '}');
    json_close(&writer, '}');
    puts(json_text(&writer));
    json_free(&writer);
}

void statistics_print(const run_statistics *f, const char *renderer_name, bool json) {
    digest d = digest_of(f);
    if (json)
        print_json(f, d, renderer_name);
    else
        printf("%zu frame%s on %s: median %.1f ms, slowest %.1f ms; throttle state %d; %.1f kB received\n",
               f->frames.count, f->frames.count == 1 ? "" : "s", renderer_name, d.median, d.max,
               f->last.throttle.state, (double)f->last.bytes / 1e3);
}
