/* panel.h: a panel is a box that is drawn over the city in the desktop window. Most panels are rows of text,
 * some of which can be clicked. The rest are drawn freely with Cairo.
 *
 * The interface is immediate-mode: the caller adds the rows anew on every turn of the main loop. A panel
 * keeps its image in a texture, and paints it again only when a hash of its content changes. Pango lays out
 * the text, so that any script shows properly, and never treats it as markup. Panels need a current GL
 * context. */
#pragma once
#include "client/render/gl/program.h"
#include "common/arena.h"

#include <cairo.h>

typedef enum row_style {
    ROW_PLAIN,
    ROW_TITLE,    /* bold */
    ROW_MUTED,    /* grey */
    ROW_SELECTED, /* on a blue background */
    ROW_INPUT,    /* a text field, as wide as the panel may be */
    ROW_WARNING   /* orange */
} row_style;

typedef struct panel_row {
    const char *text;
    const char *detail;   /* a second column to the right of the text, or NULL */
    const char *command;  /* the name of the command that a click runs, or NULL */
    const char *argument; /* of that command, or NULL */
    row_style style;
    uint32_t swatch; /* the colour of a square before the text, as 0xffRRGGBB, or 0 for no square */
} panel_row;

/* A zero-initialised panel is empty. Lengths are in framebuffer pixels. The panel's position, and the points
 * that the functions below take, are from the window's top left. */
typedef struct ui_panel {
    bool is_bar; /* the rows stand side by side, and wrap when they run out of width */
    ARRAY(panel_row) rows;
    arena texts; /* owns the rows' strings */
    int scroll;  /* how far the rows have been scrolled up */

    int x; /* the caller sets the position */
    int y;
    int width; /* 0 while there is nothing to show */
    int height;
    ARRAY(cairo_rectangle_int_t) row_rects; /* where each row is within the panel, before scrolling */
    uint64_t content_hash;                  /* identifies what the texture shows */
    GLuint texture;
} ui_panel;

/* Appends a row. Its strings are copied, except for `command`, which must outlive the panel. */
void panel_add(ui_panel *panel, panel_row row);
/* Removes the rows. The texture stays until the next panel_layout. */
void panel_clear(ui_panel *panel);
/* Lays out and paints the rows within a maximum size, unless the texture shows them already. `scale` is the
 * number of display pixels for each logical pixel. Returns whether the panel's image has changed. */
bool panel_layout(ui_panel *panel, double scale, int max_width, int max_height);

/* Begins to draw a panel freely, in place of rows. Returns NULL if the texture already shows the content with
 * this hash. Otherwise it resizes the panel, and returns a transparent canvas to pass to panel_end_paint. */
cairo_t *panel_begin_paint(ui_panel *panel, uint64_t content_hash, int width, int height);
/* Uploads the canvas to the panel's texture, and destroys the canvas. */
void panel_end_paint(ui_panel *panel, cairo_t *cr);
/* Paints the dark, rounded background that panels have in common. */
void panel_paint_backdrop(cairo_t *cr, double width, double height, double radius);

/* Blends the panel over the bound framebuffer, whose height in pixels is given. */
void panel_draw(const ui_panel *panel, program_cache *shaders, int framebuffer_height);
bool panel_contains(const ui_panel *panel, double x, double y);
/* Returns the row at a point within the panel, or NULL. A row that was never laid out matches any point, so a
 * freely drawn panel can be given one row to make all of it clickable. */
const panel_row *panel_row_at(const ui_panel *panel, double x, double y);
void panel_free(ui_panel *panel);
