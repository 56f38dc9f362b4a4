/* panel.h: a box of text over the picture, set by Pango so that every script shows properly. Text is never
 * markup. Needs a current context. */
#pragma once
#include "client/render/gl/program.h"
#include "common/arena.h"

#include <cairo.h>

typedef enum row_style { ROW_PLAIN, ROW_TITLE, ROW_QUIET, ROW_ON, ROW_FIELD, ROW_WARNING } row_style;

typedef struct panel_row {
    const char *text, *detail;      /* the second, or NULL, stands to its right */
    const char *command, *argument; /* what a click does; or NULL */
    row_style style;
    uint32_t swatch; /* 0, or 0xffRRGGBB */
} panel_row;

/* A zeroed one is empty. Lengths are pixels of the picture, from its top left. */
typedef struct panel {
    bool is_bar; /* its rows stand side by side */
    ARRAY(panel_row) rows;
    arena texts;
    int scroll;
    int x, y, width, height;                /* no width while it is empty */
    ARRAY(cairo_rectangle_int_t) row_rects; /* of the rows, within it */
    uint64_t key;                           /* of what the texture shows */
    GLuint texture;
} panel;

/* Copies the texts. */
void panel_add(panel *p, panel_row row);
void panel_clear(panel *p);
/* Sets the rows within a size, unless they are as they were. Says whether they were not. */
bool panel_layout(panel *p, double scale, int max_width, int max_height);
/* In place of rows: NULL if it shows this key already, or else something to draw on, and to hand to
 * panel_end. */
cairo_t *panel_begin(panel *p, uint64_t key, int width, int height);
void panel_end(panel *p, cairo_t *cr);
void panel_backdrop(cairo_t *cr, double width, double height, double radius);
/* Into the bound framebuffer, which is this high. */
void panel_draw(const panel *p, program_cache *shaders, int picture_height);
bool panel_contains(const panel *p, double x, double y);
/* Or NULL. */
const panel_row *panel_row_at(const panel *p, double x, double y);
void panel_free(panel *p);
