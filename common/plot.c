/* Draws charts and tables as SVG. Coordinates are pixels from the top left of the page. The small numbers
 * that are added to them place a label clear of its line or axis. */
#include "common/plot.h"

#include "common/atomic_file.h"
#include "common/temp_file.h"
#include "common/text.h"
#include "common/vector.h"

#include <stdarg.h>
#include <stdio.h>

/* The layout, in pixels. */
enum {
    WIDTH = 860,
    LEFT = 70,   /* x of a chart's y axis */
    RIGHT = 650, /* x of a chart's right edge, beyond which is the legend */
    TOP = 44,    /* space above a chart, for its title */
    CHART_HEIGHT = 220,
    BELOW = 52,      /* space below a chart, for the labels of its x axis */
    ROW_HEIGHT = 20, /* in a legend or a table */
    TABLE_MARGIN = 20,
    FIRST_COLUMN = 190, /* x at which a table's first column ends */
};

/* Six colours of the Okabe-Ito palette, which colour-blind readers can tell apart, and a grey. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#555"};

__attribute__((format(printf, 2, 3))) static void append_svg(plot *page, const char *format, ...) {
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    array_append(&page->text, text, strlen(text));
}

/* Adds a text element. The text is made valid UTF-8, and escaped for XML. */
static void draw_text(plot *page, double x, double y, const char *attributes, const char *text,
                      size_t length) {
    byte_array valid = {0};
    text_decode(TEXT_UTF8_OR_1252, (const uint8_t *)text, length, /* is_last */ true, &valid);
    append_svg(page, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
    for (size_t i = 0; i < valid.count; i++) {
        uint8_t c = valid.items[i];
        if (c == '<' || c == '&' || c == '>')
            append_svg(page, "&#%d;", c);
        else
            array_push(&page->text, c < ' ' ? ' ' : c);
    }
    append_svg(page, "</text>\n");
    array_free(&valid);
}

static void draw_label(plot *page, double x, double y, const char *attributes, const char *text) {
    draw_text(page, x, y, attributes, text, strlen(text));
}

/* Maps the values along one axis to pixels. */
typedef struct axis_scale {
    double low, high; /* the range of values */
    double from, to;  /* the pixels at which `low` and `high` lie */
    bool is_logarithmic;
} axis_scale;

static double to_pixel(const axis_scale *axis, double value) {
    double fraction = axis->is_logarithmic ? log(value / axis->low) / log(axis->high / axis->low)
                                           : (value - axis->low) / (axis->high - axis->low);
    return axis->from + (axis->to - axis->from) * clamp(fraction, 0, 1);
}

/* Returns the next number above `value` in the series 1, 2, 5, 10, 20 and so on. The constants 1e-9, 1.999
 * and 4.999 allow for rounding error in a value that is in the series already. */
static double next_round_number(double value) {
    double decade = pow(10, floor(log10(value) + 1e-9));
    double mantissa = value / decade;
    if (mantissa < 1.999) return decade * 2;
    if (mantissa < 4.999) return decade * 5;
    return decade * 10;
}

/* Draws the grid lines and the numbers of one axis. */
static void draw_ticks(plot *page, const axis_scale *axis, const axis_scale *other, bool is_x) {
    enum { MAX_STEPS = 8 };
    double step = next_round_number((axis->high - axis->low) / MAX_STEPS);
    double value = axis->is_logarithmic ? next_round_number(axis->low) : step * ceil(axis->low / step);
    while (value <= axis->high) {
        char label[32];
        snprintf(label, sizeof label, "%g", value);
        double at = to_pixel(axis, value);
        if (is_x) {
            append_svg(page, "<path d=\"M%.1f %.1fV%.1f\" stroke=\"#e2e2e2\"/>\n", at, other->from,
                       other->to);
            draw_label(page, at, other->from + 16, "text-anchor=\"middle\"", label);
        } else {
            append_svg(page, "<path d=\"M%.1f %.1fH%.1f\" stroke=\"#e2e2e2\"/>\n", other->from, at,
                       other->to);
            draw_label(page, LEFT - 6, at + 4, "text-anchor=\"end\"", label);
        }
        value = axis->is_logarithmic ? next_round_number(value) : value + step;
    }
}

/* Draws a series as one path. A dot is a segment of no length with round caps. */
static void draw_series(plot *page, const plot_series *series, const axis_scale *x, const axis_scale *y,
                        const char *colour) {
    append_svg(page,
               "<path fill=\"none\" stroke=\"%s\" stroke-width=\"%g\" stroke-linecap=\"round\" "
               "stroke-linejoin=\"round\" d=\"",
               colour, series->style == PLOT_DOTS ? 4.5 : 1.5);
    for (size_t i = 0; i < series->count; i++) {
        double pixel_x = to_pixel(x, series->xs[i]);
        double pixel_y = to_pixel(y, series->ys[i]);
        if (series->style == PLOT_DOTS || !i) append_svg(page, "M%.1f %.1fh0", pixel_x, pixel_y);
        if (series->style == PLOT_STEPS && i) append_svg(page, "H%.1fV%.1f", pixel_x, pixel_y);
        if (series->style == PLOT_LINE && i) append_svg(page, "L%.1f %.1f", pixel_x, pixel_y);
    }
    append_svg(page, "\"/>\n");
}

void plot_add_chart(plot *page, const plot_chart *chart) {
    /* Fit the axes to the data, with 5% to spare above it. */
    axis_scale x = {.low = INFINITY,
                    .high = -INFINITY,
                    .from = LEFT,
                    .to = RIGHT,
                    .is_logarithmic = chart->is_logarithmic};
    axis_scale y = {.from = page->height + TOP + CHART_HEIGHT, .to = page->height + TOP};
    for (const plot_series *series = chart->series; series < chart->series + chart->series_count; series++)
        for (size_t i = 0; i < series->count; i++) {
            x.low = fmin(x.low, series->xs[i]);
            x.high = fmax(x.high, series->xs[i]);
            y.high = fmax(y.high, isfinite(series->ys[i]) ? 1.05 * series->ys[i] : 0);
        }
    if (!isfinite(x.low)) x.low = 1;
    if (!(x.high > x.low)) x.high = x.low + 1;
    if (!(y.high > 0)) y.high = 1;

    draw_label(page, LEFT, y.to - 14, "font-size=\"15\" font-weight=\"bold\"", chart->title);
    draw_ticks(page, &x, &y, /* is_x */ true);
    draw_ticks(page, &y, &x, /* is_x */ false);
    draw_label(page, (LEFT + RIGHT) / 2.0, y.from + 36, "text-anchor=\"middle\"", chart->x_label);
    /* The rotation turns the label's coordinates too: its x is minus the page's y, and its y is the page's x.
     */
    draw_label(page, -(y.from + y.to) / 2, 18, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
               chart->y_label);

    /* Each series and its row of the legend. The first is drawn last, so that it lies on top. */
    for (size_t i = chart->series_count; i-- > 0;) {
        const char *colour = colours[i % COUNT_OF(colours)];
        double legend_y = y.to + ROW_HEIGHT * (double)i;
        draw_series(page, &chart->series[i], &x, &y, colour);
        append_svg(page, "<path d=\"M%d %.1fh16\" stroke=\"%s\" stroke-width=\"3\"/>\n", RIGHT + 16,
                   legend_y + 6, colour);
        draw_label(page, RIGHT + 38, legend_y + 10, "", chart->series[i].name);
    }
    page->height += TOP + CHART_HEIGHT + BELOW;
}

/* The first column is aligned left. The others divide the remaining width evenly, and are aligned right. */
void plot_add_table(plot *page, const char *rows) {
    size_t later_columns = 0;
    size_t heading_length = strcspn(rows, "\n");
    for (size_t i = 0; i < heading_length; i++)
        if (rows[i] == '\t') later_columns++;

    page->height += ROW_HEIGHT;
    for (size_t at = 0, column = 0; rows[at];) {
        size_t length = strcspn(rows + at, "\t\n");
        char attributes[64];
        snprintf(attributes, sizeof attributes, "%s%s", column ? "text-anchor=\"end\" " : "",
                 at <= heading_length ? "font-weight=\"bold\"" : "");
        double width = WIDTH - FIRST_COLUMN - TABLE_MARGIN;
        double right = FIRST_COLUMN + width * (double)column / (double)MAX_OF(later_columns, 1);
        draw_text(page, column ? right : TABLE_MARGIN, page->height, attributes, rows + at, length);
        at += length;
        column = rows[at] == '\t' ? column + 1 : 0;
        if (!column) page->height += ROW_HEIGHT;
        if (rows[at]) at++;
    }
}

bool plot_save(plot *page, const char *path, error_message *err) {
    plot document = {0};
    append_svg(
        &document,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" font-family=\"sans-serif\" "
        "font-size=\"12\">\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
        WIDTH, page->height);
    array_append(&document.text, page->text.items, page->text.count);
    append_svg(&document, "</svg>\n");

    atomic_file file;
    bool begun = atomic_file_begin(&file, path, err);
    bool ok = begun && file_write_at(file.descriptor, document.text.items, document.text.count, 0, err);
    if (begun && !ok) atomic_file_discard(&file);
    array_free(&document.text);
    array_free(&page->text);
    return ok && atomic_file_commit(&file, err);
}
