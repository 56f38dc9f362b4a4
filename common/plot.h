/* plot.h: writes line charts, scatter charts and tables into one SVG file, each below the one before. The
 * commands that measure something use it for their reports. */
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
    bool is_logarithmic; /* the x axis is logarithmic, so every x must be above 0 */
    const plot_series *series;
    size_t series_count;
} plot_chart;

/* A page under construction. A zero-initialised one is empty. */
typedef struct plot {
    byte_array text; /* SVG elements */
    int height;      /* pixels used so far */
} plot;

/* Adds a chart with its legend. The axes fit the data, and the y axis starts at 0. */
void plot_add_chart(plot *page, const plot_chart *chart);
/* Adds a table. Cells are separated by tabs and rows by line feeds. The first row is the heading. */
void plot_add_table(plot *page, const char *rows);
/* Writes the SVG file, and frees the page whether or not that succeeds. */
bool plot_save(plot *page, const char *path, error_message *err);
