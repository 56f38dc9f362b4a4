/* Matches OpenStreetMap's building parts to their buildings, and extrudes them. A part is an area tagged
 * building:part, and a building with its parts becomes one feature (city object). The outline is the area
 * that is tagged building, with any holes. Each part is listed in a square grid by one point inside it, and
 * each building then searches the cells under its outline. */
#include "server/builder/import/osm/buildings.h"

#include "common/adaptive_mutex.h"
#include "common/parallel.h"
#include "server/builder/import/osm/areas.h"
#include "server/builder/import/osm/tags.h"

#include <assert.h>
#include <stdio.h>

/* Metres: the side of a cell of the grid of parts. */
#define CELL_SIZE 100.0
/* This many cells make 100 square kilometres. An outline that touches more is taken for a mistake and gets no
 * parts. */
#define MAX_CELLS 1e4
/* The fraction of an outline that parts must cover to replace it. */
#define MIN_COVERAGE 0.85
/* Metres: a part that starts higher does not stand on the ground. */
#define MAX_GROUND_GAP 1.0
/* Metres: the slab under a roof that has no walls, such as a carport's. */
#define OPEN_ROOF_THICKNESS 0.4

/* The outline of a building, or one of its parts, with the form that its tags give it. */
typedef struct body {
    const osm_element *element;
    polygon_array polygons;
    extrusion form; /* heights count from the ground */
} body;

/* The bodies of one building. The first is its outline. */
typedef ARRAY(body) body_array;

void osm_feature_id(const osm_element *element, char out[OSM_ID_SIZE]) {
    snprintf(out, OSM_ID_SIZE, "%s/%lld", osm_kind_name(element->kind), (long long)element->id);
}

static bool is_building(const osm_element *element) {
    return osm_is_area(element) && tag_is_set(osm_tags(element), "building");
}

bool osm_is_building_or_part(const osm_element *element) {
    return is_building(element) || (osm_is_area(element) && tag_is_set(osm_tags(element), "building:part"));
}

static int64_t cell_index(double coordinate) {
    return (int64_t)floor(coordinate / CELL_SIZE);
}

static void add_part(osm_buildings *buildings, uint32_t element) {
    polygon_array polygons = {0};
    if (osm_polygons(buildings->map, osm_tagged_element(buildings->map, element), &polygons) &&
        polygons.count) {
        v3 inner_point = polygon2d_inner_point(&polygons.items[0]);
        uint64_t cell = hash_map_key_xy(cell_index(inner_point.x), cell_index(inner_point.y));
        uint32_t added = (uint32_t)buildings->parts.count;
        uint32_t *head = hash_map_get_or_add(&buildings->first_part_in_cell, cell, added);
        bool was_empty = *head == added;
        array_push(&buildings->parts, (building_part){.element = element,
                                                      .building = NO_INDEX,
                                                      .next_in_cell = was_empty ? NO_INDEX : *head,
                                                      .next_in_building = NO_INDEX,
                                                      .building_area = INFINITY,
                                                      .inner_point = inner_point});
        *head = added;
        hash_map_get_or_add(&buildings->part_of_element, element, added);
        box3_merge(&buildings->box, polygon2d_box(&polygons.items[0]));
    }
    polygon_array_free(&polygons);
}

/* Assigns each part inside the outline to this building, unless a smaller building has claimed it. A tie goes
 * to the lower index, so the order in which threads come here does not matter. */
static void claim_parts(osm_buildings *buildings, uint32_t building, const polygon *outline) {
    box3 box = polygon2d_box(outline);
    double area = polygon2d_area(outline);
    double cell_count = (box3_size(box).x / CELL_SIZE + 1) * (box3_size(box).y / CELL_SIZE + 1);
    if (!buildings->parts.count || cell_count > MAX_CELLS) return;

    for (int64_t y = cell_index(box.min.y); y <= cell_index(box.max.y); y++)
        for (int64_t x = cell_index(box.min.x); x <= cell_index(box.max.x); x++) {
            uint32_t head = hash_map_get(&buildings->first_part_in_cell, hash_map_key_xy(x, y));
            for (uint32_t i = head; i != NO_INDEX; i = buildings->parts.items[i].next_in_cell) {
                building_part *part = &buildings->parts.items[i];
                bool is_better =
                    area < part->building_area || (area == part->building_area && building < part->building);
                if (!is_better || box3_distance(box, part->inner_point) > 0) continue;
                if (!polygon2d_contains(outline, part->inner_point)) continue;
                part->building = building;
                part->building_area = area;
            }
        }
}

/* The job of osm_buildings_index() for one element: a building records its height and box, and claims its
 * parts. */
static bool index_building(void *user, size_t index, error_message *err) {
    (void)err;
    osm_buildings *buildings = user;
    const osm_element *element = osm_tagged_element(buildings->map, index);
    polygon_array polygons = {0};
    if (is_building(element) && osm_polygons(buildings->map, element, &polygons) && polygons.count) {
        const polygon *largest = &polygons.items[0];
        double height = tags_height(osm_tags(element), largest);
        pthread_mutex_lock(&buildings->lock);
        height_estimator_add(&buildings->heights, largest->points.items[0], polygon2d_area(largest), height);
        for (size_t i = 0; i < polygons.count; i++) {
            box3_merge(&buildings->box, polygon2d_box(&polygons.items[i]));
            claim_parts(buildings, (uint32_t)index, &polygons.items[i]);
        }
        pthread_mutex_unlock(&buildings->lock);
    }
    polygon_array_free(&polygons);
    return true;
}

bool osm_buildings_index(osm_buildings *buildings, const osm_map *map, error_message *err) {
    *buildings = (osm_buildings){.map = map, .box = box3_empty()};
    adaptive_mutex_init(&buildings->lock);
    size_t count = map->tagged_offsets.count;
    for (uint32_t i = 0; i < count; i++) {
        const osm_element *element = osm_tagged_element(map, i);
        if (osm_is_building_or_part(element) && !is_building(element)) add_part(buildings, i);
    }

    bool ok = parallel_for(map->in->importer->desc->threads, count, index_building, buildings, err);

    /* Prepending in reverse leaves each building's parts in the order of the file. */
    for (uint32_t i = (uint32_t)buildings->parts.count; i-- > 0;) {
        building_part *part = &buildings->parts.items[i];
        if (part->building == NO_INDEX) continue;
        part->next_in_building = hash_map_get(&buildings->first_part_of_building, part->building);
        *hash_map_get_or_add(&buildings->first_part_of_building, part->building, i) = i;
    }
    return ok;
}

void osm_buildings_free(osm_buildings *buildings) {
    height_estimator_free(&buildings->heights);
    array_free(&buildings->parts);
    hash_map_free(&buildings->first_part_in_cell);
    hash_map_free(&buildings->first_part_of_building);
    hash_map_free(&buildings->part_of_element);
    pthread_mutex_destroy(&buildings->lock);
}

/* Returns false, and adds nothing, if the element is incomplete or encloses no area. */
static bool add_body(const osm_map *map, const osm_element *element, const char *building_tags,
                     body_array *out) {
    body added = {.element = element};
    if (!osm_polygons(map, element, &added.polygons) || !added.polygons.count) return false;
    added.form = tags_extrusion(osm_tags(element), building_tags, &added.polygons.items[0]);
    array_push(out, added);
    return true;
}

static bool body_contains(const body *b, v3 point) {
    for (size_t i = 0; i < b->polygons.count; i++)
        if (polygon2d_contains(&b->polygons.items[i], point)) return true;
    return false;
}

static bool any_part_contains(const body_array *bodies, v3 point) {
    for (size_t i = 1; i < bodies->count; i++)
        if (body_contains(&bodies->items[i], point)) return true;
    return false;
}

/* Whether the parts cover MIN_COVERAGE of the outline, as estimated from evenly spaced sample points. */
static bool parts_cover_outline(const body_array *bodies) {
    enum { SAMPLES_PER_SIDE = 24 };
    const body *outline = &bodies->items[0];
    box3 box = box3_empty();
    for (size_t i = 0; i < outline->polygons.count; i++)
        box3_merge(&box, polygon2d_box(&outline->polygons.items[i]));

    v3 size = box3_size(box);
    int inside = 0;
    int covered = 0;
    for (int row = 0; row < SAMPLES_PER_SIDE; row++)
        for (int column = 0; column < SAMPLES_PER_SIDE; column++) {
            v3 point = v3_add(box.min, v3_make(size.x * (column + 0.5) / SAMPLES_PER_SIDE,
                                               size.y * (row + 0.5) / SAMPLES_PER_SIDE, 0));
            if (!body_contains(outline, point)) continue;
            inside++;
            if (any_part_contains(bodies, point)) covered++;
        }
    return covered >= MIN_COVERAGE * inside;
}

/* Returns whether the outline is to be drawn. Parts that cover it replace it, unless they all start above the
 * ground. Then the outline is cut down to a flat base under them. */
static bool fit_outline_to_parts(body_array *bodies) {
    body *outline = &bodies->items[0];
    if (bodies->count == 1 || tag_is_set(osm_tags(outline->element), "building:part")) return true;
    if (!parts_cover_outline(bodies)) return true;

    double lowest = INFINITY;
    for (size_t i = 1; i < bodies->count; i++) lowest = fmin(lowest, bodies->items[i].form.bottom);
    outline->form.top = lowest;
    outline->form.roof.shape = ROOF_FLAT;
    return lowest > outline->form.bottom + MAX_GROUND_GAP;
}

/* Stands the bodies on the terrain and extrudes them. Returns whether any of them has an estimated height. */
static bool extrude_bodies(const osm_buildings *buildings, body_array *bodies, feature_builder *out) {
    assert(bodies->count > 0);
    body *outline = &bodies->items[0];
    const char *building_use = osm_tag(osm_tags(outline->element), "building");
    bool has_no_height = isnan(outline->form.top);
    if (has_no_height) {
        /* The estimate is taken as the height of the middle of the roof. */
        const polygon *largest = &outline->polygons.items[0];
        outline->form.top =
            outline->form.roof.height / 2 + height_estimate(&buildings->heights, largest->points.items[0],
                                                            polygon2d_area(largest), building_use);
    }

    /* The tagged heights of all bodies count from one z, so that the parts stay aligned on a slope. */
    double building_height = outline->form.top;
    ground_range ground = ground_range_under(buildings->map->in->importer->terrain, &outline->polygons);
    double base_z = ground_range_building_top(ground, building_height) - building_height;

    bool uses_estimate = false;
    size_t first = fit_outline_to_parts(bodies) ? 0 : 1; /* 1 leaves out the outline */
    for (size_t i = first; i < bodies->count; i++) {
        const body *current = &bodies->items[i];
        bool is_outline = i == 0;
        extrusion solid = current->form;
        uses_estimate |= has_no_height && (is_outline || isnan(solid.top));
        if (isnan(solid.top)) solid.top = building_height;
        if (solid.top <= solid.bottom) solid.top = solid.bottom + fmax(solid.roof.height, LEVEL_HEIGHT);

        const char *use = is_outline ? building_use : osm_tag(osm_tags(current->element), "building:part");
        if (solid.bottom == 0 && word_is_among(use, " roof carport "))
            solid.bottom = fmax(solid.top - solid.roof.height - OPEN_ROOF_THICKNESS, 0);

        solid.bottom = solid.bottom > 0 ? base_z + solid.bottom : ground.lowest;
        solid.top += base_z;
        for (size_t k = 0; k < current->polygons.count; k++)
            extrude_footprint(&current->polygons.items[k], solid, out);
    }
    return uses_estimate;
}

/* Writes the building's tags, and under "parts" those of each part by its id. */
static void write_attributes(const body_array *bodies, bool is_estimated, json_writer *writer) {
    json_open(writer, NULL, '{');
    tags_write(writer, osm_tags(bodies->items[0].element));
    if (is_estimated) json_bool(writer, "height_estimated", true);
    if (bodies->count > 1) {
        json_open(writer, "parts", '{');
        for (size_t i = 1; i < bodies->count; i++) {
            char id[OSM_ID_SIZE];
            osm_feature_id(bodies->items[i].element, id);
            json_open(writer, id, '{');
            tags_write(writer, osm_tags(bodies->items[i].element));
            json_close(writer, '}');
        }
        json_close(writer, '}');
    }
    json_close(writer, '}');
}

bool osm_buildings_emit(const osm_buildings *buildings, size_t index, error_message *err) {
    const osm_map *map = buildings->map;
    const building_part *parts = buildings->parts.items;
    const osm_element *element = osm_tagged_element(map, index);
    assert(osm_is_building_or_part(element));
    uint32_t as_part = hash_map_get(&buildings->part_of_element, index);
    if (as_part != NO_INDEX && parts[as_part].building != NO_INDEX) return true;

    char id[OSM_ID_SIZE];
    osm_feature_id(element, id);
    body_array bodies = {0};
    if (!add_body(map, element, /* building_tags */ "", &bodies)) {
        error_message warning;
        fail(&warning, "skipped %s, which lacks nodes or ways, or encloses nothing", id);
        const char *reason = is_building(element) ? "incomplete_building" : "incomplete_area";
        return input_skip(map->in, reason, warning.text, err);
    }
    uint32_t first_part = hash_map_get(&buildings->first_part_of_building, index);
    for (uint32_t i = first_part; i != NO_INDEX; i = parts[i].next_in_building)
        add_body(map, osm_tagged_element(map, parts[i].element), osm_tags(element), &bodies);

    /* A part that lies in no building is drawn, but does not count as a building. */
    feature_builder builder = {.type = is_building(element) ? FEATURE_BUILDING : FEATURE_OTHER,
                               .seed = string_hash(id)};
    bool is_estimated = extrude_bodies(buildings, &bodies, &builder);
    write_attributes(&bodies, is_estimated, &builder.attributes);
    bool ok = feature_builder_emit(map->in, &builder, id, err);

    feature_builder_free(map->in, &builder);
    for (size_t i = 0; i < bodies.count; i++) polygon_array_free(&bodies.items[i].polygons);
    array_free(&bodies);
    return ok;
}
