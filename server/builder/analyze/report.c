#include "common/json_writer.h"
#include "common/plot.h"
#include "server/builder/analyze/schedules.h"

#include <stdio.h>

enum { CURVE_POINTS = 120 };

/* With tabs between its cells. Release with free(). */
static char *table_of(const analysis *a) {
    char *text = NULL;
    FILE *out = open_memstream(&text, &(size_t){0});
    fputs("intervals", out);
    for (int i = 0; i < a->desc.levels; i++) fprintf(out, "\tlevel %d, m", i + 1);
    fputs("\tredundancy\ttriangle km\n", out);
    for (const lod_schedule *p = a->schedules; p < a->schedules + SCHEDULES; p++) {
        fputs(p->name, out);
        for (int i = 0; i < a->desc.levels; i++) fprintf(out, "\t%.1f", p->starts[i]);
        fprintf(out, "\t%.2f\t%.0f\n", p->redundancy, p->cost / 1e3);
    }
    fclose(out);
    return text;
}

static void chart_curve(const analysis *a, const char *title, double end, plot *out) {
    const perceptual_metric *m = &a->metric;
    double sampled[PERCEPTUAL_MAX_SAMPLES];
    double xs[CURVE_POINTS];
    double ys[CURVE_POINTS];
    double starts[CURVE_MAX_LEVELS + 1];
    double held[CURVE_MAX_LEVELS + 1];
    for (int i = 0; i < a->desc.samples; i++) sampled[i] = m->nearest + m->beyond[i];
    for (int i = 0; i < CURVE_POINTS; i++) {
        xs[i] = m->nearest * pow(end / m->nearest, i / (CURVE_POINTS - 1.0));
        ys[i] = curve_at(m->curve, xs[i] - m->nearest);
    }
    for (int i = 0; i <= a->desc.levels; i++) {
        starts[i] = i < a->desc.levels ? m->starts[i] : end;
        held[i] = curve_at(m->curve, m->starts[MIN_OF(i, a->desc.levels - 1)] - m->nearest);
    }
    char fit[48];
    snprintf(fit, sizeof fit, "fit, R\xc2\xb2 = %.4f", m->r_squared);
    const plot_series series[] = {{"measured", PLOT_DOTS, sampled, m->seen, (size_t)a->desc.samples},
                                  {fit, PLOT_LINE, xs, ys, CURVE_POINTS},
                                  {"levels", PLOT_STEPS, starts, held, (size_t)a->desc.levels + 1}};
    plot_add_chart(out, &(plot_chart){title, "distance, m", "share of detail perceived", true, series,
                                      COUNT_OF(series)});
}

bool analysis_save(const analysis *a, const char *title, const char *path, error_message *err) {
    int levels = a->desc.levels;
    double end = a->metric.nearest + a->metric.beyond[a->desc.samples - 1];
    double xs[SCHEDULES][CURVE_MAX_LEVELS + 1];
    double ys[SCHEDULES][CURVE_MAX_LEVELS + 1];
    for (int p = 0; p < SCHEDULES; p++) end = fmax(end, 1.5 * a->schedules[p].starts[levels - 1]);
    plot out = {0};
    chart_curve(a, title, end, &out);
    plot_series series[SCHEDULES];
    for (int p = 0; p < SCHEDULES; p++) {
        for (int i = 0; i <= levels; i++) {
            xs[p][i] = i < levels ? a->schedules[p].starts[i] : end;
            ys[p][i] = a->schedules[p].triangles[MIN_OF(i, levels - 1)];
        }
        series[p] = (plot_series){a->schedules[p].name, PLOT_STEPS, xs[p], ys[p], (size_t)levels + 1};
    }
    plot_add_chart(&out, &(plot_chart){"Each plan, simplified to half a pixel", "distance, m", "triangles",
                                       true, series, SCHEDULES});
    char *rows = table_of(a);
    plot_add_table(&out, rows);
    free(rows);
    return plot_save(&out, path, err);
}

static void put_list(json_writer *writer, const char *key, const double *values, int count) {
    json_open(writer, key, '[');
    for (int i = 0; i < count; i++) json_number(writer, NULL, values[i]);
    json_close(writer, ']');
}

static void print_json(const analysis *a) {
    const perceptual_metric *m = &a->metric;
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_number(&writer, "triangles", (double)a->triangles);
    json_number(&writer, "nearest", m->nearest);
    json_number(&writer, "farthest", m->farthest);
    put_list(&writer, "curve", (double[]){m->curve.a, m->curve.b, m->curve.c, m->curve.d}, 4);
    json_number(&writer, "r_squared", m->r_squared);
    json_open(&writer, "plans", '[');
    for (const lod_schedule *p = a->schedules; p < a->schedules + SCHEDULES; p++) {
        json_open(&writer, NULL, '{');
        json_string(&writer, "name", p->name);
        put_list(&writer, "distances", p->starts, a->desc.levels);
        put_list(&writer, "triangles", p->triangles, a->desc.levels);
        json_number(&writer, "redundancy", p->redundancy);
        json_number(&writer, "cost", p->cost);
        json_close(&writer, '}');
    }
    json_close(&writer, ']');
    json_close(&writer, '}');
    puts(json_text(&writer));
    json_free(&writer);
}

void analysis_print(const analysis *a, bool json) {
    if (json) {
        print_json(a);
        return;
    }
    char *rows = table_of(a);
    for (const char *at = rows; *at; at += strcspn(at, "\t\n") + 1) {
        int length = (int)strcspn(at, "\t\n");
        printf("%*.*s%s", at == rows || at[-1] == '\n' ? -22 : 13, length, at,
               at[length] == '\n' ? "\n" : "");
    }
    free(rows);
}
