/* schema.h: interprets the layers and attributes of decoded vector tiles: which layers hold buildings, how
 * tall those are, and how streets, water and land cover are drawn. It knows the schemas of OpenMapTiles,
 * Mapbox Streets, Protomaps and Shortbread, and the usual GIS field names. No I/O. */
#pragma once
#include "server/builder/import/osm/tags.h"
#include "server/builder/import/vector_tiles/mvt.h"

/* The facts about a whole tile set. schema_probe.h finds the two flags. A feature here is a tile's geometry
 * with its attributes. */
typedef struct tile_schema {
    const char *height_field; /* the value of --height-field, or NULL */
    bool names_buildings;     /* some layer is named for buildings, so no other layer holds any */
    bool ids_are_local;       /* feature ids start afresh in each tile */
} tile_schema;

/* What an attribute can say about a building. The base is the height of its underside above the ground. */
typedef enum field_role { FIELD_HEIGHT, FIELD_LEVELS, FIELD_BASE, FIELD_ID, FIELD_ROLES } field_role;

/* How well an attribute's name matches each role: the higher the better, and 0 for not at all. */
typedef struct key_scores {
    int role[FIELD_ROLES];
} key_scores;

/* The facts about one layer of one tile. */
typedef struct layer_schema {
    const mvt_layer *layer;
    bool holds_buildings;
    bool has_height_field; /* it has the attribute that --height-field names */
    key_scores *scores;    /* one for each of the layer's keys, if it holds buildings */
} layer_schema;

/* What the attributes of one MVT (Mapbox Vector Tile) feature say about a building. The strings belong to the
 * tile. */
typedef struct building_properties {
    bool is_hidden;         /* underground, or an outline that separate building parts replace */
    double height;          /* metres from the ground to the top, or NAN */
    double base;            /* metres from the ground to the underside, or NAN */
    const char *height_key; /* the attribute that gave the height, or NULL */
    const char *id;         /* from an attribute, or NULL */
    material wall_material; /* or MATERIAL_UNSET */
} building_properties;

/* Whether a layer's name says that it holds buildings, and not just their labels. */
bool schema_is_building_layer(const char *name);

/* Decides whether a layer holds buildings, and scores its keys. The result borrows the layer. */
layer_schema layer_schema_create(const tile_schema *schema, const mvt_layer *layer);
void layer_schema_free(layer_schema *fields);

/* Reads the properties of a feature in a layer that holds buildings. */
building_properties schema_building(const layer_schema *fields, const mvt_feature *source);
/* Returns how to draw a street, water or land cover. For anything else the style's type is FEATURE_TYPES, the
 * number of types, which means "not drawn". */
ground_style schema_ground(const mvt_layer *layer, const mvt_feature *source);
