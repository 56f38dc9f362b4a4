/* plot.h: charts as SVG, one above the other. */
#pragma once
#include "common/array.h"
#include "common/error.h"

typedef enum plot_style { PLOT_LINE, PLOT_STEPS, PLOT_DOTS } plot_style;

typedef struct plot_series {
    const char *name;
    plot_style style;
    const double *xs, *ys;
    size_t count;
} plot_series;

typedef struct plot_chart {
    const char *title, *x_label, *y_label;
    bool is_logarithmic; /* along x, which must then be above 0 */
    const plot_series *series;
    size_t series_count;
} plot_chart;

/* A zeroed one is empty. */
typedef struct plot {
    byte_array text;
    int height;
} plot;

void plot_add_chart(plot *p, const plot_chart *chart);
/* The first row is the heading. Cells are parted by tabs, and rows by line ends. */
void plot_add_table(plot *p, const char *rows);
/* Also frees it. */
bool plot_save(plot *p, const char *path, error_message *err);
