#include "server/builder/import/osm/areas.h"

/* Joining and nesting take time with the square of these. */
enum { MAX_WAYS = 20000 };

typedef ARRAY(const osm_element *) way_array;

static bool add_way(const osm_map *map, const osm_element *way, bool backward, polygon *ring) {
    for (size_t i = 0; i < way->count; i++)
        if (!osm_position(map, way->members[backward ? way->count - 1 - i : i],
                          array_extend(&ring->points, 1)))
            return false;
    return true;
}

/* Takes ways off the list until they close a ring. */
static bool join_ring(const osm_map *map, way_array *ways, polygon *ring) {
    const osm_element *way = ways->items[--ways->count];
    int64_t first = way->members[0];
    int64_t last = way->members[way->count - 1];
    bool ok = add_way(map, way, false, ring);
    while (ok && last != first) {
        size_t i = ways->count;
        while (i > 0 && ways->items[i - 1]->members[0] != last &&
               ways->items[i - 1]->members[ways->items[i - 1]->count - 1] != last)
            i--;
        if (!i) return false;
        way = ways->items[i - 1];
        ways->items[i - 1] = ways->items[--ways->count];
        bool backward = way->members[0] != last;
        last = way->members[backward ? 0 : way->count - 1];
        ok = add_way(map, way, backward, ring);
    }
    polygon_end_ring(ring);
    return ok;
}

static int largest_first(const void *a, const void *b) {
    return COMPARE(polygon2d_area(b), polygon2d_area(a));
}

static void nest(polygon_array *rings, polygon_array *out) {
    array_sort(rings, largest_first);
    size_t first = out->count;
    for (size_t i = 0; i < rings->count; i++) {
        polygon *ring = &rings->items[i];
        polygon *outer = NULL;
        v3 inside = rings->count > 1 ? polygon2d_inner_point(ring) : (v3){0};
        for (size_t k = first; !outer && k < out->count; k++)
            if (polygon2d_contains(&out->items[k], inside)) outer = &out->items[k];
        if (outer) {
            array_append(&outer->points, ring->points.items, ring->points.count);
            polygon_end_ring(outer);
        } else {
            array_push(out, *ring);
            *ring = (polygon){0};
        }
    }
    for (size_t k = first; k < out->count; k++) polygon2d_normalise(&out->items[k]);
}

bool osm_polygons(const osm_map *map, const osm_element *e, polygon_array *out) {
    way_array ways = {0};
    bool ok = e->kind == OSM_WAY || e->count <= MAX_WAYS;
    if (e->kind == OSM_WAY) array_push(&ways, e);
    for (size_t i = 0; ok && e->kind == OSM_RELATION && i < e->count; i++) {
        const osm_element *way = osm_way(map, e->members[i]);
        ok = way;
        for (size_t k = 0; k < ways.count; k++)
            if (ways.items[k] == way) way = NULL;
        if (way && way->count >= 2) array_push(&ways, way);
    }
    polygon_array rings = {0};
    while (ok && ways.count) {
        polygon ring = {0};
        ok = join_ring(map, &ways, &ring);
        if (ok && polygon2d_normalise(&ring))
            array_push(&rings, ring);
        else
            polygon_free(&ring);
    }
    if (ok) nest(&rings, out);
    polygon_array_free(&rings);
    array_free(&ways);
    return ok;
}
