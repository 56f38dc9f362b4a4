/* surfaces.h: turns GML geometry into a shape's faces. */
#pragma once
#include "server/import/citygml/links.h"
#include "server/import/core/shape.h"

/* One feature that is being read. Set the first five and zero the rest. */
typedef struct gml_reader {
    const input *in;
    const links *links;
    const char *id, *file_crs;
    shape *shape;

    table seen; /* faces, so that one that a solid and a boundary both hold is taken once */
    const char *route_name;
    const crs_route *route;
    size_t followed; /* xlinks */
} gml_reader;

/* Adds what a geometry property holds or links to. What is broken is skipped, so it fails only where the
 * whole build must. */
bool surfaces_add(gml_reader *r, const element *property, surface_kind kind, failure *err);
/* GML's short names for a CRS put east first by custom, and its URNs and URLs follow the authority. */
axis_order gml_axis_order(const char *crs);
