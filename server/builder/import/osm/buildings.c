#include "server/builder/import/osm/buildings.h"

#include "common/adaptive_mutex.h"
#include "common/parallel.h"
#include "server/builder/import/osm/areas.h"
#include "server/builder/import/osm/tags.h"

#include <stdio.h>

#define CELL 100.0
#define MAX_CELLS 1e4
/* The share of an outline that parts must cover to replace it. */
#define COVERED 0.85
/* Metres: a part that starts higher does not stand on the ground. */
#define GROUNDED 1.0
#define CANOPY_THICKNESS 0.4

typedef struct body {
    const osm_element *element;
    polygon_array polygons;
    extrusion block;
} body;

typedef ARRAY(body) body_array;

void osm_name(const osm_element *e, char out[32]) {
    snprintf(out, 32, "%s/%lld",
             e->kind == OSM_NODE  ? "node"
             : e->kind == OSM_WAY ? "way"
                                  : "relation",
             (long long)e->id);
}

static bool is_building(const osm_element *e) {
    return osm_is_area(e) && tag_is_set(osm_tags(e), "building");
}

bool osm_is_building_or_part(const osm_element *e) {
    return is_building(e) || (osm_is_area(e) && tag_is_set(osm_tags(e), "building:part"));
}

static bool holds(const polygon_array *all, v3 point) {
    for (size_t i = 0; i < all->count; i++)
        if (polygon2d_contains(&all->items[i], point)) return true;
    return false;
}

static void list_part(osm_buildings *t, uint32_t index) {
    polygon_array polygons = {0};
    if (osm_polygons(t->map, osm_drawn(t->map, index), &polygons) && polygons.count) {
        v3 inside = polygon2d_inner_point(polygons.items);
        uint32_t made = (uint32_t)t->parts.count;
        uint32_t *head = hash_map_get_or_add(
            &t->cells, hash_map_key_xy((int64_t)floor(inside.x / CELL), (int64_t)floor(inside.y / CELL)),
            made);
        array_push(&t->parts, (building_part){index, NO_INDEX, *head == made ? NO_INDEX : *head, NO_INDEX,
                                              INFINITY, inside});
        *head = made;
        hash_map_get_or_add(&t->part_at, index, made);
        box3_merge(&t->box, polygon2d_box(polygons.items));
    }
    polygon_array_free(&polygons);
}

static void claim_parts(osm_buildings *t, uint32_t index, const polygon *outline) {
    box3 box = polygon2d_box(outline);
    double area = polygon2d_area(outline);
    if (!t->parts.count || (box3_size(box).x / CELL + 1) * (box3_size(box).y / CELL + 1) > MAX_CELLS) return;
    for (int64_t y = (int64_t)floor(box.min.y / CELL); y <= (int64_t)floor(box.max.y / CELL); y++)
        for (int64_t x = (int64_t)floor(box.min.x / CELL); x <= (int64_t)floor(box.max.x / CELL); x++)
            for (uint32_t i = hash_map_get(&t->cells, hash_map_key_xy(x, y)); i != NO_INDEX;
                 i = t->parts.items[i].next_in_cell) {
                building_part *p = &t->parts.items[i];
                bool smaller = area < p->owner_area || (area == p->owner_area && index < p->owner);
                if (!smaller || box3_distance(box, p->inside) > 0 || !polygon2d_contains(outline, p->inside))
                    continue;
                p->owner = index;
                p->owner_area = area;
            }
}

static bool survey_building(void *user, size_t index, error_message *err) {
    (void)err;
    osm_buildings *t = user;
    const osm_element *e = osm_drawn(t->map, index);
    polygon_array polygons = {0};
    if (is_building(e) && osm_polygons(t->map, e, &polygons) && polygons.count) {
        double height = tags_height(osm_tags(e), polygons.items);
        pthread_mutex_lock(&t->lock);
        height_estimator_add(&t->heights, polygons.items->points.items[0], polygon2d_area(polygons.items),
                             height);
        for (size_t i = 0; i < polygons.count; i++) {
            box3_merge(&t->box, polygon2d_box(&polygons.items[i]));
            claim_parts(t, (uint32_t)index, &polygons.items[i]);
        }
        pthread_mutex_unlock(&t->lock);
    }
    polygon_array_free(&polygons);
    return true;
}

bool osm_buildings_index(osm_buildings *t, const osm_map *map, error_message *err) {
    *t = (osm_buildings){.map = map, .box = box3_empty()};
    adaptive_mutex_init(&t->lock);
    for (uint32_t i = 0; i < map->drawn.count; i++) {
        const osm_element *e = osm_drawn(map, i);
        if (osm_is_building_or_part(e) && !is_building(e)) list_part(t, i);
    }
    bool ok = parallel_for(map->in->importer->desc->threads, map->drawn.count, survey_building, t, err);
    for (uint32_t i = (uint32_t)t->parts.count; i-- > 0;) {
        building_part *p = &t->parts.items[i];
        if (p->owner == NO_INDEX) continue;
        p->next_of_owner = hash_map_get(&t->first_part, p->owner);
        *hash_map_get_or_add(&t->first_part, p->owner, i) = i;
    }
    return ok;
}

void osm_buildings_free(osm_buildings *t) {
    height_estimator_free(&t->heights);
    array_free(&t->parts);
    hash_map_free(&t->cells);
    hash_map_free(&t->first_part);
    hash_map_free(&t->part_at);
    pthread_mutex_destroy(&t->lock);
}

static bool add_body(const osm_buildings *t, const osm_element *e, const char *outer_tags, body_array *out) {
    body b = {.element = e};
    if (!osm_polygons(t->map, e, &b.polygons) || !b.polygons.count) return false;
    b.block = tags_extrusion(osm_tags(e), outer_tags, b.polygons.items);
    array_push(out, b);
    return true;
}

/* Drops the outline, which is the first body, where its parts replace it, and lowers it where they only top
 * it. */
static bool shows_outline(body_array *bodies) {
    enum { SAMPLES = 24 };
    body *outline = bodies->items;
    if (bodies->count == 1 || tag_is_set(osm_tags(outline->element), "building:part")) return true;
    box3 box = box3_empty();
    for (size_t i = 0; i < outline->polygons.count; i++)
        box3_merge(&box, polygon2d_box(&outline->polygons.items[i]));
    double inside = 0;
    double covered = 0;
    double lowest = INFINITY;
    for (int row = 0; row < SAMPLES; row++)
        for (int column = 0; column < SAMPLES; column++) {
            v3 size = box3_size(box);
            v3 p = v3_add(box.min,
                          v3_make(size.x * (column + 0.5) / SAMPLES, size.y * (row + 0.5) / SAMPLES, 0));
            if (!holds(&outline->polygons, p)) continue;
            size_t part = 1;
            while (part < bodies->count && !holds(&bodies->items[part].polygons, p)) part++;
            inside++;
            covered += part < bodies->count;
        }
    if (covered < COVERED * inside) return true;
    for (size_t i = 1; i < bodies->count; i++) lowest = fmin(lowest, bodies->items[i].block.bottom);
    outline->block.top = lowest;
    outline->block.roof.shape = ROOF_FLAT;
    return lowest > outline->block.bottom + GROUNDED;
}

/* Says whether a height had to be estimated. */
static bool raise_bodies(const osm_buildings *t, body_array *bodies, feature_builder *out) {
    body *outline = bodies->items;
    const char *tags = osm_tags(outline->element);
    const char *use = osm_tag(tags, "building");
    bool guessed = isnan(outline->block.top), estimated = false;
    if (guessed)
        outline->block.top = outline->block.roof.height / 2 +
                             height_estimate(&t->heights, outline->polygons.items->points.items[0],
                                             polygon2d_area(outline->polygons.items), use);
    double whole = outline->block.top;
    ground_range ground = ground_range_under(t->map->in->importer->terrain, &outline->polygons);
    double base = ground_range_building_top(ground, whole) - whole;
    for (size_t i = !shows_outline(bodies); i < bodies->count; i++) {
        extrusion b = bodies->items[i].block;
        estimated |= guessed && (i == 0 || isnan(b.top));
        if (isnan(b.top)) b.top = whole;
        if (b.top <= b.bottom) b.top = b.bottom + fmax(b.roof.height, LEVEL_HEIGHT);
        const char *kind = i ? osm_tag(osm_tags(bodies->items[i].element), "building:part") : use;
        if (b.bottom == 0 && word_is_among(kind, " roof carport "))
            b.bottom = fmax(b.top - b.roof.height - CANOPY_THICKNESS, 0);
        b.bottom = b.bottom > 0 ? base + b.bottom : ground.lowest;
        b.top += base;
        for (size_t k = 0; k < bodies->items[i].polygons.count; k++)
            extrude_footprint(&bodies->items[i].polygons.items[k], b, out);
    }
    return estimated;
}

static void write_attributes(const body_array *bodies, bool estimated, json_writer *writer) {
    json_open(writer, NULL, '{');
    tags_write(writer, osm_tags(bodies->items->element));
    if (estimated) json_bool(writer, "height_estimated", true);
    if (bodies->count > 1) json_open(writer, "parts", '{');
    for (size_t i = 1; i < bodies->count; i++) {
        char name[32];
        osm_name(bodies->items[i].element, name);
        json_open(writer, name, '{');
        tags_write(writer, osm_tags(bodies->items[i].element));
        json_close(writer, '}');
    }
    if (bodies->count > 1) json_close(writer, '}');
    json_close(writer, '}');
}

bool osm_buildings_emit(const osm_buildings *t, size_t index, error_message *err) {
    const osm_element *e = osm_drawn(t->map, index);
    uint32_t as_part = hash_map_get(&t->part_at, index);
    if (as_part != NO_INDEX && t->parts.items[as_part].owner != NO_INDEX) return true;
    char name[32];
    osm_name(e, name);
    body_array bodies = {0};
    if (!add_body(t, e, "", &bodies)) {
        error_message what;
        fail(&what, "skipped %s, which lacks nodes or ways, or encloses nothing", name);
        return input_skip(t->map->in, is_building(e) ? "incomplete_building" : "incomplete_area", what.text,
                          err);
    }
    for (uint32_t i = hash_map_get(&t->first_part, index); i != NO_INDEX; i = t->parts.items[i].next_of_owner)
        add_body(t, osm_drawn(t->map, t->parts.items[i].element), osm_tags(e), &bodies);
    /* A part that lies in no building is drawn, and is not counted as one. */
    feature_builder builder = {.type = is_building(e) ? FEATURE_BUILDING : FEATURE_OTHER,
                               .seed = palette_seed(name)};
    write_attributes(&bodies, raise_bodies(t, &bodies, &builder), &builder.attributes);
    bool ok = feature_builder_emit(t->map->in, &builder, name, err);
    feature_builder_free(t->map->in, &builder);
    for (size_t i = 0; i < bodies.count; i++) polygon_array_free(&bodies.items[i].polygons);
    array_free(&bodies);
    return ok;
}
