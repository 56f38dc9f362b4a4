/* Samples the first tiles of a vector tile set, to learn whether it has a layer that is named for buildings
 * and whether its feature ids can be trusted.
 *
 * Some tilers number the features of each tile from 0 or 1, so that equal ids in two tiles mean nothing. Two
 * signs together reveal that: no id is larger than its tile's count of features, and some id is on polygons
 * that lie apart. */
#include "server/builder/import/vector_tiles/schema_probe.h"

#include <assert.h>

/* How many tiles with buildings are examined. More give more evidence, but are decoded on one thread. */
enum { SAMPLE_TILES = 6 };

/* Records where a feature's polygons lie, and whether its id has been seen somewhere else. */
static void sample_id(schema_probe *probe, tile_xy tile, const mvt_layer *layer, const mvt_feature *source) {
    polygon_array polygons = {0};
    box3 box = box3_empty();
    mvt_read_geometry(layer, source, tile, &polygons);
    for (size_t i = 0; i < polygons.count; i++) box3_merge(&box, polygon2d_box(&polygons.items[i]));
    if (polygons.count) {
        uint32_t index = *hash_map_get_or_add(&probe->box_of_id, source->id, (uint32_t)probe->boxes.count);
        if (index == probe->boxes.count) array_push(&probe->boxes, box);
        probe->has_reused_id |=
            !box3_overlaps(probe->boxes.items[index], box, MVT_TOUCHING_STEPS / layer->extent);
        box3_merge(&probe->boxes.items[index], box);
    }
    polygon_array_free(&polygons);
}

/* Examines the ids of a layer if it may hold buildings, and returns whether it may. */
static bool sample_layer(schema_probe *probe, const mvt_tile *tile, const mvt_layer *layer,
                         size_t max_local_id) {
    layer_schema fields = layer_schema_create(&(tile_schema){0}, layer);
    bool is_sampled = fields.holds_buildings;
    layer_schema_free(&fields);
    for (size_t i = 0; is_sampled && !probe->has_large_id && i < layer->features.count; i++) {
        const mvt_feature *source = &layer->features.items[i];
        probe->has_large_id = source->id > max_local_id;
        if (source->has_id && source->type == MVT_POLYGON) sample_id(probe, tile->xy, layer, source);
    }
    return is_sampled;
}

void schema_probe_add(schema_probe *probe, const mvt_tile *tile) {
    size_t feature_count = 0;
    bool names_buildings = false;
    for (size_t i = 0; i < tile->layers.count; i++) {
        feature_count += tile->layers.items[i].features.count;
        names_buildings |= schema_is_building_layer(tile->layers.items[i].name);
    }
    if (names_buildings) probe->building_tiles++;

    bool is_sampled = false;
    for (size_t i = 0; probe->sampled_tiles < SAMPLE_TILES && i < tile->layers.count; i++)
        is_sampled |= sample_layer(probe, tile, &tile->layers.items[i], feature_count);
    if (is_sampled) probe->sampled_tiles++;
    assert(probe->sampled_tiles <= SAMPLE_TILES);
}

bool schema_probe_is_done(const schema_probe *probe) {
    return probe->building_tiles && (probe->sampled_tiles == SAMPLE_TILES || probe->has_large_id);
}

void schema_probe_end(schema_probe *probe, tile_schema *schema) {
    schema->names_buildings = probe->building_tiles > 0;
    schema->ids_are_local = probe->has_reused_id && !probe->has_large_id;
    hash_map_free(&probe->box_of_id);
    array_free(&probe->boxes);
}
