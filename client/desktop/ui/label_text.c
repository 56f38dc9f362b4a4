/* label_text.c: draws a map label into an alpha-only Cairo surface. Pango shapes the text and finds the
 * fonts, so that names in any script come out right. */
#include "client/desktop/ui/label_text.h"

#include <pango/pangocairo.h>

/* In pixels. These three match client/web/page/label_text.js. */
enum {
    MARGIN = 8,      /* on each side of the text */
    MAX_WIDTH = 1024 /* a longer label is cut off */
};
#define FONT "Sans 24px" /* half of LABEL_TEXT_HEIGHT */

void pango_rasterise_text(const char *text, byte_array *out) {
    PangoContext *context = pango_font_map_create_context(pango_cairo_font_map_get_default());
    PangoLayout *layout = pango_layout_new(context);
    PangoFontDescription *font = pango_font_description_from_string(FONT);
    char *valid_text = g_utf8_make_valid(text, -1); /* a length of -1 means up to the zero byte */
    pango_layout_set_font_description(layout, font);
    pango_layout_set_single_paragraph_mode(layout, true);
    pango_layout_set_text(layout, valid_text, -1);
    int text_width;
    int text_height;
    pango_layout_get_pixel_size(layout, &text_width, &text_height);

    /* The width is rounded up to Cairo's stride, so that the rows have no padding between them. */
    int width = cairo_format_stride_for_width(CAIRO_FORMAT_A8, MIN_OF(text_width + 2 * MARGIN, MAX_WIDTH));
    size_t size = (size_t)width * LABEL_TEXT_HEIGHT;
    uint8_t *coverage = array_extend(out, size);
    memset(coverage, 0, size);
    cairo_surface_t *surface =
        cairo_image_surface_create_for_data(coverage, CAIRO_FORMAT_A8, width, LABEL_TEXT_HEIGHT, width);
    cairo_t *cr = cairo_create(surface);
    cairo_move_to(cr, MARGIN, (LABEL_TEXT_HEIGHT - text_height) / 2.0);
    pango_cairo_show_layout(cr, layout);

    cairo_destroy(cr);
    cairo_surface_destroy(surface);
    g_free(valid_text);
    pango_font_description_free(font);
    g_object_unref(layout);
    g_object_unref(context);
}
