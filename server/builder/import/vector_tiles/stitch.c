/* This is a union of polygons, made simple by the fact that the pieces meet only along the edges of tiles.
 *
 * 1. Each fragment is clipped to its own tile, which drops what the buffers repeat.
 * 2. The pieces are taken apart into directed edges. Where two pieces meet, their edges lie on the same line
 *    and run opposite ways, so they cancel.
 * 3. The edges that are left are chained into rings. As many enter each point as leave it, so they all close.
 * 4. The points that the cuts added lie within rounding of a straight wall, and are dropped. */
#include "server/builder/import/vector_tiles/stitch.h"

#include <assert.h>

/* Steps of the grid. A point of a cut is off its wall by its own rounding and that of the wall's ends. */
#define STRAIGHT_STEPS 1.5

typedef struct edge {
    v3 from, to;
    bool is_used;
} edge;

typedef ARRAY(edge) edge_array;
typedef ARRAY(v3) point_array;

/* One end of an edge that lies on a line between tiles. */
typedef struct seam_event {
    int axis;           /* the coordinate that is constant along the line */
    double line, place; /* that coordinate, and the other */
    int change;         /* to the number of edges that run forward, less those that run back */
} seam_event;

typedef struct boundary {
    edge_array edges;
    ARRAY(seam_event) events;
} boundary;

/* Sutherland and Hodgman, 1974: keeps the side of a line where `sign` times the distance along `axis` is not
 * negative. A concave ring is left with edges that double back along the line, and those cancel later. */
static void clip_to_line(polygon *p, int axis, double line, double sign) {
    bool any_outside = false;
    for (size_t i = 0; i < p->points.count; i++)
        any_outside |= sign * (p->points.items[i].at[axis] - line) < 0;
    if (!any_outside) return;
    polygon kept = {0};
    for (size_t ring = 0, count; ring < p->ring_ends.count; ring++) {
        const v3 *points = ring_points(p, ring, &count);
        for (size_t i = 0; i < count; i++) {
            v3 from = points[i];
            v3 to = points[(i + 1) % count];
            double here = sign * (from.at[axis] - line);
            double there = sign * (to.at[axis] - line);
            if (here >= 0) array_push(&kept.points, from);
            if (here * there >= 0) continue;
            v3 crossing = v3_mix(from, to, here / (here - there));
            crossing.at[axis] = line;
            array_push(&kept.points, crossing);
        }
        polygon_end_ring(&kept);
    }
    polygon_free(p);
    *p = kept;
}

void clip_to_tile(polygon *p, tile_xy tile) {
    clip_to_line(p, 0, tile.x, 1);
    clip_to_line(p, 0, tile.x + 1, -1);
    clip_to_line(p, 1, tile.y, 1);
    clip_to_line(p, 1, tile.y + 1, -1);
}

static polygon piece_in(const fragment *f, tile_xy cell) {
    polygon piece = {0};
    polygon_copy(&f->polygon, &piece);
    clip_to_tile(&piece, cell);
    return piece;
}

static bool reaches_into(const fragment *f, tile_xy cell) {
    return f->box.max.x > cell.x && f->box.min.x < cell.x + 1 && f->box.max.y > cell.y &&
           f->box.min.y < cell.y + 1;
}

/* The tile whose fragments stand for the part within a cell of the tile grid. That is the cell's own tile if
 * it has any. At the rim of a set there is no such tile, and the buffer that covers the most serves. */
static tile_xy best_source(fragment_span part, tile_xy cell) {
    const fragment *end = part.first + part.count;
    for (const fragment *f = part.first; f < end; f++)
        if (tile_compare(f->tile, cell) == 0) return cell;
    tile_xy best = cell;
    double best_area = 0;
    for (const fragment *f = part.first; f < end; f++) {
        if (!reaches_into(f, cell)) continue;
        polygon piece = piece_in(f, cell);
        double area = polygon2d_area(&piece);
        if (area > best_area) best = f->tile;
        best_area = fmax(best_area, area);
        polygon_free(&piece);
    }
    return best;
}

static bool is_on_seam(v3 point, int axis) {
    return point.at[axis] == floor(point.at[axis]);
}

static void add_edge(boundary *b, v3 from, v3 to) {
    for (int axis = 0; axis < 2; axis++) {
        if (from.at[axis] != to.at[axis] || !is_on_seam(from, axis)) continue;
        array_push(&b->events, (seam_event){axis, from.at[axis], from.at[1 - axis], 1});
        array_push(&b->events, (seam_event){axis, from.at[axis], to.at[1 - axis], -1});
        return;
    }
    array_push(&b->edges, (edge){from, to, false});
}

static void add_cell(boundary *b, fragment_span part, tile_xy cell) {
    tile_xy source = best_source(part, cell);
    for (const fragment *f = part.first; f < part.first + part.count; f++) {
        if (tile_compare(f->tile, source) != 0 || !reaches_into(f, cell)) continue;
        polygon piece = piece_in(f, cell);
        for (size_t ring = 0, count; ring < piece.ring_ends.count; ring++) {
            const v3 *points = ring_points(&piece, ring, &count);
            for (size_t i = 0; i < count; i++) add_edge(b, points[i], points[(i + 1) % count]);
        }
        polygon_free(&piece);
    }
}

static int along_seams(const void *left, const void *right) {
    const seam_event *a = left;
    const seam_event *b = right;
    if (a->axis != b->axis) return COMPARE(a->axis, b->axis);
    return a->line != b->line ? COMPARE(a->line, b->line) : COMPARE(a->place, b->place);
}

static v3 event_point(const seam_event *event) {
    return event->axis == 0 ? v3_make(event->line, event->place, 0) : v3_make(event->place, event->line, 0);
}

/* Sweeps along each seam, and makes edges of the stretches where the two directions do not cancel. */
static void cancel_along_seams(boundary *b) {
    array_sort(&b->events, along_seams);
    int forward = 0;
    for (size_t i = 0; i + 1 < b->events.count; i++) {
        const seam_event *here = &b->events.items[i];
        const seam_event *next = here + 1;
        forward += here->change;
        if (!forward || here->place == next->place) continue;
        assert(here->axis == next->axis && here->line == next->line);
        edge stretch = {event_point(forward > 0 ? here : next), event_point(forward > 0 ? next : here),
                        false};
        for (int copies = abs(forward); copies > 0; copies--) array_push(&b->edges, stretch);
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

/* The edges are sorted by their starts. */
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

static void trace_ring(const edge_array *edges, edge *first, point_array *ring) {
    for (edge *e = first;; e = unused_edge_from(edges, e->to)) {
        e->is_used = true;
        array_push(ring, e->from);
        if (compare_points(e->to, first->from) == 0) return;
    }
}

/* Douglas and Peucker, 1973: appends those points strictly between `first` and `last` that are needed to stay
 * within the tolerance. Places count round the ring. */
static void keep_corners(const v3 *ring, size_t count, size_t first, size_t last, double tolerance,
                         polygon *out) {
    while (last > first + 1) {
        size_t farthest = first;
        double greatest = tolerance;
        for (size_t i = first + 1; i < last; i++) {
            double distance = distance_to_segment(ring[i % count], ring[first % count], ring[last % count]);
            if (distance > greatest) farthest = i;
            greatest = fmax(greatest, distance);
        }
        if (farthest == first) return;
        keep_corners(ring, count, first, farthest, tolerance, out);
        array_push(&out->points, ring[farthest % count]);
        first = farthest;
    }
}

static bool may_be_cut_point(v3 point) {
    return is_on_seam(point, 0) || is_on_seam(point, 1);
}

/* Adds the ring to `out`, simplifying only the runs of points that lie on seams. */
static void add_straightened(const v3 *ring, size_t count, double tolerance, polygon *out) {
    size_t start = 0;
    while (start < count && may_be_cut_point(ring[start])) start++;
    for (size_t corner = start, next; corner < start + count; corner = next) {
        next = corner + 1;
        while (next < start + count && may_be_cut_point(ring[next % count])) next++;
        array_push(&out->points, ring[corner % count]);
        keep_corners(ring, count, corner, next, tolerance, out);
    }
    polygon_end_ring(out);
}

/* Gives a hole to the smallest of the outlines that holds it. */
static void place_hole(const polygon *hole, polygon *outlines, size_t count) {
    v3 inside = polygon2d_inner_point(hole);
    polygon *owner = NULL;
    for (polygon *p = outlines; p < outlines + count; p++)
        if (polygon2d_contains(p, inside) && polygon2d_area(p) > -polygon2d_area(hole) &&
            (!owner || polygon2d_area(p) < polygon2d_area(owner)))
            owner = p;
    if (owner) polygon_add_ring(owner, hole->points.items, hole->points.count);
}

static void assemble(edge_array *edges, double tolerance, polygon_array *out) {
    size_t first = out->count;
    polygon_array holes = {0};
    point_array traced = {0};
    array_sort(edges, by_start);
    for (size_t i = 0; i < edges->count; i++) {
        if (edges->items[i].is_used) continue;
        traced.count = 0;
        trace_ring(edges, &edges->items[i], &traced);
        polygon ring = {0};
        add_straightened(traced.items, traced.count, tolerance, &ring);
        polygon_array *kind = polygon2d_area(&ring) > 0 ? out : &holes;
        array_push(kind, ring);
    }
    for (size_t i = 0; i < holes.count && out->count > first; i++)
        if (polygon2d_area(&holes.items[i]) < 0)
            place_hole(&holes.items[i], out->items + first, out->count - first);
    polygon_array_free(&holes);
    array_free(&traced);
}

void stitch_part(fragment_span part, polygon_array *out) {
    box3 box = box3_empty();
    double step = 0;
    for (const fragment *f = part.first; f < part.first + part.count; f++) {
        box3_merge(&box, f->box);
        step = fmax(step, f->step);
    }
    bool is_in_one_cell = floor(box.min.x) + 1 >= box.max.x && floor(box.min.y) + 1 >= box.max.y;
    if (part.count == 1 && is_in_one_cell) {
        array_push(out, (polygon){0});
        polygon_copy(&part.first->polygon, &out->items[out->count - 1]);
        return;
    }
    boundary b = {0};
    for (int32_t x = (int32_t)floor(box.min.x); x < box.max.x; x++)
        for (int32_t y = (int32_t)floor(box.min.y); y < box.max.y; y++) add_cell(&b, part, (tile_xy){x, y});
    cancel_along_seams(&b);
    assemble(&b.edges, STRAIGHT_STEPS * step, out);
    array_free(&b.edges);
    array_free(&b.events);
}
