#include "common/json.h"
#include "common/plot.h"
#include "server/analyze/plans.h"

#include <stdio.h>

enum { CURVE_POINTS = 120 };

/* With tabs between its cells. Release with free(). */
static char *table_of(const analysis *a) {
    char *text = NULL;
    FILE *out = open_memstream(&text, &(size_t){0});
    fputs("intervals", out);
    for (int i = 0; i < a->desc.levels; i++) fprintf(out, "\tlevel %d, m", i + 1);
    fputs("\tredundancy\ttriangle km\n", out);
    for (const level_plan *p = a->plans; p < a->plans + PLANS; p++) {
        fputs(p->name, out);
        for (int i = 0; i < a->desc.levels; i++) fprintf(out, "\t%.1f", p->starts[i]);
        fprintf(out, "\t%.2f\t%.0f\n", p->redundancy, p->cost / 1e3);
    }
    fclose(out);
    return text;
}

static void chart_curve(const analysis *a, const char *title, double end, plot *out) {
    const metric *m = &a->metric;
    double sampled[METRIC_MAX_SAMPLES], xs[CURVE_POINTS], ys[CURVE_POINTS], starts[CURVE_MAX_LEVELS + 1],
        held[CURVE_MAX_LEVELS + 1];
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

bool analysis_save(const analysis *a, const char *title, const char *path, failure *err) {
    int levels = a->desc.levels;
    double end = a->metric.nearest + a->metric.beyond[a->desc.samples - 1], xs[PLANS][CURVE_MAX_LEVELS + 1],
           ys[PLANS][CURVE_MAX_LEVELS + 1];
    for (int p = 0; p < PLANS; p++) end = fmax(end, 1.5 * a->plans[p].starts[levels - 1]);
    plot out = {0};
    chart_curve(a, title, end, &out);
    plot_series series[PLANS];
    for (int p = 0; p < PLANS; p++) {
        for (int i = 0; i <= levels; i++) {
            xs[p][i] = i < levels ? a->plans[p].starts[i] : end;
            ys[p][i] = a->plans[p].triangles[MIN_OF(i, levels - 1)];
        }
        series[p] = (plot_series){a->plans[p].name, PLOT_STEPS, xs[p], ys[p], (size_t)levels + 1};
    }
    plot_add_chart(&out, &(plot_chart){"Each plan, simplified to half a pixel", "distance, m", "triangles",
                                       true, series, PLANS});
    char *rows = table_of(a);
    plot_add_table(&out, rows);
    free(rows);
    return plot_save(&out, path, err);
}

static void put_list(json_writer *w, const char *key, const double *values, int count) {
    json_open(w, key, '[');
    for (int i = 0; i < count; i++) json_number(w, NULL, values[i]);
    json_close(w, ']');
}

static void print_json(const analysis *a) {
    const metric *m = &a->metric;
    json_writer w = {0};
    json_open(&w, NULL, '{');
    json_number(&w, "triangles", (double)a->triangles);
    json_number(&w, "nearest", m->nearest);
    json_number(&w, "farthest", m->farthest);
    put_list(&w, "curve", (double[]){m->curve.a, m->curve.b, m->curve.c, m->curve.d}, 4);
    json_number(&w, "r_squared", m->r_squared);
    json_open(&w, "plans", '[');
    for (const level_plan *p = a->plans; p < a->plans + PLANS; p++) {
        json_open(&w, NULL, '{');
        json_string(&w, "name", p->name);
        put_list(&w, "distances", p->starts, a->desc.levels);
        put_list(&w, "triangles", p->triangles, a->desc.levels);
        json_number(&w, "redundancy", p->redundancy);
        json_number(&w, "cost", p->cost);
        json_close(&w, '}');
    }
    json_close(&w, ']');
    json_close(&w, '}');
    puts(json_text(&w));
    json_free(&w);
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
