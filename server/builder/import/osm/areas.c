/* Assembles OpenStreetMap areas: ways are joined end to end into rings, and the rings are nested into
 * polygons. The members' roles, "outer" and "inner", are not trusted. A ring that lies inside a polygon is a
 * hole in it. */
#include "server/builder/import/osm/areas.h"

#include <assert.h>

/* The most ways in a relation. Joining and nesting take quadratic time. */
enum { MAX_WAYS = 20000 };

typedef ARRAY(const osm_element *) way_array;

static int64_t first_node(const osm_element *way) {
    return way->members[0];
}

static int64_t last_node(const osm_element *way) {
    return way->members[way->member_count - 1];
}

/* Appends the positions of the way's nodes to the ring. Returns false if a node is missing. */
static bool append_way(const osm_map *map, const osm_element *way, bool is_reversed, polygon *ring) {
    for (size_t i = 0; i < way->member_count; i++) {
        int64_t node = way->members[is_reversed ? way->member_count - 1 - i : i];
        if (!osm_node_position(map, node, array_extend(&ring->points, 1))) return false;
    }
    return true;
}

/* Removes and returns a way that starts or ends at the node. Returns NULL if there is none. */
static const osm_element *remove_way_at(way_array *ways, int64_t node) {
    for (size_t i = ways->count; i-- > 0;) {
        const osm_element *way = ways->items[i];
        if (first_node(way) != node && last_node(way) != node) continue;
        ways->items[i] = ways->items[--ways->count];
        return way;
    }
    return NULL;
}

/* Removes ways from the list until they close a ring. */
static bool join_ring(const osm_map *map, way_array *ways, polygon *ring) {
    assert(ways->count > 0);
    const osm_element *way = ways->items[--ways->count];
    int64_t start = first_node(way);
    int64_t end = last_node(way);
    bool ok = append_way(map, way, /* is_reversed */ false, ring);
    while (ok && end != start) {
        way = remove_way_at(ways, end);
        if (!way) return false;
        bool is_reversed = first_node(way) != end;
        end = is_reversed ? first_node(way) : last_node(way);
        ok = append_way(map, way, is_reversed, ring);
    }
    polygon_end_ring(ring);
    return ok;
}

static int largest_first(const void *a, const void *b) {
    return COMPARE(polygon2d_area(b), polygon2d_area(a));
}

/* Takes the rings from the largest to the smallest, and makes each a hole or a new polygon. A ring inside a
 * hole is outside that hole's polygon, so it becomes an island. */
static void nest_rings(polygon_array *rings, polygon_array *out) {
    array_sort(rings, largest_first);
    size_t first = out->count;
    for (size_t i = 0; i < rings->count; i++) {
        polygon *ring = &rings->items[i];
        polygon *outer = NULL;
        v3 inside = rings->count > 1 ? polygon2d_inner_point(ring) : (v3){0};
        for (size_t k = first; !outer && k < out->count; k++)
            if (polygon2d_contains(&out->items[k], inside)) outer = &out->items[k];
        if (outer) {
            polygon_add_ring(outer, ring->points.items, ring->points.count);
        } else {
            array_push(out, *ring);
            *ring = (polygon){0};
        }
    }
    for (size_t k = first; k < out->count; k++) polygon2d_normalise(&out->items[k]);
}

static bool is_listed(const way_array *ways, const osm_element *way) {
    for (size_t i = 0; i < ways->count; i++)
        if (ways->items[i] == way) return true;
    return false;
}

/* Lists the area's ways, each once. */
static bool list_ways(const osm_map *map, const osm_element *area, way_array *out) {
    if (area->kind == OSM_WAY) {
        array_push(out, area);
        return true;
    }
    if (area->member_count > MAX_WAYS) return false;
    for (size_t i = 0; i < area->member_count; i++) {
        const osm_element *way = osm_find_way(map, area->members[i]);
        if (!way) return false;
        if (way->member_count >= 2 && !is_listed(out, way)) array_push(out, way);
    }
    return true;
}

bool osm_polygons(const osm_map *map, const osm_element *area, polygon_array *out) {
    assert(osm_is_area(area));
    way_array ways = {0};
    bool ok = list_ways(map, area, &ways);

    polygon_array rings = {0};
    while (ok && ways.count) {
        polygon ring = {0};
        ok = join_ring(map, &ways, &ring);
        if (ok && polygon2d_normalise(&ring))
            array_push(&rings, ring);
        else
            polygon_free(&ring);
    }

    if (ok) nest_rings(&rings, out);
    polygon_array_free(&rings);
    array_free(&ways);
    return ok;
}
