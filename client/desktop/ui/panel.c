#include "client/desktop/ui/panel.h"

#include "client/render/gl/render_target.h"
#include "common/random.h"

#include <math.h>
#include <pango/pangocairo.h>

/* Nominal pixels. */
#define FONT_SIZE 13.0
#define PADDING 6.0
#define SWATCH 12.0

static const char *keep(panel *p, const char *text) {
    if (!text) return NULL;
    char *valid = g_utf8_make_valid(text, -1);
    const char *kept = arena_copy(&p->texts, valid, strlen(valid));
    g_free(valid);
    return kept;
}

void panel_add(panel *p, panel_row row) {
    row.text = keep(p, row.text);
    row.detail = keep(p, row.detail);
    row.argument = keep(p, row.argument);
    array_push(&p->rows, row);
}

void panel_clear(panel *p) {
    p->rows.count = 0;
    arena_free(&p->texts);
    p->texts = (arena){0};
}

cairo_t *panel_begin(panel *p, uint64_t key, int width, int height) {
    if (key == p->key) return NULL;
    p->key = key;
    p->width = width;
    p->height = height;
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, width, height);
    cairo_t *cr = cairo_create(surface);
    cairo_surface_destroy(surface);
    return cr;
}

void panel_end(panel *p, cairo_t *cr) {
    cairo_surface_t *surface = cairo_get_target(cr);
    cairo_surface_flush(surface);
    glDeleteTextures(1, &p->texture);
    p->texture = texture_create(GL_RGBA8, p->width, p->height, GL_NEAREST);
    if (cairo_image_surface_get_data(surface))
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, p->width, p->height, GL_RGBA, GL_UNSIGNED_BYTE,
                        cairo_image_surface_get_data(surface));
    cairo_destroy(cr);
}

static void fill_rounded(cairo_t *cr, double x, double y, double width, double height, double radius,
                         uint32_t colour) {
    cairo_new_path(cr);
    for (int i = 0; i < 4; i++)
        cairo_arc(cr, x + (i == 0 || i == 3 ? width - radius : radius),
                  y + (i < 2 ? height - radius : radius), radius, i * M_PI / 2, (i + 1) * M_PI / 2);
    cairo_set_source_rgba(cr, (colour >> 16 & 255) / 255.0, (colour >> 8 & 255) / 255.0,
                          (colour & 255) / 255.0, (colour >> 24) / 255.0);
    cairo_fill(cr);
}

void panel_backdrop(cairo_t *cr, double width, double height, double radius) {
    fill_rounded(cr, 0, 0, width, height, radius, 0xe0161b24);
}

typedef struct typesetter {
    PangoContext *context;
    double scale;
    int padding, column;          /* where details begin */
    ARRAY(PangoLayout *) layouts; /* two for each row */
} typesetter;

static PangoLayout *add_layout(typesetter *t, const char *text, row_style style) {
    PangoLayout *layout = pango_layout_new(t->context);
    PangoFontDescription *font =
        pango_font_description_from_string(style == ROW_TITLE ? "Sans Bold" : "Sans");
    pango_font_description_set_absolute_size(font, FONT_SIZE * t->scale * PANGO_SCALE);
    pango_layout_set_font_description(layout, font);
    pango_font_description_free(font);
    pango_layout_set_wrap(layout, PANGO_WRAP_WORD_CHAR);
    pango_layout_set_text(layout, text ? text : "", -1);
    array_push(&t->layouts, layout);
    return layout;
}

static cairo_rectangle_int_t size_within(PangoLayout *layout, int most) {
    cairo_rectangle_int_t size = {0};
    pango_layout_set_width(layout, MAX_OF(most, 1) * PANGO_SCALE);
    pango_layout_get_pixel_size(layout, &size.width, &size.height);
    /* So that text that runs from the right starts within it. */
    pango_layout_set_width(layout, (size.width + 1) * PANGO_SCALE);
    return size;
}

static int indent_of(const typesetter *t, const panel_row *row) {
    return t->padding + (row->swatch ? (int)(SWATCH * t->scale) + t->padding : 0);
}

/* Gives the size of all the rows. */
static cairo_rectangle_int_t place_rows(panel *p, typesetter *t, int max_width) {
    int pad = t->padding;
    int room = max_width - 2 * pad;
    int x = pad;
    int y = pad;
    array_reserve(&t->layouts, 2 * p->rows.count);
    for (const panel_row *row = p->rows.items; row < p->rows.items + p->rows.count; row++) {
        int width = size_within(add_layout(t, row->text, row->style), room * 45 / 100).width;
        add_layout(t, row->detail, ROW_PLAIN);
        if (row->detail) t->column = MAX_OF(t->column, indent_of(t, row) + width + 2 * pad);
    }
    cairo_rectangle_int_t all = {0};
    p->row_rects.count = 0;
    for (size_t i = 0; i < p->rows.count; i++) {
        const panel_row *row = &p->rows.items[i];
        cairo_rectangle_int_t place = size_within(
            t->layouts.items[2 * i], row->detail ? room * 45 / 100 : room - indent_of(t, row) - pad);
        cairo_rectangle_int_t detail = size_within(t->layouts.items[2 * i + 1], room - t->column - pad);
        place.width = pad + (row->detail ? t->column + detail.width : indent_of(t, row) + place.width);
        if (row->style == ROW_FIELD) place.width = room;
        place.height = MAX_OF(place.height, detail.height) +
                       (row->command || row->style == ROW_FIELD ? 3 * pad / 2 : 2 * pad / 3);
        if (i && (!p->is_bar || x + place.width > pad + room)) x = pad, y = all.height;
        place.x = x;
        place.y = y;
        x += place.width;
        all.width = MAX_OF(all.width, x);
        all.height = MAX_OF(all.height, y + place.height);
        array_push(&p->row_rects, place);
    }
    for (size_t i = 0; !p->is_bar && i < p->row_rects.count; i++)
        p->row_rects.items[i].width = all.width - pad;
    return (cairo_rectangle_int_t){0, 0, all.width + pad, all.height + pad};
}

static void show_text(cairo_t *cr, PangoLayout *layout, int x, const cairo_rectangle_int_t *place, int top,
                      row_style style) {
    if (style == ROW_QUIET)
        cairo_set_source_rgb(cr, 0.64, 0.69, 0.76);
    else if (style == ROW_WARNING)
        cairo_set_source_rgb(cr, 1, 0.72, 0.42);
    else
        cairo_set_source_rgb(cr, 0.95, 0.96, 0.98);
    cairo_move_to(cr, place->x + x, place->y + top);
    pango_cairo_show_layout(cr, layout);
}

static void paint_rows(const panel *p, const typesetter *t, cairo_t *cr) {
    cairo_translate(cr, 0, -p->scroll);
    for (size_t i = 0; i < p->rows.count; i++) {
        const panel_row *row = &p->rows.items[i];
        const cairo_rectangle_int_t *place = &p->row_rects.items[i];
        int top = row->command || row->style == ROW_FIELD ? 3 * t->padding / 4 : t->padding / 3;
        if (row->style == ROW_ON || row->style == ROW_FIELD)
            fill_rounded(cr, place->x, place->y, place->width, place->height, t->padding,
                         row->style == ROW_ON ? 0xff2f6fd0 : 0x30ffffff);
        if (row->swatch)
            fill_rounded(cr, place->x + t->padding, place->y + top + 2 * t->scale, SWATCH * t->scale,
                         SWATCH * t->scale, 3 * t->scale, row->swatch);
        bool names = row->detail && !row->command;
        show_text(cr, t->layouts.items[2 * i], indent_of(t, row), place, top, names ? ROW_QUIET : row->style);
        show_text(cr, t->layouts.items[2 * i + 1], t->column, place, top,
                  names || row->style == ROW_ON ? ROW_PLAIN : ROW_QUIET);
    }
}

static uint64_t key_of(const panel *p, uint64_t key) {
    for (const panel_row *row = p->rows.items; row < p->rows.items + p->rows.count; row++)
        key = hash_add(
            hash_add(hash_add(key, g_str_hash(row->text)), g_str_hash(row->detail ? row->detail : "")),
            (uint64_t)row->swatch << 8 | row->style);
    return hash_add(key, (uint64_t)p->scroll);
}

bool panel_layout(panel *p, double scale, int max_width, int max_height) {
    uint64_t room = (uint64_t)max_width << 32 | (uint32_t)max_height;
    if (key_of(p, room) == p->key) return false;
    if (!p->rows.count || max_width < 40 || max_height < 20) {
        p->width = p->height = p->scroll = 0;
        p->key = key_of(p, room);
        return true;
    }
    typesetter t = {pango_font_map_create_context(pango_cairo_font_map_get_default()), scale,
                    .padding = (int)lround(PADDING * scale)};
    cairo_rectangle_int_t size = place_rows(p, &t, max_width);
    int height = MIN_OF(size.height, max_height);
    p->scroll = MAX_OF(MIN_OF(p->scroll, size.height - height), 0);
    cairo_t *cr = panel_begin(p, key_of(p, room), size.width, height);
    if (cr) {
        panel_backdrop(cr, size.width, height, 1.5 * t.padding);
        double share = (double)height / size.height;
        if (share < 1)
            fill_rounded(cr, size.width - 5 * scale, p->scroll * share + t.padding, 3 * scale,
                         height * share - 2 * t.padding, scale, 0x70ffffff);
        paint_rows(p, &t, cr);
        panel_end(p, cr);
    }
    for (size_t i = 0; i < t.layouts.count; i++) g_object_unref(t.layouts.items[i]);
    array_free(&t.layouts);
    g_object_unref(t.context);
    return true;
}

void panel_draw(const panel *p, program_cache *shaders, int picture_height) {
    if (!p->width) return;
    glViewport(p->x, picture_height - p->y - p->height, p->width, p->height);
    program_use(shaders, "screen.vert", "overlay.frag", (shader_variant){0});
    glUniform2f(program_uniform(shaders, "corner"), (float)p->x, (float)(picture_height - p->y));
    texture_bind(UNIT_IMAGE, p->texture);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    draw_fullscreen();
    glDisable(GL_BLEND);
}

bool panel_contains(const panel *p, double x, double y) {
    return x >= p->x && y >= p->y && x < p->x + p->width && y < p->y + p->height;
}

const panel_row *panel_row_at(const panel *p, double x, double y) {
    x -= p->x;
    y -= p->y - p->scroll;
    for (size_t i = 0; i < p->rows.count; i++) {
        const cairo_rectangle_int_t *r = i < p->row_rects.count ? &p->row_rects.items[i] : NULL;
        if (!r || (x >= r->x && y >= r->y && x < r->x + r->width && y < r->y + r->height))
            return &p->rows.items[i];
    }
    return NULL;
}

void panel_free(panel *p) {
    arena_free(&p->texts);
    array_free(&p->rows);
    array_free(&p->row_rects);
    if (p->texture) glDeleteTextures(1, &p->texture);
}
