/* panel.c: lays out a panel's rows with Pango, paints them with Cairo, and draws the result as a texture over
 * the city. */
#include "client/desktop/ui/panel.h"

#include "client/render/gl/render_target.h"
#include "common/random.h"

#include <assert.h>
#include <math.h>
#include <pango/pangocairo.h>

/* Sizes in logical pixels, which are multiplied by the display's scale. */
#define FONT_SIZE 13.0
#define PADDING 6.0
#define SWATCH_SIZE 12.0 /* a swatch is the square of colour that may start a row */
#define SWATCH_DROP 2.0  /* from the top of the row's text to the top of its swatch */
#define SWATCH_RADIUS 3.0
#define SCROLL_BAR_WIDTH 3.0
#define SCROLL_BAR_INSET 5.0 /* from the panel's right edge to the bar's left edge */

/* Colours, as 0xAARRGGBB. */
#define BACKDROP_COLOUR 0xe0161b24
#define SELECTED_COLOUR 0xff2f6fd0
#define INPUT_COLOUR 0x30ffffff
#define SCROLL_BAR_COLOUR 0x70ffffff

enum {
    MAX_FIRST_COLUMN_PERCENT = 45, /* of a row's width, if the row has a second column */
    MIN_PANEL_WIDTH = 40,          /* in pixels; a panel with less space than this is not shown */
    MIN_PANEL_HEIGHT = 20,
};

/* Copies a string into the panel, and replaces any bytes that are not UTF-8, which Pango would reject. */
static const char *copy_valid_text(ui_panel *panel, const char *text) {
    if (!text) return NULL;
    char *valid = g_utf8_make_valid(text, -1);
    const char *copy = arena_copy(&panel->texts, valid, strlen(valid));
    g_free(valid);
    return copy;
}

void panel_add(ui_panel *panel, panel_row row) {
    assert(row.text);
    row.text = copy_valid_text(panel, row.text);
    row.detail = copy_valid_text(panel, row.detail);
    row.argument = copy_valid_text(panel, row.argument);
    array_push(&panel->rows, row);
}

void panel_clear(ui_panel *panel) {
    panel->rows.count = 0;
    arena_free(&panel->texts);
    panel->texts = (arena){0};
}

cairo_t *panel_begin_paint(ui_panel *panel, uint64_t content_hash, int width, int height) {
    if (content_hash == panel->content_hash) return NULL;
    panel->content_hash = content_hash;
    panel->width = width;
    panel->height = height;
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, width, height);
    cairo_t *cr = cairo_create(surface);
    cairo_surface_destroy(surface); /* `cr` holds a reference of its own */
    return cr;
}

void panel_end_paint(ui_panel *panel, cairo_t *cr) {
    cairo_surface_t *surface = cairo_get_target(cr);
    cairo_surface_flush(surface);
    glDeleteTextures(1, &panel->texture);
    panel->texture = texture_create(GL_RGBA8, panel->width, panel->height, GL_NEAREST);
    /* Cairo's bytes are BGRA. They are uploaded as they are, and overlay.frag swaps the channels. */
    const uint8_t *pixels = cairo_image_surface_get_data(surface);
    if (pixels)
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, panel->width, panel->height, GL_RGBA, GL_UNSIGNED_BYTE,
                        pixels);
    cairo_destroy(cr);
}

static void fill_rounded_rect(cairo_t *cr, double x, double y, double width, double height, double radius,
                              uint32_t argb) {
    /* Four quarter circles, clockwise from the lower right corner. */
    cairo_new_path(cr);
    for (int i = 0; i < 4; i++) {
        bool is_right = i == 0 || i == 3;
        bool is_lower = i < 2;
        cairo_arc(cr, x + (is_right ? width - radius : radius), y + (is_lower ? height - radius : radius),
                  radius, i * M_PI / 2, (i + 1) * M_PI / 2);
    }
    cairo_set_source_rgba(cr, (argb >> 16 & 255) / 255.0, (argb >> 8 & 255) / 255.0, (argb & 255) / 255.0,
                          (argb >> 24) / 255.0);
    cairo_fill(cr);
}

void panel_paint_backdrop(cairo_t *cr, double width, double height, double radius) {
    fill_rounded_rect(cr, 0, 0, width, height, radius, BACKDROP_COLOUR);
}

typedef struct pixel_size {
    int width;
    int height;
} pixel_size;

typedef struct row_layout {
    PangoLayout *text;
    PangoLayout *detail; /* the second column; empty if the row has none */
} row_layout;

/* What is needed while one panel is laid out and painted. Lengths are in pixels. */
typedef struct typesetter {
    PangoContext *context;
    double scale;
    int padding;
    int detail_x; /* where the second column starts, from the left of a row */
    ARRAY(row_layout) rows;
} typesetter;

static PangoLayout *create_layout(const typesetter *setter, const char *text, row_style style) {
    PangoLayout *layout = pango_layout_new(setter->context);
    PangoFontDescription *font =
        pango_font_description_from_string(style == ROW_TITLE ? "Sans Bold" : "Sans");
    pango_font_description_set_absolute_size(font, FONT_SIZE * setter->scale * PANGO_SCALE);
    pango_layout_set_font_description(layout, font);
    pango_font_description_free(font);
    pango_layout_set_wrap(layout, PANGO_WRAP_WORD_CHAR);
    pango_layout_set_text(layout, text ? text : "", -1);
    return layout;
}

static void typesetter_free(typesetter *setter) {
    for (size_t i = 0; i < setter->rows.count; i++) {
        g_object_unref(setter->rows.items[i].text);
        g_object_unref(setter->rows.items[i].detail);
    }
    array_free(&setter->rows);
    g_object_unref(setter->context);
}

/* Wraps a text to a maximum width, and returns the size that it then has. */
static pixel_size wrap_text(PangoLayout *layout, int max_width) {
    pixel_size size = {0};
    pango_layout_set_width(layout, MAX_OF(max_width, 1) * PANGO_SCALE);
    pango_layout_get_pixel_size(layout, &size.width, &size.height);
    /* Right-to-left text is aligned to the layout's right edge, so shrink the layout to fit the text. */
    pango_layout_set_width(layout, (size.width + 1) * PANGO_SCALE);
    return size;
}

/* Returns where a row's text starts, from the left of the row. */
static int text_indent(const typesetter *setter, const panel_row *row) {
    if (!row->swatch) return setter->padding;
    return (int)(SWATCH_SIZE * setter->scale) + 2 * setter->padding;
}

/* Buttons and text fields get more space above and below than plain text does. */
static bool is_control(const panel_row *row) {
    return row->command || row->style == ROW_INPUT;
}

static int max_first_column_width(int max_row_width) {
    return max_row_width * MAX_FIRST_COLUMN_PERCENT / 100;
}

/* Creates each row's Pango layouts. It also sets detail_x, so that the second column clears the first in
 * every row that has both. */
static void create_row_layouts(const ui_panel *panel, typesetter *setter, int max_row_width) {
    for (size_t i = 0; i < panel->rows.count; i++) {
        const panel_row *row = &panel->rows.items[i];
        row_layout layout = {.text = create_layout(setter, row->text, row->style),
                             .detail = create_layout(setter, row->detail, ROW_PLAIN)};
        array_push(&setter->rows, layout);
        if (!row->detail) continue;
        int text_width = wrap_text(layout.text, max_first_column_width(max_row_width)).width;
        setter->detail_x =
            MAX_OF(setter->detail_x, text_indent(setter, row) + text_width + 2 * setter->padding);
    }
}

/* Wraps a row's texts, and returns the size of the row with its padding. */
static pixel_size wrap_row(const typesetter *setter, const panel_row *row, row_layout layout,
                           int max_row_width) {
    int padding = setter->padding;
    int indent = text_indent(setter, row);
    int max_text_width =
        row->detail ? max_first_column_width(max_row_width) : max_row_width - indent - padding;
    pixel_size text = wrap_text(layout.text, max_text_width);
    pixel_size detail = wrap_text(layout.detail, max_row_width - setter->detail_x - padding);

    int content_right = row->detail ? setter->detail_x + detail.width : indent + text.width;
    int vertical_padding = is_control(row) ? 3 * padding / 2 : 2 * padding / 3; /* above plus below */
    return (pixel_size){.width = row->style == ROW_INPUT ? max_row_width : content_right + padding,
                        .height = MAX_OF(text.height, detail.height) + vertical_padding};
}

/* Fills in panel->row_rects, and returns the size that the panel needs in order to show every row. */
static pixel_size position_rows(ui_panel *panel, typesetter *setter, int max_width) {
    int padding = setter->padding;
    int max_row_width = max_width - 2 * padding;
    create_row_layouts(panel, setter, max_row_width);

    int x = padding;
    int y = padding;
    int right = 0;
    int bottom = 0;
    panel->row_rects.count = 0;
    for (size_t i = 0; i < panel->rows.count; i++) {
        pixel_size size = wrap_row(setter, &panel->rows.items[i], setter->rows.items[i], max_row_width);
        bool starts_line = i > 0 && (!panel->is_bar || x + size.width > padding + max_row_width);
        if (starts_line) {
            x = padding;
            y = bottom;
        }
        array_push(&panel->row_rects, (cairo_rectangle_int_t){x, y, size.width, size.height});
        x += size.width;
        right = MAX_OF(right, x);
        bottom = MAX_OF(bottom, y + size.height);
    }

    /* In a list, every row is as wide as the widest. */
    if (!panel->is_bar)
        for (size_t i = 0; i < panel->row_rects.count; i++) panel->row_rects.items[i].width = right - padding;
    return (pixel_size){.width = right + padding, .height = bottom + padding};
}

static void paint_text(cairo_t *cr, PangoLayout *layout, int x, int y, row_style style) {
    if (style == ROW_MUTED)
        cairo_set_source_rgb(cr, 0.64, 0.69, 0.76); /* grey */
    else if (style == ROW_WARNING)
        cairo_set_source_rgb(cr, 1, 0.72, 0.42); /* orange */
    else
        cairo_set_source_rgb(cr, 0.95, 0.96, 0.98); /* white */
    cairo_move_to(cr, x, y);
    pango_cairo_show_layout(cr, layout);
}

static void paint_rows(const ui_panel *panel, const typesetter *setter, cairo_t *cr) {
    assert(setter->rows.count == panel->rows.count && panel->row_rects.count == panel->rows.count);
    int padding = setter->padding;
    double scale = setter->scale;
    cairo_translate(cr, 0, -panel->scroll);
    for (size_t i = 0; i < panel->rows.count; i++) {
        const panel_row *row = &panel->rows.items[i];
        const cairo_rectangle_int_t *rect = &panel->row_rects.items[i];
        /* Half of the vertical padding that wrap_row added is above the text. */
        int text_y = rect->y + (is_control(row) ? 3 * padding / 4 : padding / 3);
        if (row->style == ROW_SELECTED || row->style == ROW_INPUT)
            fill_rounded_rect(cr, rect->x, rect->y, rect->width, rect->height, padding,
                              row->style == ROW_SELECTED ? SELECTED_COLOUR : INPUT_COLOUR);
        if (row->swatch)
            fill_rounded_rect(cr, rect->x + padding, text_y + SWATCH_DROP * scale, SWATCH_SIZE * scale,
                              SWATCH_SIZE * scale, SWATCH_RADIUS * scale, row->swatch);

        /* In a pair of a name and a value, the value stands out. In a button, the text does. */
        bool is_name_and_value = row->detail && !row->command;
        row_style text_style = is_name_and_value ? ROW_MUTED : row->style;
        row_style detail_style = is_name_and_value || row->style == ROW_SELECTED ? ROW_PLAIN : ROW_MUTED;
        paint_text(cr, setter->rows.items[i].text, rect->x + text_indent(setter, row), text_y, text_style);
        paint_text(cr, setter->rows.items[i].detail, rect->x + setter->detail_x, text_y, detail_style);
    }
}

/* Paints a scroll bar along the right edge, if the rows are taller than the panel. */
static void paint_scroll_bar(const ui_panel *panel, const typesetter *setter, int rows_height, cairo_t *cr) {
    double visible_fraction = (double)panel->height / rows_height;
    if (visible_fraction >= 1) return;
    double top = panel->scroll * visible_fraction + setter->padding;
    double length = panel->height * visible_fraction - 2 * setter->padding;
    fill_rounded_rect(cr, panel->width - SCROLL_BAR_INSET * setter->scale, top,
                      SCROLL_BAR_WIDTH * setter->scale, length, setter->scale, SCROLL_BAR_COLOUR);
}

/* Hashes the rows' texts, colours and styles, the scroll position and the space that is available. */
static uint64_t hash_content(const ui_panel *panel, int max_width, int max_height) {
    uint64_t hash = (uint64_t)max_width << 32 | (uint32_t)max_height;
    for (size_t i = 0; i < panel->rows.count; i++) {
        const panel_row *row = &panel->rows.items[i];
        hash = hash_add(hash, g_str_hash(row->text));
        hash = hash_add(hash, g_str_hash(row->detail ? row->detail : ""));
        hash = hash_add(hash, (uint64_t)row->swatch << 8 | row->style);
    }
    return hash_add(hash, (uint64_t)panel->scroll);
}

bool panel_layout(ui_panel *panel, double scale, int max_width, int max_height) {
    assert(scale > 0);
    if (hash_content(panel, max_width, max_height) == panel->content_hash) return false;
    if (!panel->rows.count || max_width < MIN_PANEL_WIDTH || max_height < MIN_PANEL_HEIGHT) {
        panel->width = panel->height = panel->scroll = 0;
        panel->content_hash = hash_content(panel, max_width, max_height);
        return true;
    }

    typesetter setter = {.context = pango_font_map_create_context(pango_cairo_font_map_get_default()),
                         .scale = scale,
                         .padding = (int)lround(PADDING * scale)};
    pixel_size full = position_rows(panel, &setter, max_width);
    int height = MIN_OF(full.height, max_height);
    panel->scroll = MAX_OF(MIN_OF(panel->scroll, full.height - height), 0);

    /* With the scroll position clamped, the content may turn out to be what the texture already shows. */
    cairo_t *cr = panel_begin_paint(panel, hash_content(panel, max_width, max_height), full.width, height);
    if (cr) {
        panel_paint_backdrop(cr, full.width, height, 1.5 * setter.padding);
        paint_scroll_bar(panel, &setter, full.height, cr);
        paint_rows(panel, &setter, cr);
        panel_end_paint(panel, cr);
    }
    typesetter_free(&setter);
    return true;
}

void panel_draw(const ui_panel *panel, program_cache *shaders, int framebuffer_height) {
    if (!panel->width) return;
    int top = framebuffer_height - panel->y; /* OpenGL counts rows from the bottom */
    glViewport(panel->x, top - panel->height, panel->width, panel->height);
    program_use(shaders, "screen.vert", "overlay.frag", (shader_variant){0});
    glUniform2f(program_uniform(shaders, "corner"), (float)panel->x, (float)top);
    texture_bind(UNIT_IMAGE, panel->texture);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA); /* Cairo's alpha is premultiplied */
    draw_fullscreen();
    glDisable(GL_BLEND);
}

static bool rect_contains(cairo_rectangle_int_t rect, double x, double y) {
    return x >= rect.x && y >= rect.y && x < rect.x + rect.width && y < rect.y + rect.height;
}

bool panel_contains(const ui_panel *panel, double x, double y) {
    return rect_contains((cairo_rectangle_int_t){panel->x, panel->y, panel->width, panel->height}, x, y);
}

const panel_row *panel_row_at(const ui_panel *panel, double x, double y) {
    double local_x = x - panel->x;
    double local_y = y - (panel->y - panel->scroll);
    for (size_t i = 0; i < panel->rows.count; i++) {
        /* A freely drawn panel does not lay out its one row, which then matches any point. */
        bool is_laid_out = i < panel->row_rects.count;
        if (!is_laid_out || rect_contains(panel->row_rects.items[i], local_x, local_y))
            return &panel->rows.items[i];
    }
    return NULL;
}

void panel_free(ui_panel *panel) {
    arena_free(&panel->texts);
    array_free(&panel->rows);
    array_free(&panel->row_rects);
    if (panel->texture) glDeleteTextures(1, &panel->texture);
}
