/* fragment.h: one polygon of a building, as one tile holds it. No I/O.
 *
 * A tiler cuts a polygon along a line some way outside the tile. That margin, the tile's buffer, is repeated
 * in the next tile, so a building on an edge comes as two or more fragments that overlap. */
#pragma once
#include "server/builder/import/vector_tiles/schema.h"

typedef struct fragment {
    polygon polygon; /* in tile space */
    box3 box;
    tile_xy tile;
    uint32_t order;  /* among the fragments of its tile */
    double step;     /* of its layer's grid, in tile space */
    bool has_buffer; /* some polygon of its layer reaches outside the tile */

    /* Fragments with equal identities that lie within `reach` of each other are one building. */
    uint64_t identity;
    double reach;
    /* The feature's own id, where that means the same in every tile; otherwise 0. */
    uint64_t global_id;
    uint64_t attribute_hash;

    char *id;
    char *attributes; /* a JSON object */
    double height;    /* metres */
    double base;      /* NAN where it stands on the ground */
    material wall;    /* or MATERIAL_UNSET */
} fragment;

typedef ARRAY(fragment) fragment_array;

/* What was met while making the fragments of a layer. */
typedef struct fragment_notes {
    size_t hidden, damaged, not_polygons;
    const char *height_key; /* the first that gave a height, in the tile's memory; or NULL */
} fragment_notes;

/* Appends the polygons of a layer of buildings, but for those that lie wholly in other tiles of the set.
 * Heights that are not known are estimated from the layer's other buildings. */
fragment_notes fragments_of_layer(const tile_set *set, const tile_schema *schema, tile_xy tile,
                                  const layer_schema *layer, fragment_array *out);
/* Whether another tile could hold more of its building. */
bool fragment_is_near_edge(const fragment *f);
void fragment_free(fragment *f);
void fragment_array_free(fragment_array *all);

/* The id of a feature that has none worth keeping, such as "14/8874/5683/building/12". Release with free().
 */
char *feature_id_by_position(int zoom, tile_xy tile, const mvt_layer *layer, size_t index);
