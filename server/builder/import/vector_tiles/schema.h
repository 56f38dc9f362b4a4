/* schema.h: what the layers and attributes of vector tiles mean. No I/O.
 * It knows the schemas of OpenMapTiles, Mapbox Streets, Protomaps and Shortbread, and the usual field names.
 */
#pragma once
#include "server/builder/import/osm/tags.h"
#include "server/builder/import/vector_tiles/mvt.h"

/* What holds for a whole tile set. */
typedef struct tile_schema {
    const char *height_field; /* as --height-field; or NULL */
    bool names_buildings;     /* some layer is named for buildings, so no other layer holds any */
    bool ids_are_local;       /* feature ids start afresh in each tile */
} tile_schema;

typedef enum field_role { FIELD_HEIGHT, FIELD_LEVELS, FIELD_BASE, FIELD_ID, FIELD_ROLES } field_role;

/* How well a key's name fits each role: the higher the better, and 0 for not at all. */
typedef struct key_fit {
    int role[FIELD_ROLES];
} key_fit;

/* What holds for one layer of one tile. */
typedef struct layer_schema {
    const mvt_layer *layer;
    bool holds_buildings;
    bool has_height_field; /* the one that --height-field names */
    key_fit *fits;         /* one for each key */
} layer_schema;

/* Its texts are the layer's. */
typedef struct building_facts {
    bool is_hidden;         /* underground, or an outline that its parts replace */
    double height, base;    /* metres; NAN where unknown */
    const char *height_key; /* the attribute that gave the height; or NULL */
    const char *id;         /* from an attribute; or NULL */
    material wall;          /* or MATERIAL_UNSET */
} building_facts;

bool schema_is_building_layer(const char *name);

layer_schema layer_schema_create(const tile_schema *schema, const mvt_layer *layer);
void layer_schema_free(layer_schema *s);

building_facts schema_building(const layer_schema *s, const mvt_feature *f);
/* The look of a street, of water or of green. Its type is FEATURE_TYPES for anything else. */
ground_style schema_ground(const mvt_layer *layer, const mvt_feature *f);
