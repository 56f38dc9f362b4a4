/* Joins the fragments that vector tiles have cut from one polygon (a "part" of a building). A fragment is
 * what one tile holds of that polygon. Joining is a polygon union, which is simple here because the clipped
 * fragments meet only along seams, the lines between tiles. Each tile is a unit square in the coordinates
 * that are used here, so seams lie on the integers. Such a square is called a cell, since the set may have no
 * tile for it.
 *
 * 1. Each fragment is clipped to its own tile, which drops the margin that neighbouring tiles repeat.
 * 2. The clipped polygons are split into directed edges. Where two polygons meet, their edges lie on the same
 *    seam and run in opposite directions, so they cancel.
 * 3. The remaining edges are chained into rings. As many enter each vertex as leave it, so every ring closes.
 * 4. The vertices that the cuts added lie within rounding error of a straight wall, and are dropped. */
#include "server/builder/import/vector_tiles/stitch.h"

#include <assert.h>

/* How far a vertex on a seam may lie from a straight wall and still be dropped, in the integer coordinate
 * steps of a tile. It allows for the rounding of the vertex itself and of the wall's ends. */
#define STRAIGHT_STEPS 1.5

typedef struct edge {
    v3 from;
    v3 to;
    bool is_used; /* it is in a ring already */
} edge;

typedef ARRAY(edge) edge_array;
typedef ARRAY(v3) point_array;

/* One end of an edge that lies on a seam. Summing `change` along a seam gives the number of edges that run
 * forward there, less the number that run backward. */
typedef struct seam_event {
    int axis;        /* the coordinate that is constant along the seam */
    double line;     /* the value of that coordinate */
    double position; /* the other coordinate */
    int change;      /* 1 at the edge's start, and -1 at its end */
} seam_event;

/* The boundary of the union, while it is collected. Edges on seams are kept as events until they cancel. */
typedef struct boundary {
    edge_array edges;
    ARRAY(seam_event) events;
} boundary;

/* Clips a polygon to the half-plane where sign * (coordinate `axis` - line) >= 0 (Sutherland and Hodgman,
 * 1974). A concave ring is left with edges that double back along the line, which stitching cancels. Unlike
 * polygon2d_clip(), it puts new vertices exactly on the line, which the cancelling relies on. */
static void clip_to_line(polygon *p, int axis, double line, double sign) {
    bool any_outside = false;
    for (size_t i = 0; i < p->points.count; i++)
        any_outside |= sign * (p->points.items[i].at[axis] - line) < 0;
    if (!any_outside) return;

    polygon kept = {0};
    for (size_t ring = 0; ring < p->ring_ends.count; ring++) {
        size_t count;
        const v3 *points = ring_points(p, ring, &count);
        for (size_t i = 0; i < count; i++) {
            v3 from = points[i];
            v3 to = points[(i + 1) % count];
            double from_distance = sign * (from.at[axis] - line);
            double to_distance = sign * (to.at[axis] - line);
            if (from_distance >= 0) array_push(&kept.points, from);
            if (from_distance * to_distance >= 0) continue;
            v3 crossing = v3_mix(from, to, from_distance / (from_distance - to_distance));
            crossing.at[axis] = line;
            array_push(&kept.points, crossing);
        }
        polygon_end_ring(&kept);
    }
    polygon_free(p);
    *p = kept;
}

/* Clips to the west, east, north and south sides in turn. */
void clip_to_tile(polygon *p, tile_xy tile) {
    clip_to_line(p, 0, tile.x, 1);
    clip_to_line(p, 0, tile.x + 1, -1);
    clip_to_line(p, 1, tile.y, 1);
    clip_to_line(p, 1, tile.y + 1, -1);
}

/* Returns a copy of the fragment's polygon, clipped to one cell. The caller frees it. */
static polygon clipped_to_cell(const fragment *f, tile_xy cell) {
    polygon clipped = {0};
    polygon_copy(&f->polygon, &clipped);
    clip_to_tile(&clipped, cell);
    return clipped;
}

static bool overlaps_cell(const fragment *f, tile_xy cell) {
    return f->box.max.x > cell.x && f->box.min.x < cell.x + 1 && f->box.max.y > cell.y &&
           f->box.min.y < cell.y + 1;
}

/* Chooses which tile's fragments describe the part within a cell. Normally that is the cell's own tile. At
 * the border of the tile set, that tile may be missing, and so has no fragments. The cell is then taken from
 * the neighbour whose buffer (the margin around a tile) covers most of the part there. */
static tile_xy choose_source_tile(fragment_span part, tile_xy cell) {
    const fragment *end = part.first + part.count;
    for (const fragment *f = part.first; f < end; f++)
        if (tile_compare(f->tile, cell) == 0) return cell;

    tile_xy best = cell;
    double best_area = 0;
    for (const fragment *f = part.first; f < end; f++) {
        if (!overlaps_cell(f, cell)) continue;
        polygon clipped = clipped_to_cell(f, cell);
        double area = polygon2d_area(&clipped);
        if (area > best_area) best = f->tile;
        best_area = fmax(best_area, area);
        polygon_free(&clipped);
    }
    return best;
}

static bool is_on_seam(v3 point, int axis) {
    return point.at[axis] == floor(point.at[axis]);
}

static void add_edge(boundary *merged, v3 from, v3 to) {
    for (int axis = 0; axis < 2; axis++) {
        if (from.at[axis] != to.at[axis] || !is_on_seam(from, axis)) continue;
        seam_event start = {.axis = axis, .line = from.at[axis], .position = from.at[1 - axis], .change = 1};
        seam_event end = {.axis = axis, .line = from.at[axis], .position = to.at[1 - axis], .change = -1};
        array_push(&merged->events, start);
        array_push(&merged->events, end);
        return;
    }
    array_push(&merged->edges, (edge){.from = from, .to = to});
}

/* Adds the edges of the part within one cell (steps 1 and 2). */
static void add_cell(boundary *merged, fragment_span part, tile_xy cell) {
    tile_xy source = choose_source_tile(part, cell);
    for (const fragment *f = part.first; f < part.first + part.count; f++) {
        if (tile_compare(f->tile, source) != 0 || !overlaps_cell(f, cell)) continue;
        polygon clipped = clipped_to_cell(f, cell);
        for (size_t ring = 0; ring < clipped.ring_ends.count; ring++) {
            size_t count;
            const v3 *points = ring_points(&clipped, ring, &count);
            for (size_t i = 0; i < count; i++) add_edge(merged, points[i], points[(i + 1) % count]);
        }
        polygon_free(&clipped);
    }
}

static int by_seam_and_position(const void *left, const void *right) {
    const seam_event *a = left;
    const seam_event *b = right;
    if (a->axis != b->axis) return COMPARE(a->axis, b->axis);
    return a->line != b->line ? COMPARE(a->line, b->line) : COMPARE(a->position, b->position);
}

static v3 event_point(const seam_event *event) {
    return event->axis == 0 ? v3_make(event->line, event->position, 0)
                            : v3_make(event->position, event->line, 0);
}

/* Sweeps along each seam, and adds edges where the two directions do not cancel (step 2). */
static void cancel_along_seams(boundary *merged) {
    array_sort(&merged->events, by_seam_and_position);
    int forward = 0;
    for (size_t i = 0; i + 1 < merged->events.count; i++) {
        const seam_event *here = &merged->events.items[i];
        const seam_event *next = here + 1;
        forward += here->change;
        if (!forward || here->position == next->position) continue;
        assert(here->axis == next->axis && here->line == next->line);

        const seam_event *start = forward > 0 ? here : next;
        const seam_event *end = forward > 0 ? next : here;
        edge uncancelled = {.from = event_point(start), .to = event_point(end)};
        for (int copies = abs(forward); copies > 0; copies--) array_push(&merged->edges, uncancelled);
    }
}

static int compare_points(v3 a, v3 b) {
    return a.x != b.x ? COMPARE(a.x, b.x) : COMPARE(a.y, b.y);
}

static int by_start(const void *left, const void *right) {
    const edge *a = left;
    const edge *b = right;
    int order = compare_points(a->from, b->from);
    return order ? order : compare_points(a->to, b->to);
}

/* Finds an unused edge that starts at the point, by binary search. The edges must be sorted by by_start(). */
static edge *unused_edge_from(const edge_array *edges, v3 point) {
    size_t low = 0;
    size_t high = edges->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare_points(edges->items[middle].from, point) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    while (low < edges->count && edges->items[low].is_used) low++;
    assert(low < edges->count && compare_points(edges->items[low].from, point) == 0);
    return &edges->items[low];
}

/* Follows edges from `first` until it is back at the start, and appends their vertices (step 3). */
static void trace_ring(const edge_array *edges, edge *first, point_array *ring) {
    for (edge *e = first;; e = unused_edge_from(edges, e->to)) {
        e->is_used = true;
        array_push(ring, e->from);
        if (compare_points(e->to, first->from) == 0) return;
    }
}

/* Appends those vertices strictly between `first` and `last` that are needed to stay within `max_deviation`
 * of the ring (Douglas and Peucker, 1973). Indices wrap around the ring. */
static void keep_corners(const v3 *ring, size_t count, size_t first, size_t last, double max_deviation,
                         polygon *out) {
    while (last > first + 1) {
        size_t farthest = first;
        double max_distance = max_deviation;
        for (size_t i = first + 1; i < last; i++) {
            double distance = distance_to_segment(ring[i % count], ring[first % count], ring[last % count]);
            if (distance > max_distance) farthest = i;
            max_distance = fmax(max_distance, distance);
        }
        if (farthest == first) return;
        keep_corners(ring, count, first, farthest, max_deviation, out);
        array_push(&out->points, ring[farthest % count]);
        first = farthest;
    }
}

static bool may_be_cut_point(v3 point) {
    return is_on_seam(point, 0) || is_on_seam(point, 1);
}

/* Adds the ring to `out`, and simplifies only the runs of vertices that lie on seams (step 4). Any other
 * vertex is a real corner of the building. */
static void add_straightened(const v3 *ring, size_t count, double max_deviation, polygon *out) {
    size_t start = 0;
    while (start < count && may_be_cut_point(ring[start])) start++;
    size_t next;
    for (size_t corner = start; corner < start + count; corner = next) {
        next = corner + 1;
        while (next < start + count && may_be_cut_point(ring[next % count])) next++;
        array_push(&out->points, ring[corner % count]);
        keep_corners(ring, count, corner, next, max_deviation, out);
    }
    polygon_end_ring(out);
}

/* Adds a hole, whose area is negative, to the smallest of the polygons in `outlines` that contains it and is
 * larger than it. */
static void assign_hole(const polygon *hole, polygon *outlines, size_t count) {
    v3 inside = polygon2d_inner_point(hole);
    polygon *smallest = NULL;
    for (polygon *outline = outlines; outline < outlines + count; outline++) {
        bool encloses =
            polygon2d_contains(outline, inside) && polygon2d_area(outline) > -polygon2d_area(hole);
        if (!encloses) continue;
        if (!smallest || polygon2d_area(outline) < polygon2d_area(smallest)) smallest = outline;
    }
    if (smallest) polygon_add_ring(smallest, hole->points.items, hole->points.count);
}

/* Chains the edges into rings, and appends the polygons that those form. */
static void assemble_polygons(edge_array *edges, double max_deviation, polygon_array *out) {
    size_t first = out->count;
    polygon_array holes = {0};
    point_array traced = {0};
    array_sort(edges, by_start);
    for (size_t i = 0; i < edges->count; i++) {
        if (edges->items[i].is_used) continue;
        traced.count = 0;
        trace_ring(edges, &edges->items[i], &traced);
        polygon ring = {0};
        add_straightened(traced.items, traced.count, max_deviation, &ring);
        polygon_array *destination = polygon2d_area(&ring) > 0 ? out : &holes;
        array_push(destination, ring);
    }

    for (size_t i = 0; i < holes.count && out->count > first; i++)
        if (polygon2d_area(&holes.items[i]) < 0)
            assign_hole(&holes.items[i], out->items + first, out->count - first);
    polygon_array_free(&holes);
    array_free(&traced);
}

void stitch_part(fragment_span part, polygon_array *out) {
    assert(part.count > 0);
    box3 box = box3_empty();
    double grid_step = 0;
    for (const fragment *f = part.first; f < part.first + part.count; f++) {
        box3_merge(&box, f->box);
        grid_step = fmax(grid_step, f->grid_step);
    }

    /* Most polygons were never cut. */
    bool is_in_one_cell = floor(box.min.x) + 1 >= box.max.x && floor(box.min.y) + 1 >= box.max.y;
    if (part.count == 1 && is_in_one_cell) {
        array_push(out, (polygon){0});
        polygon_copy(&part.first->polygon, &out->items[out->count - 1]);
        return;
    }

    boundary merged = {0};
    for (int32_t x = (int32_t)floor(box.min.x); x < box.max.x; x++)
        for (int32_t y = (int32_t)floor(box.min.y); y < box.max.y; y++)
            add_cell(&merged, part, (tile_xy){x, y});
    cancel_along_seams(&merged);
    assemble_polygons(&merged.edges, STRAIGHT_STEPS * grid_step, out);
    array_free(&merged.edges);
    array_free(&merged.events);
}
