/* Turns one layer of one vector tile into fragments. A fragment is a building's polygon as that tile holds
 * it, with the id, the height and the attributes that matching and extrusion need later. A feature here is
 * that of the MVT (Mapbox Vector Tile) specification: a geometry with attributes. A tile's buffer is the
 * margin around it that repeats what its neighbours hold. */
#include "server/builder/import/vector_tiles/fragment.h"

#include "server/builder/import/core/string_hash.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/vector_tiles/mercator.h"

#include <assert.h>
#include <inttypes.h>

/* The maximum gap between polygons of one building, such as a house and its annex, if an attribute gives them
 * the same id. An MVT feature id is weaker evidence, because tilers give one id to a batch of unrelated
 * buildings, so polygons that share only that id must touch. */
#define ANNEX_METRES 20.0

typedef struct layer_reader {
    const tile_set *set;
    const tile_schema *schema;
    const layer_schema *fields;
    tile_xy tile;
    double tile_metres; /* the side of the tile on the ground */
    bool has_buffer;    /* some polygon so far extends outside the tile */
    height_estimator neighbourhood;
    layer_report report;
    fragment_array *out;
} layer_reader;

char *feature_id_by_position(int zoom, tile_xy tile, const mvt_layer *layer, size_t index) {
    return format_text("%d/%d/%d/%.100s/%zu", zoom, tile.x, tile.y, layer->name, index + 1);
}

/* Whether the box comes within `distance` of the tile's edge, or crosses it. */
static bool is_near_edge(box3 box, tile_xy tile, double distance) {
    return box.min.x < tile.x + distance || box.max.x > tile.x + 1 - distance ||
           box.min.y < tile.y + distance || box.max.y > tile.y + 1 - distance;
}

bool fragment_is_near_edge(const fragment *f) {
    return is_near_edge(f->box, f->tile, f->join_distance);
}

/* Whether a polygon's box lies wholly outside this tile, over other tiles that the set has. Those tiles hold
 * all of the polygon, so the copy in this tile's buffer is not needed. */
static bool belongs_elsewhere(const layer_reader *reader, box3 box) {
    for (int32_t x = (int32_t)floor(box.min.x); x < box.max.x; x++)
        for (int32_t y = (int32_t)floor(box.min.y); y < box.max.y; y++) {
            tile_xy overlapped = {x, y};
            if (tile_compare(overlapped, reader->tile) == 0 || !tile_set_has(reader->set, overlapped))
                return false;
        }
    return true;
}

/* Returns a fragment with no geometry yet, but with the fields that all polygons of an MVT feature share. */
static fragment start_fragment(const layer_reader *reader, size_t index,
                               const building_properties *properties) {
    const mvt_layer *layer = reader->fields->layer;
    const mvt_feature *source = &layer->features.items[index];
    fragment result = {.tile = reader->tile,
                       .grid_step = 1.0 / layer->extent,
                       .global_id = source->has_id && !reader->schema->ids_are_local ? source->id : 0,
                       .attribute_hash = mvt_hash_attributes(layer, source),
                       .height = properties->height,
                       .base = properties->base,
                       .wall_material = properties->wall_material};

    result.join_distance = MVT_TOUCHING_STEPS * result.grid_step;
    if (properties->id) {
        result.id = copy_text(properties->id);
        /* The distance is in tiles. It is at most 1, because only neighbouring tiles are sure to be matched
         * together. */
        result.join_distance = clamp(ANNEX_METRES / reader->tile_metres, result.join_distance, 1);
    } else if (result.global_id) {
        result.id = format_text("%" PRIu64, result.global_id);
    } else {
        result.id = feature_id_by_position(reader->set->zoom, reader->tile, layer, index);
    }
    result.id_hash = string_hash(result.id);

    json_writer attributes = {0};
    mvt_write_attributes(layer, source, &attributes);
    if (isnan(result.height)) json_bool(&attributes, "height_estimated", true);
    json_close(&attributes, '}');
    json_text(&attributes); /* ends the text with a zero */
    result.attributes = attributes.text.items;
    return result;
}

/* Copies the shared fields for another polygon of the same MVT feature. The caller replaces the geometry. */
static fragment copy_shared_fields(fragment sibling) {
    sibling.id = copy_text(sibling.id);
    sibling.attributes = copy_text(sibling.attributes);
    return sibling;
}

/* Returns roughly where the fragment lies, in metres from its tile's corner. */
static v3 position_in_metres(const layer_reader *reader, const fragment *f) {
    return v3_scale(v3_sub(box3_centre(f->box), v3_make(reader->tile.x, reader->tile.y, 0)),
                    reader->tile_metres);
}

/* Returns the fragment's area in square metres. */
static double area_in_square_metres(const layer_reader *reader, const fragment *f) {
    return polygon2d_area(&f->polygon) * reader->tile_metres * reader->tile_metres;
}

static void read_feature(layer_reader *reader, size_t index) {
    const mvt_layer *layer = reader->fields->layer;
    const mvt_feature *source = &layer->features.items[index];
    if (source->type != MVT_POLYGON) {
        reader->report.not_polygons++;
        return;
    }

    building_properties properties = schema_building(reader->fields, source);
    if (!reader->report.height_key) reader->report.height_key = properties.height_key;
    polygon_array polygons = {0};
    if (properties.is_hidden)
        reader->report.hidden++;
    else if (!mvt_read_geometry(layer, source, reader->tile, &polygons))
        reader->report.damaged++;

    size_t first = reader->out->count;
    for (size_t i = 0; i < polygons.count; i++) {
        box3 box = polygon2d_box(&polygons.items[i]);
        reader->has_buffer |= is_near_edge(box, reader->tile, 0);
        if (belongs_elsewhere(reader, box)) continue;

        bool has_sibling = reader->out->count > first;
        fragment f = has_sibling ? copy_shared_fields(reader->out->items[first])
                                 : start_fragment(reader, index, &properties);
        f.polygon = polygons.items[i];
        f.box = box;
        f.order = (uint32_t)reader->out->count;
        polygons.items[i] = (polygon){0}; /* the fragment owns it now */
        array_push(reader->out, f);
    }
    polygon_array_free(&polygons);
}

/* Estimates the height of each fragment that has none, from its area and from the known heights nearby. */
static void estimate_heights(layer_reader *reader, fragment *fragments, size_t count) {
    bool any_unknown = false;
    for (size_t i = 0; i < count; i++) any_unknown |= isnan(fragments[i].height);
    if (!any_unknown) return;

    for (const fragment *f = fragments; f < fragments + count; f++)
        height_estimator_add(&reader->neighbourhood, position_in_metres(reader, f),
                             area_in_square_metres(reader, f), f->height);
    for (fragment *f = fragments; f < fragments + count; f++)
        if (isnan(f->height))
            f->height = height_estimate(&reader->neighbourhood, position_in_metres(reader, f),
                                        area_in_square_metres(reader, f), NULL);
    height_estimator_free(&reader->neighbourhood);
}

layer_report fragments_of_layer(const tile_set *set, const tile_schema *schema, tile_xy tile,
                                const layer_schema *layer, fragment_array *out) {
    assert(layer->holds_buildings);
    layer_reader reader = {.set = set,
                           .schema = schema,
                           .fields = layer,
                           .tile = tile,
                           .tile_metres = mercator_tile_metres(set->zoom, tile.y),
                           .out = out};
    size_t first = out->count;
    for (size_t i = 0; i < layer->layer->features.count; i++) read_feature(&reader, i);
    for (size_t i = first; i < out->count; i++) out->items[i].has_buffer = reader.has_buffer;
    if (out->count > first) estimate_heights(&reader, out->items + first, out->count - first);
    return reader.report;
}

static void fragment_free(fragment *f) {
    polygon_free(&f->polygon);
    free(f->id);
    free(f->attributes);
}

void fragment_array_free(fragment_array *all) {
    for (size_t i = 0; i < all->count; i++) fragment_free(&all->items[i]);
    array_free(all);
}
