/* fragment.h: extracts fragments from a decoded vector tile. A fragment is one polygon of a building, as one
 * tile holds it. match.h then groups the fragments into buildings. No I/O.
 *
 * A tiler clips polygons to a square that is slightly larger than the tile. That margin, the tile's buffer,
 * repeats what the neighbouring tiles hold, so a building on an edge comes as fragments that overlap. */
#pragma once
#include "server/builder/import/vector_tiles/schema.h"

/* A fragment owns its polygon and its strings. Its geometry is in tile space (mercator.h). */
typedef struct fragment {
    polygon polygon;
    box3 box;
    tile_xy tile;
    uint32_t order;   /* its index among the fragments of its tile */
    double grid_step; /* the resolution of its layer's coordinates, in tile space */
    bool has_buffer;  /* some polygon of its layer extends outside the tile */

    /* Fragments with equal ids whose boxes lie within `join_distance`, in tile space, are one building. */
    uint64_t id_hash;
    double join_distance;
    /* The id of its MVT (Mapbox Vector Tile) feature, if the set's ids mean the same in every tile; otherwise
     * 0. */
    uint64_t global_id;
    uint64_t attribute_hash;

    char *id;               /* from an attribute, or else `global_id`, or else feature_id_by_position() */
    char *attributes;       /* a JSON object */
    double height;          /* metres from the ground to the top */
    double base;            /* metres from the ground to the underside; NAN if it stands on the ground */
    material wall_material; /* or MATERIAL_UNSET */
} fragment;

typedef ARRAY(fragment) fragment_array;

/* What a layer held besides its fragments, for the importer's messages. The counts are of MVT features. */
typedef struct layer_report {
    size_t hidden;          /* marked as not to be drawn */
    size_t damaged;         /* with invalid geometry */
    size_t not_polygons;    /* points, lines and unknown types */
    const char *height_key; /* the first attribute that gave a height, or NULL; the tile owns it */
} layer_report;

/* Appends a fragment for each polygon in a layer of buildings, except for those that lie wholly in other
 * tiles of the set. Missing heights are estimated from the layer's other buildings. */
layer_report fragments_of_layer(const tile_set *set, const tile_schema *schema, tile_xy tile,
                                const layer_schema *layer, fragment_array *out);
/* Whether the fragment is so near its tile's edge that another tile could hold more of its building. */
bool fragment_is_near_edge(const fragment *f);
/* Frees the fragments and the array. */
void fragment_array_free(fragment_array *all);

/* Makes an id for an MVT feature that has no usable one, from its tile, its layer and its index in that
 * layer, such as "14/8874/5683/building/12". Release it with free(). */
char *feature_id_by_position(int zoom, tile_xy tile, const mvt_layer *layer, size_t index);
