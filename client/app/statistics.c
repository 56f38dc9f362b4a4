/* statistics.c: summarises the frame times of a run, and prints them as text or JSON. */
#include "client/app/statistics.h"

#include "common/json_writer.h"
#include "common/percentile.h"

/* The throttle is the server's quality setting, which it adjusts to meet a target frame time. A frame is
 * under control if it takes at most THROTTLE_OVERLOAD_RATIO times that target, or if there is no target. The
 * throttle has settled at the first of this many such frames in a row. */
enum { SETTLED_STREAK = 10 };

typedef struct run_summary {
    /* Frame times in milliseconds. */
    double median;
    double p95;
    double max;
    double control_rate; /* the fraction of frames that were under control */
    double settle_ms;    /* from the start of the first frame until the throttle settled, or NAN */
} run_summary;

static run_summary summarise(const run_statistics *run) {
    measurement_list times = {0};
    run_summary summary = {.settle_ms = NAN};
    size_t controlled = 0;
    size_t streak = 0;
    for (size_t i = 0; i < run->frames.count; i++) {
        const frame_statistics *frame = &run->frames.items[i];
        const frame_statistics *first = run->frames.items;
        array_push(&times, frame->ms);
        bool in_control = frame->target_ms == 0 || frame->ms <= THROTTLE_OVERLOAD_RATIO * frame->target_ms;
        if (in_control) controlled++;
        streak = in_control ? streak + 1 : 0;
        /* A run that is too short for a streak has settled if all its frames are under control. */
        if (isnan(summary.settle_ms) && (streak == SETTLED_STREAK || streak == run->frames.count)) {
            const frame_statistics *settled = frame + 1 - streak;
            summary.settle_ms = (settled->at_ms - settled->ms) - (first->at_ms - first->ms);
        }
    }

    summary.median = percentile_of(&times, 0.5);
    summary.p95 = percentile_of(&times, 0.95);
    summary.max = percentile_of(&times, 1);
    summary.control_rate = times.count ? (double)controlled / (double)times.count : 1;
    array_free(&times);
    return summary;
}

/* Writes a time, rounded to the microsecond. */
static void put_ms(json_writer *writer, const char *key, double ms) {
    json_number(writer, key, round(ms * 1e3) / 1e3);
}

static void print_json(const run_statistics *run, run_summary summary, const char *renderer_name) {
    const render_counts *counts = &run->last.counts;
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_string(&writer, "renderer", renderer_name);
    json_number(&writer, "frames", (double)run->frames.count);
    json_open(&writer, "frame_ms", '{');
    put_ms(&writer, "median", summary.median);
    put_ms(&writer, "p95", summary.p95);
    put_ms(&writer, "max", summary.max);
    json_close(&writer, '}');
    json_open(&writer, "drawn", '{');
    json_number(&writer, "hni", (double)counts->hni); /* ray-cast boxes */
    json_number(&writer, "points", (double)counts->points);
    json_number(&writer, "lines", (double)counts->lines);
    json_number(&writer, "triangles", (double)counts->triangles);
    json_number(&writer, "agents", (double)counts->agents); /* people and cars */
    json_number(&writer, "draw_calls", (double)counts->draw_calls);
    json_close(&writer, '}');
    json_number(&writer, "bytes", (double)run->last.bytes);
    json_number(&writer, "agent_bytes", (double)run->last.agent_bytes);
    json_number(&writer, "memory", (double)run->last.memory);
    json_open(&writer, "first_frame", '{');
    put_ms(&writer, "ms", run->first_frame_ms);
    json_number(&writer, "bytes", (double)run->first_frame_bytes);
    json_close(&writer, '}');
    json_open(&writer, "throttle", '{');
    json_number(&writer, "state", run->last.throttle.state);
    json_number(&writer, "control_rate", summary.control_rate);
    put_ms(&writer, "settle_ms", summary.settle_ms);
    json_close(&writer, '}');
    json_close(&writer, '}');
    puts(json_text(&writer));
    json_free(&writer);
}

void statistics_print(const run_statistics *run, const char *renderer_name, bool json) {
    run_summary summary = summarise(run);
    if (json)
        print_json(run, summary, renderer_name);
    else
        printf("%zu frame%s on %s: median %.1f ms, slowest %.1f ms; throttle state %d; %.1f kB received\n",
               run->frames.count, run->frames.count == 1 ? "" : "s", renderer_name, summary.median,
               summary.max, run->last.throttle.state, (double)run->last.bytes / 1e3);
}
