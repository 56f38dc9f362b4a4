#include "server/builder/import/vector_tiles/fragment.h"

#include "common/random.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/vector_tiles/mercator.h"

#include <inttypes.h>

/* Steps of the grid: rounding may open a gap this wide between parts that touch. */
#define TOUCHING_STEPS 2.0
/* Metres between polygons with one id in an attribute, such as a house and its annex. A feature id is weaker
 * evidence, since tilers give one id to a batch of unrelated buildings, and so its polygons must touch. */
#define ANNEX_METRES 20.0

typedef struct layer_reader {
    const tile_set *set;
    const tile_schema *schema;
    const layer_schema *fields;
    tile_xy tile;
    double tile_metres;
    bool has_buffer;
    height_estimator neighbourhood;
    fragment_notes notes;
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
    return is_near_edge(f->box, f->tile, f->reach);
}

/* Whether the polygon lies wholly in the buffer, over tiles that the set has. Those tiles hold all of it. */
static bool belongs_elsewhere(const layer_reader *r, box3 box) {
    for (int32_t x = (int32_t)floor(box.min.x); x < box.max.x; x++)
        for (int32_t y = (int32_t)floor(box.min.y); y < box.max.y; y++) {
            tile_xy under = {x, y};
            if (tile_compare(under, r->tile) == 0 || !tile_set_has(r->set, under)) return false;
        }
    return true;
}

/* What all the polygons of a feature share. */
static fragment describe(const layer_reader *r, size_t index, const building_facts *facts) {
    const mvt_layer *layer = r->fields->layer;
    const mvt_feature *source = &layer->features.items[index];
    fragment f = {.tile = r->tile,
                  .step = 1.0 / layer->extent,
                  .global_id = source->has_id && !r->schema->ids_are_local ? source->id : 0,
                  .attribute_hash = mvt_hash_attributes(layer, source),
                  .height = facts->height,
                  .base = facts->base,
                  .wall = facts->wall};
    f.reach = TOUCHING_STEPS * f.step;
    if (facts->id) {
        f.id = copy_text(facts->id);
        f.reach = clamp(ANNEX_METRES / r->tile_metres, f.reach, 1);
    } else if (f.global_id) {
        f.id = format_text("%" PRIu64, f.global_id);
    } else {
        f.id = feature_id_by_position(r->set->zoom, r->tile, layer, index);
    }
    f.identity = palette_seed(f.id);

    json_writer attributes = {0};
    mvt_write_attributes(layer, source, &attributes);
    if (isnan(f.height)) json_bool(&attributes, "height_estimated", true);
    json_close(&attributes, '}');
    json_text(&attributes);
    f.attributes = attributes.text.items;
    return f;
}

static fragment describe_again(fragment earlier) {
    earlier.id = copy_text(earlier.id);
    earlier.attributes = copy_text(earlier.attributes);
    return earlier;
}

/* About where the fragment lies within its tile, in metres, and its area in square metres. */
static v3 ground_place(const layer_reader *r, const fragment *f) {
    return v3_scale(v3_sub(box3_centre(f->box), v3_make(r->tile.x, r->tile.y, 0)), r->tile_metres);
}

static double ground_area(const layer_reader *r, const fragment *f) {
    return polygon2d_area(&f->polygon) * r->tile_metres * r->tile_metres;
}

static void read_feature(layer_reader *r, size_t index) {
    const mvt_layer *layer = r->fields->layer;
    const mvt_feature *source = &layer->features.items[index];
    if (source->type != MVT_POLYGON) {
        r->notes.not_polygons++;
        return;
    }
    building_facts facts = schema_building(r->fields, source);
    if (!r->notes.height_key) r->notes.height_key = facts.height_key;
    polygon_array polygons = {0};
    if (facts.is_hidden)
        r->notes.hidden++;
    else if (!mvt_read_geometry(layer, source, r->tile, &polygons))
        r->notes.damaged++;
    for (size_t i = 0, first = r->out->count; i < polygons.count; i++) {
        box3 box = polygon2d_box(&polygons.items[i]);
        r->has_buffer |= is_near_edge(box, r->tile, 0);
        if (belongs_elsewhere(r, box)) continue;
        fragment f =
            r->out->count > first ? describe_again(r->out->items[first]) : describe(r, index, &facts);
        f.polygon = polygons.items[i];
        f.box = box;
        f.order = (uint32_t)r->out->count;
        polygons.items[i] = (polygon){0};
        array_push(r->out, f);
    }
    polygon_array_free(&polygons);
}

static void estimate_heights(layer_reader *r, fragment *fragments, size_t count) {
    bool any_unknown = false;
    for (size_t i = 0; i < count; i++) any_unknown |= isnan(fragments[i].height);
    if (!any_unknown) return;
    for (const fragment *f = fragments; f < fragments + count; f++)
        height_estimator_add(&r->neighbourhood, ground_place(r, f), ground_area(r, f), f->height);
    for (fragment *f = fragments; f < fragments + count; f++)
        if (isnan(f->height))
            f->height = height_estimate(&r->neighbourhood, ground_place(r, f), ground_area(r, f), NULL);
    height_estimator_free(&r->neighbourhood);
}

fragment_notes fragments_of_layer(const tile_set *set, const tile_schema *schema, tile_xy tile,
                                  const layer_schema *layer, fragment_array *out) {
    layer_reader r = {.set = set,
                      .schema = schema,
                      .fields = layer,
                      .tile = tile,
                      .tile_metres = mercator_tile_metres(set->zoom, tile.y),
                      .out = out};
    size_t first = out->count;
    for (size_t i = 0; i < layer->layer->features.count; i++) read_feature(&r, i);
    for (size_t i = first; i < out->count; i++) out->items[i].has_buffer = r.has_buffer;
    if (out->count > first) estimate_heights(&r, out->items + first, out->count - first);
    return r.notes;
}

void fragment_free(fragment *f) {
    polygon_free(&f->polygon);
    free(f->id);
    free(f->attributes);
    *f = (fragment){0};
}

void fragment_array_free(fragment_array *all) {
    for (size_t i = 0; i < all->count; i++) fragment_free(&all->items[i]);
    array_free(all);
}
