#include "server/import/osm/buildings.h"

#include "common/brief_lock.h"
#include "common/parallel.h"
#include "server/import/osm/areas.h"
#include "server/import/osm/tags.h"

#include <stdio.h>

#define CELL 100.0
#define MOST_CELLS 1e4
/* The share of an outline that parts must cover to replace it. */
#define COVERED 0.85
/* Metres: a part that starts higher does not stand on the ground. */
#define GROUNDED 1.0
#define CANOPY_THICKNESS 0.4

typedef struct body {
    const osm_element *element;
    polygon_array polygons;
    block block;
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
        if (plan_contains(&all->items[i], point)) return true;
    return false;
}

static void list_part(town *t, uint32_t index) {
    polygon_array polygons = {0};
    if (osm_polygons(t->map, osm_drawn(t->map, index), &polygons) && polygons.count) {
        v3 inside = plan_inner_point(polygons.items);
        uint32_t made = (uint32_t)t->parts.count;
        uint32_t *head = table_slot(
            &t->cells, table_key_xy((int64_t)floor(inside.x / CELL), (int64_t)floor(inside.y / CELL)), made);
        array_push(&t->parts, (building_part){index, TABLE_NONE, *head == made ? TABLE_NONE : *head,
                                              TABLE_NONE, INFINITY, inside});
        *head = made;
        table_slot(&t->part_at, index, made);
        box3_merge(&t->box, plan_box(polygons.items));
    }
    polygon_array_free(&polygons);
}

static void claim_parts(town *t, uint32_t index, const polygon *outline) {
    box3 box = plan_box(outline);
    double area = plan_area(outline);
    if (!t->parts.count || (box3_size(box).x / CELL + 1) * (box3_size(box).y / CELL + 1) > MOST_CELLS) return;
    for (int64_t y = (int64_t)floor(box.min.y / CELL); y <= (int64_t)floor(box.max.y / CELL); y++)
        for (int64_t x = (int64_t)floor(box.min.x / CELL); x <= (int64_t)floor(box.max.x / CELL); x++)
            for (uint32_t i = table_get(&t->cells, table_key_xy(x, y)); i != TABLE_NONE;
                 i = t->parts.items[i].next_in_cell) {
                building_part *p = &t->parts.items[i];
                bool smaller = area < p->owner_area || (area == p->owner_area && index < p->owner);
                if (!smaller || box3_distance(box, p->inside) > 0 || !plan_contains(outline, p->inside))
                    continue;
                p->owner = index;
                p->owner_area = area;
            }
}

static bool survey_building(void *user, size_t index, failure *err) {
    (void)err;
    town *t = user;
    const osm_element *e = osm_drawn(t->map, index);
    polygon_array polygons = {0};
    if (is_building(e) && osm_polygons(t->map, e, &polygons) && polygons.count) {
        double height = tags_height(osm_tags(e), polygons.items);
        pthread_mutex_lock(&t->lock);
        neighbourhood_add(&t->neighbourhood, polygons.items->points.items[0], plan_area(polygons.items),
                          height);
        for (size_t i = 0; i < polygons.count; i++) {
            box3_merge(&t->box, plan_box(&polygons.items[i]));
            claim_parts(t, (uint32_t)index, &polygons.items[i]);
        }
        pthread_mutex_unlock(&t->lock);
    }
    polygon_array_free(&polygons);
    return true;
}

bool town_survey(town *t, const osm_map *m, failure *err) {
    *t = (town){.map = m, .box = box3_empty()};
    brief_lock_init(&t->lock);
    for (uint32_t i = 0; i < m->drawn.count; i++) {
        const osm_element *e = osm_drawn(m, i);
        if (osm_is_building_or_part(e) && !is_building(e)) list_part(t, i);
    }
    bool ok = parallel_for(m->in->importer->desc->threads, m->drawn.count, survey_building, t, err);
    for (uint32_t i = (uint32_t)t->parts.count; i-- > 0;) {
        building_part *p = &t->parts.items[i];
        if (p->owner == TABLE_NONE) continue;
        p->next_of_owner = table_get(&t->first_part, p->owner);
        *table_slot(&t->first_part, p->owner, i) = i;
    }
    return ok;
}

void town_free(town *t) {
    neighbourhood_free(&t->neighbourhood);
    array_free(&t->parts);
    table_free(&t->cells);
    table_free(&t->first_part);
    table_free(&t->part_at);
    pthread_mutex_destroy(&t->lock);
}

static bool add_body(const town *t, const osm_element *e, const char *outer_tags, body_array *out) {
    body b = {.element = e};
    if (!osm_polygons(t->map, e, &b.polygons) || !b.polygons.count) return false;
    b.block = tags_block(osm_tags(e), outer_tags, b.polygons.items);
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
        box3_merge(&box, plan_box(&outline->polygons.items[i]));
    double inside = 0, covered = 0, lowest = INFINITY;
    for (int row = 0; row < SAMPLES; row++)
        for (int column = 0; column < SAMPLES; column++) {
            v3 size = box3_size(box), p = v3_add(box.min, v3_make(size.x * (column + 0.5) / SAMPLES,
                                                                  size.y * (row + 0.5) / SAMPLES, 0));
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
static bool raise_bodies(const town *t, body_array *bodies, shape *out) {
    body *outline = bodies->items;
    const char *tags = osm_tags(outline->element), *use = osm_tag(tags, "building");
    bool guessed = isnan(outline->block.top), estimated = false;
    if (guessed)
        outline->block.top =
            outline->block.roof.height / 2 + neighbourhood_estimate(&t->neighbourhood,
                                                                    outline->polygons.items->points.items[0],
                                                                    plan_area(outline->polygons.items), use);
    double whole = outline->block.top;
    footing ground = footing_of(t->map->in->importer->terrain, &outline->polygons);
    double base = footing_top(ground, whole) - whole;
    for (size_t i = !shows_outline(bodies); i < bodies->count; i++) {
        block b = bodies->items[i].block;
        estimated |= guessed && (i == 0 || isnan(b.top));
        if (isnan(b.top)) b.top = whole;
        if (b.top <= b.bottom) b.top = b.bottom + fmax(b.roof.height, LEVEL_HEIGHT);
        const char *kind = i ? osm_tag(osm_tags(bodies->items[i].element), "building:part") : use;
        if (b.bottom == 0 && word_is_among(kind, " roof carport "))
            b.bottom = fmax(b.top - b.roof.height - CANOPY_THICKNESS, 0);
        b.bottom = b.bottom > 0 ? base + b.bottom : ground.lowest;
        b.top += base;
        for (size_t k = 0; k < bodies->items[i].polygons.count; k++)
            block_add(&bodies->items[i].polygons.items[k], b, out);
    }
    return estimated;
}

static void write_attributes(const body_array *bodies, bool estimated, json_writer *w) {
    json_open(w, NULL, '{');
    tags_write(w, osm_tags(bodies->items->element));
    if (estimated) json_bool(w, "height_estimated", true);
    if (bodies->count > 1) json_open(w, "parts", '{');
    for (size_t i = 1; i < bodies->count; i++) {
        char name[32];
        osm_name(bodies->items[i].element, name);
        json_open(w, name, '{');
        tags_write(w, osm_tags(bodies->items[i].element));
        json_close(w, '}');
    }
    if (bodies->count > 1) json_close(w, '}');
    json_close(w, '}');
}

bool town_emit(const town *t, size_t index, failure *err) {
    const osm_element *e = osm_drawn(t->map, index);
    uint32_t as_part = table_get(&t->part_at, index);
    if (as_part != TABLE_NONE && t->parts.items[as_part].owner != TABLE_NONE) return true;
    char name[32];
    osm_name(e, name);
    body_array bodies = {0};
    if (!add_body(t, e, "", &bodies)) {
        failure what;
        fail(&what, "skipped %s, which lacks nodes or ways, or encloses nothing", name);
        return input_skip(t->map->in, is_building(e) ? "incomplete_building" : "incomplete_area", what.text,
                          err);
    }
    for (uint32_t i = table_get(&t->first_part, index); i != TABLE_NONE; i = t->parts.items[i].next_of_owner)
        add_body(t, osm_drawn(t->map, t->parts.items[i].element), osm_tags(e), &bodies);
    /* A part that lies in no building is drawn, and is not counted as one. */
    shape s = {.type = is_building(e) ? FEATURE_BUILDING : FEATURE_OTHER, .seed = palette_seed(name)};
    write_attributes(&bodies, raise_bodies(t, &bodies, &s), &s.attributes);
    bool ok = shape_emit(t->map->in, &s, name, err);
    shape_free(t->map->in, &s);
    for (size_t i = 0; i < bodies.count; i++) polygon_array_free(&bodies.items[i].polygons);
    array_free(&bodies);
    return ok;
}
