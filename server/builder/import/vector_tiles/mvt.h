/* mvt.h: decodes one tile of the Mapbox Vector Tile specification, versions 1 and 2. No I/O. */
#pragma once
#include "common/arena.h"
#include "common/json_writer.h"
#include "common/wire.h"
#include "server/builder/import/ground/polygon2d.h"
#include "server/builder/import/vector_tiles/tile_set.h"

typedef enum mvt_geometry { MVT_UNKNOWN, MVT_POINT, MVT_LINE, MVT_POLYGON } mvt_geometry;

/* A key or a value. Features share them, so each is spelt out once for its layer. */
typedef struct mvt_value {
    const char *text; /* UTF-8. Numbers and booleans have their JSON spelling */
    const char *json;
    size_t json_length;
    double number; /* NAN for a string */
    uint64_t hash;
} mvt_value;

/* Places in the layer's keys and values. */
typedef struct mvt_tag {
    uint32_t key, value;
} mvt_tag;

typedef struct mvt_feature {
    bool has_id;
    uint64_t id;
    mvt_geometry type;
    const mvt_tag *tags;
    size_t tag_count;
    wire_reader commands;
} mvt_feature;

typedef struct mvt_layer {
    const char *name;
    uint32_t extent; /* the steps of its grid along a side of the tile */
    ARRAY(mvt_value) keys, values;
    ARRAY(mvt_feature) features;
} mvt_layer;

typedef struct mvt_tile {
    tile_xy xy;
    ARRAY(mvt_layer) layers;
    arena memory;
} mvt_tile;

/* The tile borrows the bytes. Free it whether or not this succeeds. */
bool mvt_decode(const byte_array *bytes, tile_xy place, mvt_tile *tile, error_message *err);
void mvt_free(mvt_tile *tile);

/* Appends the feature's polygons, or its lines as one ring each, in tile space (mercator.h). An outline has a
 * positive area there, and its holes a negative one. False if the geometry is damaged. */
bool mvt_read_geometry(const mvt_layer *layer, const mvt_feature *f, tile_xy place, polygon_array *out);

/* The value of the attribute with that key, or NULL. */
const mvt_value *mvt_attribute(const mvt_layer *layer, const mvt_feature *f, const char *key);
/* Starts a JSON object with all the attributes, and leaves it open. */
void mvt_write_attributes(const mvt_layer *layer, const mvt_feature *f, json_writer *writer);
/* Equal for equal attributes, in any order and in any tile. */
uint64_t mvt_hash_attributes(const mvt_layer *layer, const mvt_feature *f);
