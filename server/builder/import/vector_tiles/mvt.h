/* mvt.h: decodes one Mapbox Vector Tile (MVT), in version 1 or 2 of the specification. No I/O.
 *
 * A tile has layers, and a layer has features. Here a feature is the specification's: a point, line or
 * polygon geometry with attributes. schema.h says what they mean for the city. */
#pragma once
#include "common/arena.h"
#include "common/json_writer.h"
#include "common/wire.h"
#include "server/builder/import/ground/polygon2d.h"
#include "server/builder/import/vector_tiles/tile_set.h"

/* The gap, in steps of a layer's integer grid, that rounding may open between two polygons that touch. */
#define MVT_TOUCHING_STEPS 2.0

typedef enum mvt_geometry { MVT_UNKNOWN, MVT_POINT, MVT_LINE, MVT_POLYGON } mvt_geometry;

/* An attribute's key or value. The features of a layer share them, so each is converted to text only once. */
typedef struct mvt_value {
    const char *text; /* UTF-8. Numbers and booleans have their JSON spelling */
    const char *json; /* as a JSON value, so a string is quoted and escaped */
    size_t json_length;
    double number; /* NAN for a string */
    uint64_t hash; /* of `json` */
} mvt_value;

/* One attribute of a feature, as indices into the layer's keys and values. */
typedef struct mvt_tag {
    uint32_t key;
    uint32_t value;
} mvt_tag;

typedef struct mvt_feature {
    bool has_id;
    uint64_t id;
    mvt_geometry type;
    const mvt_tag *tags;
    size_t tag_count;
    wire_reader commands; /* the geometry, still encoded: see mvt_read_geometry() */
} mvt_feature;

typedef struct mvt_layer {
    const char *name;
    uint32_t extent; /* the number of integer coordinate steps along a side of the tile */
    ARRAY(mvt_value) keys;
    ARRAY(mvt_value) values;
    ARRAY(mvt_feature) features;
} mvt_layer;

typedef struct mvt_tile {
    tile_xy xy;
    ARRAY(mvt_layer) layers;
    arena memory; /* holds the strings and the tags */
} mvt_tile;

/* Decodes the uncompressed bytes of the tile at `xy`. The bytes must outlive the tile. Call mvt_free()
 * whether or not this succeeds. */
bool mvt_decode(const byte_array *bytes, tile_xy xy, mvt_tile *tile, error_message *err);
void mvt_free(mvt_tile *tile);

/* Appends the feature's polygons, or its lines as one ring each, in tile space (mercator.h). An outer ring
 * has a positive area there, and a hole a negative one. Returns false, and appends nothing, for invalid
 * geometry. */
bool mvt_read_geometry(const mvt_layer *layer, const mvt_feature *source, tile_xy xy, polygon_array *out);

/* Returns the value of the feature's attribute with that key, or NULL. */
const mvt_value *mvt_attribute(const mvt_layer *layer, const mvt_feature *source, const char *key);
/* Starts a JSON object with all the attributes, and leaves it open. */
void mvt_write_attributes(const mvt_layer *layer, const mvt_feature *source, json_writer *writer);
/* Returns a hash that is equal for equal attributes, in any order and in any tile. */
uint64_t mvt_hash_attributes(const mvt_layer *layer, const mvt_feature *source);
