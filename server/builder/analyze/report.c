/* Presents the result of `veduta analyze` as a text table, as JSON or as SVG charts. That command compares
 * schedules, which are lists of the distances at which a model's levels of detail start. The output calls a
 * schedule a "plan". Each is scored by its redundancy (the detail that is drawn but not perceived) and by its
 * cost (the triangles that are drawn), both integrated over distance. */
#include "common/json_writer.h"
#include "common/plot.h"
#include "server/builder/analyze/schedules.h"

#include <stdio.h>

enum {
    CURVE_POINTS = 120, /* in the polyline that draws the fitted curve */
    /* The widths of the printed table's columns, in characters. */
    NAME_WIDTH = 22,
    NUMBER_WIDTH = 13,
};

/* The charts reach at least this many times as far as the start of any level, so that the last step shows. */
#define CHART_RANGE_FACTOR 1.5

/* Returns the table of schedules as tab-separated lines. Release it with free(). */
static char *format_table(const analysis *result) {
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    fputs("intervals", out);
    for (int i = 0; i < result->desc.levels; i++) fprintf(out, "\tlevel %d, m", i + 1);
    fputs("\tredundancy\ttriangle km\n", out);

    for (int row = 0; row < SCHEDULES; row++) {
        const lod_schedule *schedule = &result->schedules[row];
        fputs(schedule->name, out);
        for (int i = 0; i < result->desc.levels; i++) fprintf(out, "\t%.1f", schedule->starts[i]);
        fprintf(out, "\t%.2f\t%.0f\n", schedule->redundancy, schedule->cost / 1e3);
    }
    fclose(out);
    return text;
}

/* The points of a step function with one step for each level. */
typedef struct staircase {
    double xs[CURVE_MAX_LEVELS + 1];
    double ys[CURVE_MAX_LEVELS + 1];
} staircase;

/* Adds a last point, which carries the last level's value on to `end`. */
static staircase make_staircase(const double *starts, const double *values, int levels, double end) {
    staircase steps;
    for (int i = 0; i <= levels; i++) {
        steps.xs[i] = i < levels ? starts[i] : end;
        steps.ys[i] = values[MIN_OF(i, levels - 1)];
    }
    return steps;
}

/* Charts the perceived detail against distance: the samples, the fitted curve and the perceptual levels. */
static void add_metric_chart(const analysis *result, const char *title, double end, plot *out) {
    const perceptual_metric *metric = &result->metric;
    int levels = result->desc.levels;
    double sample_distances[PERCEPTUAL_MAX_SAMPLES];
    for (int i = 0; i < result->desc.samples; i++)
        sample_distances[i] = metric->nearest + metric->sample_offsets[i];

    double curve_xs[CURVE_POINTS];
    double curve_ys[CURVE_POINTS];
    for (int i = 0; i < CURVE_POINTS; i++) {
        curve_xs[i] = metric->nearest * pow(end / metric->nearest, i / (CURVE_POINTS - 1.0));
        curve_ys[i] = curve_at(metric->curve, curve_xs[i] - metric->nearest);
    }
    char curve_label[48];
    snprintf(curve_label, sizeof curve_label, "fit, R\xc2\xb2 = %.4f", metric->r_squared);

    double level_details[CURVE_MAX_LEVELS] = {0};
    for (int i = 0; i < levels; i++)
        level_details[i] = curve_at(metric->curve, metric->level_starts[i] - metric->nearest);
    staircase steps = make_staircase(metric->level_starts, level_details, levels, end);

    const plot_series series[] = {
        {.name = "measured",
         .style = PLOT_DOTS,
         .xs = sample_distances,
         .ys = metric->perceived,
         .count = (size_t)result->desc.samples},
        {.name = curve_label, .style = PLOT_LINE, .xs = curve_xs, .ys = curve_ys, .count = CURVE_POINTS},
        {.name = "levels", .style = PLOT_STEPS, .xs = steps.xs, .ys = steps.ys, .count = (size_t)levels + 1}};
    plot_add_chart(out, &(plot_chart){.title = title,
                                      .x_label = "distance, m",
                                      .y_label = "share of detail perceived",
                                      .is_logarithmic = true,
                                      .series = series,
                                      .series_count = COUNT_OF(series)});
}

/* Charts the triangles that each schedule draws against distance. */
static void add_triangle_chart(const analysis *result, double end, plot *out) {
    int levels = result->desc.levels;
    staircase steps[SCHEDULES];
    plot_series series[SCHEDULES];
    for (int i = 0; i < SCHEDULES; i++) {
        const lod_schedule *schedule = &result->schedules[i];
        steps[i] = make_staircase(schedule->starts, schedule->triangles, levels, end);
        series[i] = (plot_series){.name = schedule->name,
                                  .style = PLOT_STEPS,
                                  .xs = steps[i].xs,
                                  .ys = steps[i].ys,
                                  .count = (size_t)levels + 1};
    }
    plot_add_chart(out, &(plot_chart){.title = "Each plan, simplified to half a pixel",
                                      .x_label = "distance, m",
                                      .y_label = "triangles",
                                      .is_logarithmic = true,
                                      .series = series,
                                      .series_count = SCHEDULES});
}

bool analysis_save(const analysis *result, const char *title, const char *path, error_message *err) {
    double end = result->metric.nearest + result->metric.sample_offsets[result->desc.samples - 1];
    for (int i = 0; i < SCHEDULES; i++)
        end = fmax(end, CHART_RANGE_FACTOR * result->schedules[i].starts[result->desc.levels - 1]);

    plot out = {0};
    add_metric_chart(result, title, end, &out);
    add_triangle_chart(result, end, &out);
    char *rows = format_table(result);
    plot_add_table(&out, rows);
    free(rows);
    return plot_save(&out, path, err);
}

static void write_number_array(json_writer *writer, const char *key, const double *values, int count) {
    json_open(writer, key, '[');
    for (int i = 0; i < count; i++) json_number(writer, NULL, values[i]);
    json_close(writer, ']');
}

static void print_json(const analysis *result) {
    const perceptual_metric *metric = &result->metric;
    const double coefficients[] = {metric->curve.a, metric->curve.b, metric->curve.c, metric->curve.d};
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_number(&writer, "triangles", (double)result->triangles);
    json_number(&writer, "nearest", metric->nearest);
    json_number(&writer, "farthest", metric->farthest);
    write_number_array(&writer, "curve", coefficients, COUNT_OF(coefficients));
    json_number(&writer, "r_squared", metric->r_squared);

    json_open(&writer, "plans", '[');
    for (int i = 0; i < SCHEDULES; i++) {
        const lod_schedule *schedule = &result->schedules[i];
        json_open(&writer, NULL, '{');
        json_string(&writer, "name", schedule->name);
        write_number_array(&writer, "distances", schedule->starts, result->desc.levels);
        write_number_array(&writer, "triangles", schedule->triangles, result->desc.levels);
        json_number(&writer, "redundancy", schedule->redundancy);
        json_number(&writer, "cost", schedule->cost);
        json_close(&writer, '}');
    }
    json_close(&writer, ']');
    json_close(&writer, '}');
    puts(json_text(&writer));
    json_free(&writer);
}

/* Prints the table in columns, with the names aligned left (by a negative width) and the numbers right. */
static void print_table(const analysis *result) {
    char *rows = format_table(result);
    bool starts_row = true;
    const char *cell = rows;
    while (*cell) {
        int length = (int)strcspn(cell, "\t\n");
        bool ends_row = cell[length] == '\n';
        printf("%*.*s%s", starts_row ? -NAME_WIDTH : NUMBER_WIDTH, length, cell, ends_row ? "\n" : "");
        starts_row = ends_row;
        cell += length + 1;
    }
    free(rows);
}

void analysis_print(const analysis *result, bool json) {
    if (json)
        print_json(result);
    else
        print_table(result);
}
