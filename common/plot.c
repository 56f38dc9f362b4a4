#include "common/plot.h"

#include "common/atomic_file.h"
#include "common/temp_file.h"
#include "common/text.h"
#include "common/vector.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    WIDTH = 860,
    LEFT = 70,
    RIGHT = 650,
    TOP = 44,
    CHART_HEIGHT = 220,
    BELOW = 52,
    ROW = 20,
    FIRST_COLUMN = 190
};

static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#555"};

__attribute__((format(printf, 2, 3))) static void put(plot *p, const char *format, ...) {
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    array_append(&p->text, text, strlen(text));
}

static void put_text(plot *p, double x, double y, const char *attributes, const char *text, size_t length) {
    byte_array valid = {0};
    text_decode(TEXT_BYTES, (const uint8_t *)text, length, true, &valid);
    put(p, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
    for (size_t i = 0; i < valid.count; i++) {
        uint8_t c = valid.items[i];
        if (c == '<' || c == '&' || c == '>') put(p, "&#%d;", c);
        if (c != '<' && c != '&' && c != '>') array_push(&p->text, c < ' ' ? ' ' : c);
    }
    put(p, "</text>\n");
    array_free(&valid);
}

static void put_label(plot *p, double x, double y, const char *attributes, const char *text) {
    put_text(p, x, y, attributes, text, strlen(text));
}

/* From values to pixels. */
typedef struct scale {
    double low, high, from, to;
    bool is_logarithmic;
} scale;

static double place(const scale *s, double value) {
    double share = s->is_logarithmic ? log(value / s->low) / log(s->high / s->low)
                                     : (value - s->low) / (s->high - s->low);
    return s->from + (s->to - s->from) * clamp(share, 0, 1);
}

/* The next of 1, 2, 5, 10 and so on. */
static double round_above(double value) {
    double decade = pow(10, floor(log10(value) + 1e-9));
    double times = value / decade;
    return decade * (times < 1.999 ? 2 : times < 4.999 ? 5 : 10);
}

static void put_ticks(plot *p, const scale *s, const scale *other, bool is_x) {
    double step = round_above((s->high - s->low) / 8);
    double value = s->is_logarithmic ? round_above(s->low) : step * ceil(s->low / step);
    while (value <= s->high) {
        char label[32];
        snprintf(label, sizeof label, "%g", value);
        double at = place(s, value);
        put(p, "<path d=\"M%.1f %.1f%c%.1f\" stroke=\"#e2e2e2\"/>\n", is_x ? at : other->from,
            is_x ? other->from : at, is_x ? 'V' : 'H', other->to);
        put_label(p, is_x ? at : LEFT - 6, is_x ? other->from + 16 : at + 4,
                  is_x ? "text-anchor=\"middle\"" : "text-anchor=\"end\"", label);
        value = s->is_logarithmic ? round_above(value) : value + step;
    }
}

static void put_series(plot *p, const plot_series *s, const scale *x, const scale *y, const char *colour) {
    put(p,
        "<path fill=\"none\" stroke=\"%s\" stroke-width=\"%g\" stroke-linecap=\"round\" "
        "stroke-linejoin=\"round\" d=\"",
        colour, s->style == PLOT_DOTS ? 4.5 : 1.5);
    for (size_t i = 0; i < s->count; i++) {
        double across = place(x, s->xs[i]);
        double down = place(y, s->ys[i]);
        if (s->style == PLOT_DOTS || !i) put(p, "M%.1f %.1fh0", across, down);
        if (s->style == PLOT_STEPS && i) put(p, "H%.1fV%.1f", across, down);
        if (s->style == PLOT_LINE && i) put(p, "L%.1f %.1f", across, down);
    }
    put(p, "\"/>\n");
}

void plot_add_chart(plot *p, const plot_chart *c) {
    scale x = {INFINITY, -INFINITY, LEFT, RIGHT, c->is_logarithmic};
    scale y = {0, 0, p->height + TOP + CHART_HEIGHT, p->height + TOP, false};
    for (const plot_series *s = c->series; s < c->series + c->series_count; s++)
        for (size_t i = 0; i < s->count; i++) {
            x.low = fmin(x.low, s->xs[i]);
            x.high = fmax(x.high, s->xs[i]);
            y.high = fmax(y.high, isfinite(s->ys[i]) ? 1.05 * s->ys[i] : 0);
        }
    if (!isfinite(x.low)) x.low = 1;
    if (!(x.high > x.low)) x.high = x.low + 1;
    if (!(y.high > 0)) y.high = 1;
    put_label(p, LEFT, y.to - 14, "font-size=\"15\" font-weight=\"bold\"", c->title);
    put_ticks(p, &x, &y, true);
    put_ticks(p, &y, &x, false);
    put_label(p, (LEFT + RIGHT) / 2.0, y.from + 36, "text-anchor=\"middle\"", c->x_label);
    put_label(p, -(y.from + y.to) / 2, 18, "text-anchor=\"middle\" transform=\"rotate(-90)\"", c->y_label);
    for (size_t i = c->series_count; i-- > 0;) {
        const char *colour = colours[i % COUNT_OF(colours)];
        put_series(p, &c->series[i], &x, &y, colour);
        put(p, "<path d=\"M%d %.1fh16\" stroke=\"%s\" stroke-width=\"3\"/>\n", RIGHT + 16,
            y.to + ROW * (double)i + 6, colour);
        put_label(p, RIGHT + 38, y.to + ROW * (double)i + 10, "", c->series[i].name);
    }
    p->height += TOP + CHART_HEIGHT + BELOW;
}

void plot_add_table(plot *p, const char *rows) {
    size_t columns = 0;
    size_t heading = strcspn(rows, "\n");
    for (size_t i = 0; i < heading; i++) columns += rows[i] == '\t';
    p->height += ROW;
    for (size_t at = 0, column = 0; rows[at];) {
        size_t length = strcspn(rows + at, "\t\n");
        char attributes[64];
        snprintf(attributes, sizeof attributes, "%s%s", column ? "text-anchor=\"end\" " : "",
                 at <= heading ? "font-weight=\"bold\"" : "");
        put_text(p,
                 column ? FIRST_COLUMN +
                              (WIDTH - FIRST_COLUMN - 20.0) * (double)column / (double)MAX_OF(columns, 1)
                        : 20,
                 p->height, attributes, rows + at, length);
        at += length;
        column = rows[at] == '\t' ? column + 1 : 0;
        if (!column) p->height += ROW;
        if (rows[at]) at++;
    }
}

bool plot_save(plot *p, const char *path, error_message *err) {
    plot whole = {0};
    put(&whole,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" font-family=\"sans-serif\" "
        "font-size=\"12\">\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
        WIDTH, p->height);
    array_append(&whole.text, p->text.items, p->text.count);
    put(&whole, "</svg>\n");
    atomic_file file;
    bool begun = atomic_file_begin(&file, path, err),
         ok = begun && file_write_at(file.file, whole.text.items, whole.text.count, 0, err);
    if (begun && !ok) atomic_file_discard(&file);
    array_free(&whole.text);
    array_free(&p->text);
    return ok && atomic_file_commit(&file, err);
}
