/* surfaces.h: turns the GML geometry of a CityGML object into triangles, lines and points in the city's CRS,
 * with their materials and textures. member.c chooses which geometry to read. */
#pragma once
#include "server/builder/import/citygml/xlinks.h"
#include "server/builder/import/core/feature_builder.h"

/* The state for reading the geometry of one feature (city object). */
typedef struct gml_reader {
    /* The caller sets these. */
    const input *in;
    const xlink_index *xlinks;
    const char *id;       /* of the feature, for messages */
    const char *file_crs; /* for geometry that names no CRS; or NULL */
    feature_builder *builder;

    /* The caller zeroes these, and frees `seen_faces` at the end. */
    hash_map seen_faces;            /* hashes of the faces so far, so that none is added twice */
    const crs_transform *transform; /* the latest that was used */
    const char *transform_crs;      /* the name that it was made for */
    size_t xlinks_followed;
} gml_reader;

/* Adds the geometry that a property, such as lod2Solid, holds or refers to. Broken geometry is reported to
 * input_skip(), so this fails only where the whole build must: under --strict, or on a CRS that cannot be
 * used. */
bool surfaces_add(gml_reader *reader, const element *property, surface_kind kind, error_message *err);
/* Returns the axis order that an srsName implies. `crs` may be NULL. By custom a short name, such as
 * "EPSG:4326", has east first, while a URN or an OGC URL follows the CRS's definition. */
axis_order gml_axis_order(const char *crs);
