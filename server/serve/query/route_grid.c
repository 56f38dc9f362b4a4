#include "server/serve/query/route_grid.h"

/* A street's edge costs more than its middle. Streets go over water, and through buildings. */
enum { MIDDLE = 1, EDGE = 2, OPEN = 12, BLOCKED = 120, MAX_CELLS_ACROSS = 640 };
/* A step costs this many times its cell, straight and aslant. */
enum { STRAIGHT = 5, ASLANT = 7, BUCKETS = ASLANT * BLOCKED + 1 };

route_grid route_grid_around(v3 from, v3 to) {
    double margin = 150 + 0.25 * v3_distance(from, to);
    route_grid g = {.area = {from, from}};
    box3_add(&g.area, to);
    g.area = (box3){v3_sub(g.area.min, v3_make(margin, margin, 0)),
                    v3_add(g.area.max, v3_make(margin, margin, 0))};
    v3 size = box3_size(g.area);
    g.cell = fmax(fmax(size.x, size.y) / MAX_CELLS_ACROSS, 1.5);
    g.width = (int)(size.x / g.cell) + 1;
    g.height = (int)(size.y / g.cell) + 1;
    g.costs = memset(allocate((size_t)g.width, (size_t)g.height), OPEN, (size_t)g.width * (size_t)g.height);
    return g;
}

static v3 in_cells(const route_grid *g, v3 p) {
    return v3_make((p.x - g->area.min.x) / g->cell, (p.y - g->area.min.y) / g->cell, 0);
}

static void mark(route_grid *g, double x, double y, uint8_t cost) {
    uint8_t *cell =
        x >= 0 && y >= 0 && x < g->width && y < g->height ? &g->costs[(int)y * g->width + (int)x] : NULL;
    if (cell && (cost < *cell || *cell == OPEN)) *cell = cost;
}

void route_grid_add(route_grid *g, const triangle *t, feature_type type) {
    bool is_street = type == FEATURE_ROAD || type == FEATURE_BRIDGE;
    if (!is_street && type != FEATURE_BUILDING && type != FEATURE_WATER && type != FEATURE_RAILWAY) return;
    triangle flat = {
        .corners = {in_cells(g, t->corners[0]), in_cells(g, t->corners[1]), in_cells(g, t->corners[2])}};
    box3 box = triangle_box(&flat);
    for (int y = (int)clamp(box.min.y, 0, g->height);
         fabs(triangle_normal(&flat).z) > 1e-3 && y < g->height && y <= box.max.y; y++)
        for (int x = (int)clamp(box.min.x, 0, g->width); x < g->width && x <= box.max.x; x++)
            if (!isnan(triangle_height_at(&flat, v3_make(x + 0.5, y + 0.5, 0))))
                mark(g, x, y, is_street ? MIDDLE : BLOCKED);
    for (int i = 0; is_street && i < 3; i++) {
        v3 a = flat.corners[i];
        v3 b = flat.corners[(i + 1) % 3];
        for (int k = 0, steps = 1 + (int)fmin(v3_distance(a, b), 1e4); k <= steps; k++)
            mark(g, a.x + (b.x - a.x) * k / steps, a.y + (b.y - a.y) * k / steps, EDGE);
    }
}

static uint32_t cell_of(const route_grid *g, v3 p) {
    return (uint32_t)((int)in_cells(g, p).y * g->width + (int)in_cells(g, p).x);
}

/* Dijkstra's search, with a bucket for each cost (Dial, 1969). Sets the cell that each was reached from. */
static void search(const route_grid *g, uint32_t start, uint32_t goal, uint32_t *came_from) {
    size_t count = (size_t)g->width * (size_t)g->height;
    uint32_t *totals = memset(allocate(count, sizeof *totals), 0xff, count * sizeof *totals);
    u32_array *buckets = allocate(BUCKETS, sizeof *buckets);
    totals[start] = 0;
    array_push(buckets, start);
    for (uint32_t total = 0; total < totals[goal]; total++)
        for (u32_array *due = &buckets[total % BUCKETS]; due->count;) {
            uint32_t at = due->items[--due->count];
            for (int k = 0; totals[at] == total && k < 9; k++) {
                int x = (int)at % g->width + k % 3 - 1;
                int y = (int)at / g->width + k / 3 - 1;
                if (x < 0 || y < 0 || x >= g->width || y >= g->height) continue;
                uint32_t next = (uint32_t)(y * g->width + x);
                uint32_t cost = total + g->costs[next] * (uint32_t)(k % 2 ? STRAIGHT : ASLANT);
                if (cost >= totals[next]) continue;
                totals[next] = cost;
                came_from[next] = at;
                array_push(&buckets[cost % BUCKETS], next);
            }
        }
    for (int i = 0; i < BUCKETS; i++) array_free(&buckets[i]);
    free(buckets);
    free(totals);
}

region route_grid_find(const route_grid *g, v3 from, v3 to) {
    uint32_t *came_from = allocate((size_t)g->width * (size_t)g->height, sizeof *came_from);
    uint32_t end = cell_of(g, to);
    search(g, end, cell_of(g, from), came_from);
    ARRAY(v3) points = {0};
    array_push(&points, from);
    for (uint32_t at = cell_of(g, from); at != end && (at = came_from[at]) != end;) {
        div_t place = div((int)at, g->width);
        array_push(&points,
                   v3_add_scaled(g->area.min, v3_make(place.rem + 0.5, place.quot + 0.5, 0), g->cell));
    }
    array_push(&points, to);
    region way = region_simplified(points.items, points.count, false, 1.5 * g->cell);
    array_free(&points);
    free(came_from);
    return way;
}
