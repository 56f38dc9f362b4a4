/* panels.h: the second step of the mesh converter (convert.h). The mesh has been snapped to a centimetre
 * lattice, and this turns the faces that follow the lattice into panels: axis-aligned rectangles that
 * together are the boundary of a solid. */
#pragma once
#include "server/builder/convert/axes.h"

typedef struct panel {
    nut_box box;         /* in lattice units, and of no thickness along the axis of `side` */
    uint16_t appearance; /* its material, as an index into the `appearances` of the building's grids */
    uint8_t side;        /* the direction out of the solid: -x, +x, -y, +y, -z or +z, from 0 to 5 */
    /* It is a side of the slab that a face was thickened to. Two such panels that lie back to back cancel. */
    bool is_slab_side;
} panel;

typedef ARRAY(panel) panel_array;

typedef struct panel_set {
    panel_array panels;
    u32_array source_triangles; /* the indices of the triangles that the panels replace */
} panel_set;

/* Finds the panels, and adds their materials to `n`, the nested grids that are being built. The faces of a
 * closed shell become panels as they are. An open surface encloses nothing, so each of its faces is thickened
 * backward to a slab one unit thick; `thicken_all` does that to every face. If there are too many materials,
 * no triangle counts as replaced. */
panel_set panels_find(const snapped_mesh *mesh, bool thicken_all, nut *n);
void panel_set_free(panel_set *set);
