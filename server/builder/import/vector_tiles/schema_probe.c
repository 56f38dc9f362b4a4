/* Some tilers number the features of each tile from 0 or 1. Such ids are told by two signs together: none is
 * larger than its tile's count of features, and one of them stands for polygons that lie apart. */
#include "server/builder/import/vector_tiles/schema_probe.h"

enum { SAMPLE_TILES = 6 };

static void sample_id(schema_probe *survey, tile_xy tile, const mvt_layer *layer, const mvt_feature *f) {
    polygon_array polygons = {0};
    box3 box = box3_empty();
    mvt_read_geometry(layer, f, tile, &polygons);
    for (size_t i = 0; i < polygons.count; i++) box3_merge(&box, polygon2d_box(&polygons.items[i]));
    if (polygons.count) {
        uint32_t known = *hash_map_get_or_add(&survey->box_of_id, f->id, (uint32_t)survey->boxes.count);
        if (known == survey->boxes.count) array_push(&survey->boxes, box);
        survey->has_reused_id |= !box3_overlaps(survey->boxes.items[known], box, 2.0 / layer->extent);
        box3_merge(&survey->boxes.items[known], box);
    }
    polygon_array_free(&polygons);
}

static bool sample_layer(schema_probe *survey, const mvt_tile *tile, const mvt_layer *layer,
                         size_t largest_id) {
    layer_schema fields = layer_schema_create(&(tile_schema){0}, layer);
    bool is_sampled = fields.holds_buildings;
    layer_schema_free(&fields);
    for (size_t i = 0; is_sampled && !survey->has_large_id && i < layer->features.count; i++) {
        const mvt_feature *f = &layer->features.items[i];
        survey->has_large_id = f->id > largest_id;
        if (f->has_id && f->type == MVT_POLYGON) sample_id(survey, tile->xy, layer, f);
    }
    return is_sampled;
}

void schema_probe_add(schema_probe *survey, const mvt_tile *tile) {
    size_t features = 0;
    bool names_buildings = false, is_sampled = false;
    for (size_t i = 0; i < tile->layers.count; i++) {
        features += tile->layers.items[i].features.count;
        names_buildings |= schema_is_building_layer(tile->layers.items[i].name);
    }
    for (size_t i = 0; survey->sampled_tiles < SAMPLE_TILES && i < tile->layers.count; i++)
        is_sampled |= sample_layer(survey, tile, &tile->layers.items[i], features);
    survey->building_tiles += names_buildings;
    survey->sampled_tiles += is_sampled;
}

bool schema_probe_is_done(const schema_probe *survey) {
    return survey->building_tiles && (survey->sampled_tiles == SAMPLE_TILES || survey->has_large_id);
}

void schema_probe_end(schema_probe *survey, tile_schema *schema) {
    schema->names_buildings = survey->building_tiles > 0;
    schema->ids_are_local = survey->has_reused_id && !survey->has_large_id;
    hash_map_free(&survey->box_of_id);
    array_free(&survey->boxes);
}
