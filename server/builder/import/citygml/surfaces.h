/* surfaces.h: turns GML geometry into a shape's faces. */
#pragma once
#include "server/builder/import/citygml/xlinks.h"
#include "server/builder/import/core/feature_builder.h"

/* One feature that is being read. Set the first five and zero the rest. */
typedef struct gml_reader {
    const input *in;
    const xlink_index *xlinks;
    const char *id, *file_crs;
    feature_builder *builder;

    hash_map seen; /* faces, so that one that a solid and a boundary both hold is taken once */
    const char *transform_name;
    const crs_transform *transform;
    size_t followed; /* xlinks */
} gml_reader;

/* Adds what a geometry property holds or links to. What is broken is skipped, so it fails only where the
 * whole build must. */
bool surfaces_add(gml_reader *r, const element *property, surface_kind kind, error_message *err);
/* GML's short names for a CRS put east first by custom, and its URNs and URLs follow the authority. */
axis_order gml_axis_order(const char *crs);
