/* panels.h: the faces of a mesh that follow its axes, as rectangles that close some solid. */
#pragma once
#include "server/builder/convert/axes.h"

typedef struct panel {
    nut_box box; /* flat along the axis of its side */
    uint16_t appearance;
    uint8_t side;
    bool is_skin; /* it was added to make a sheet solid, and means nothing where another lies against it */
} panel;

typedef ARRAY(panel) panel_array;

typedef struct panel_set {
    panel_array panels;
    u32_array sources; /* the triangles that they stand for */
} panel_set;

/* Shells that are closed stay as they are. Each face of any other, or with `as_sheets` of all, gets a skin
 * one unit thick behind it. Their looks are added to `n`. */
panel_set panels_find(const snapped_mesh *mesh, bool as_sheets, nut *n);
void panel_set_free(panel_set *set);
