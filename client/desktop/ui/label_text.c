#include "client/desktop/ui/label_text.h"

#include <pango/pangocairo.h>

enum { MARGIN = 8, WIDEST = 1024 };

void pango_rasterise_text(const char *text, byte_array *out) {
    PangoContext *context = pango_font_map_create_context(pango_cairo_font_map_get_default());
    PangoLayout *layout = pango_layout_new(context);
    PangoFontDescription *font = pango_font_description_from_string("Sans 24px");
    char *valid = g_utf8_make_valid(text, -1);
    pango_layout_set_font_description(layout, font);
    pango_layout_set_single_paragraph_mode(layout, true);
    pango_layout_set_text(layout, valid, -1);
    int width;
    int height;
    pango_layout_get_pixel_size(layout, &width, &height);
    width = cairo_format_stride_for_width(CAIRO_FORMAT_A8, MIN_OF(width + 2 * MARGIN, WIDEST));
    size_t size = (size_t)width * LABEL_TEXT_HEIGHT;
    cairo_surface_t *surface = cairo_image_surface_create_for_data(
        memset(array_extend(out, size), 0, size), CAIRO_FORMAT_A8, width, LABEL_TEXT_HEIGHT, width);
    cairo_t *cr = cairo_create(surface);
    cairo_move_to(cr, MARGIN, (LABEL_TEXT_HEIGHT - height) / 2.0);
    pango_cairo_show_layout(cr, layout);
    cairo_destroy(cr);
    cairo_surface_destroy(surface);
    g_free(valid);
    pango_font_description_free(font);
    g_object_unref(layout);
    g_object_unref(context);
}
