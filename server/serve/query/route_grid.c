/* Finds a walking route. It rasterises streets and obstacles into a grid of costs, and finds the cheapest
 * 8-connected path over it. */
#include "server/serve/query/route_grid.h"

#include <assert.h>

/* The cost of entering a cell. The ratios set how long a detour is worth taking to stay on the streets. */
enum {
    CELL_STREET = 1,
    CELL_STREET_EDGE = 2, /* a street touches the cell, but misses its centre */
    CELL_OPEN = 12,
    CELL_OBSTACLE = 120,
};

/* A step costs its cell times one of these. 7 / 5 is close to the square root of 2. */
enum { STRAIGHT_STEP = 5, DIAGONAL_STEP = 7 };
/* The queue needs one bucket more than the largest cost of a step. */
enum { BUCKETS = DIAGONAL_STEP * CELL_OBSTACLE + 1 };

/* The grid has a margin around the ends of the route. It is this many metres, plus a fraction of the distance
 * between them. */
#define MARGIN_METRES 150
#define MARGIN_FRACTION 0.25
/* Cells are this many metres wide, or wider if the grid would exceed MAX_CELLS_ACROSS. */
#define MIN_CELL_SIZE 1.5
#define MAX_CELLS_ACROSS 640
/* The simplified route may be this many cells off the path, which removes the raster's stair steps. */
#define SIMPLIFY_CELLS 1.5
/* A triangle counts as vertical if twice its area from above, in cells, is no more than this. */
#define MIN_DOUBLE_AREA 1e-3
/* This bounds the work for an edge that is far longer than the grid. */
#define MAX_EDGE_SAMPLES 1e4

static size_t cell_count(const route_grid *grid) {
    return (size_t)grid->width * (size_t)grid->height;
}

route_grid route_grid_around(v3 from, v3 to) {
    double margin = MARGIN_METRES + MARGIN_FRACTION * v3_distance(from, to);
    box3 ends = {.min = from, .max = from};
    box3_add(&ends, to);
    route_grid grid = {.area = {.min = v3_sub(ends.min, v3_make(margin, margin, 0)),
                                .max = v3_add(ends.max, v3_make(margin, margin, 0))}};

    v3 size = box3_size(grid.area);
    grid.cell_size = fmax(fmax(size.x, size.y) / MAX_CELLS_ACROSS, MIN_CELL_SIZE);
    grid.width = (int)(size.x / grid.cell_size) + 1;
    grid.height = (int)(size.y / grid.cell_size) + 1;
    grid.costs = allocate(cell_count(&grid), 1);
    memset(grid.costs, CELL_OPEN, cell_count(&grid));
    return grid;
}

/* Converts a point of the city to coordinates in cells. */
static v3 to_grid(const route_grid *grid, v3 point) {
    return v3_make((point.x - grid->area.min.x) / grid->cell_size,
                   (point.y - grid->area.min.y) / grid->cell_size, 0);
}

/* Any cost replaces that of open ground. Otherwise the lower cost wins, so streets cross water and pass
 * through buildings. */
static void set_cost(route_grid *grid, double x, double y, uint8_t cost) {
    if (!(x >= 0 && y >= 0 && x < grid->width && y < grid->height)) return;
    uint8_t *cell = &grid->costs[(int)y * grid->width + (int)x];
    if (cost < *cell || *cell == CELL_OPEN) *cell = cost;
}

/* Sets the cost of the cells whose centres the triangle covers. */
static void fill_triangle(route_grid *grid, const triangle *flat, uint8_t cost) {
    if (!(fabs(triangle_normal(flat).z) > MIN_DOUBLE_AREA)) return;
    box3 box = triangle_box(flat);
    for (int y = (int)clamp(box.min.y, 0, grid->height); y < grid->height && y <= box.max.y; y++)
        for (int x = (int)clamp(box.min.x, 0, grid->width); x < grid->width && x <= box.max.x; x++) {
            bool is_covered = !isnan(triangle_height_at(flat, v3_make(x + 0.5, y + 0.5, 0)));
            if (is_covered) set_cost(grid, x, y, cost);
        }
}

void route_grid_add(route_grid *grid, const triangle *face, feature_type type) {
    bool is_street = type == FEATURE_ROAD || type == FEATURE_BRIDGE;
    bool is_obstacle = type == FEATURE_BUILDING || type == FEATURE_WATER || type == FEATURE_RAILWAY;
    if (!is_street && !is_obstacle) return;
    triangle flat = {0};
    for (int i = 0; i < 3; i++) flat.corners[i] = to_grid(grid, face->corners[i]);
    fill_triangle(grid, &flat, is_street ? CELL_STREET : CELL_OBSTACLE);
    if (!is_street) return;

    /* Drawing the edges too keeps a street connected where it is narrower than a cell. */
    for (int i = 0; i < 3; i++) {
        v3 a = flat.corners[i];
        v3 b = flat.corners[(i + 1) % 3];
        int steps = 1 + (int)fmin(v3_distance(a, b), MAX_EDGE_SAMPLES);
        for (int k = 0; k <= steps; k++)
            set_cost(grid, a.x + (b.x - a.x) * k / steps, a.y + (b.y - a.y) * k / steps, CELL_STREET_EDGE);
    }
}

static uint32_t cell_at(const route_grid *grid, v3 point) {
    v3 position = to_grid(grid, point);
    uint32_t cell = (uint32_t)((int)position.y * grid->width + (int)position.x);
    assert(cell < cell_count(grid));
    return cell;
}

/* Dijkstra's algorithm with a bucket queue (Dial, 1969). Costs are small integers, so a ring of buckets, one
 * for each total cost, replaces the heap. It sets came_from to the cell that each cell was reached from. */
static void find_paths(const route_grid *grid, uint32_t start, uint32_t goal, uint32_t *came_from) {
    /* The cheapest known cost from the start to each cell. It is UINT32_MAX until the cell is reached. */
    uint32_t *totals = allocate(cell_count(grid), sizeof *totals);
    memset(totals, 0xff, cell_count(grid) * sizeof *totals);
    u32_array *buckets = allocate(BUCKETS, sizeof *buckets);
    totals[start] = 0;
    array_push(&buckets[0], start);

    for (uint32_t total = 0; total < totals[goal]; total++) {
        u32_array *bucket = &buckets[total % BUCKETS];
        while (bucket->count) {
            uint32_t cell = bucket->items[--bucket->count];
            if (totals[cell] != total) continue; /* it has since been reached more cheaply */
            for (int dy = -1; dy <= 1; dy++)
                for (int dx = -1; dx <= 1; dx++) {
                    int x = (int)cell % grid->width + dx;
                    int y = (int)cell / grid->width + dy;
                    if (x < 0 || y < 0 || x >= grid->width || y >= grid->height) continue;
                    uint32_t neighbour = (uint32_t)(y * grid->width + x);
                    uint32_t step = dx && dy ? DIAGONAL_STEP : STRAIGHT_STEP;
                    uint32_t cost = total + grid->costs[neighbour] * step;
                    if (cost >= totals[neighbour]) continue;
                    totals[neighbour] = cost;
                    came_from[neighbour] = cell;
                    array_push(&buckets[cost % BUCKETS], neighbour);
                }
        }
    }

    for (int i = 0; i < BUCKETS; i++) array_free(&buckets[i]);
    free(buckets);
    free(totals);
}

region route_grid_find(const route_grid *grid, v3 from, v3 to) {
    /* The search runs backwards, so that following came_from gives the cells in walking order. */
    uint32_t first = cell_at(grid, from);
    uint32_t last = cell_at(grid, to);
    uint32_t *came_from = allocate(cell_count(grid), sizeof *came_from);
    find_paths(grid, last, first, came_from);

    /* The path has the exact ends, and between them the centres of the other cells. */
    ARRAY(v3) points = {0};
    array_push(&points, from);
    if (first != last)
        for (uint32_t cell = came_from[first]; cell != last; cell = came_from[cell]) {
            int x = (int)cell % grid->width;
            int y = (int)cell / grid->width;
            array_push(&points, v3_add_scaled(grid->area.min, v3_make(x + 0.5, y + 0.5, 0), grid->cell_size));
        }
    array_push(&points, to);

    const bool is_polygon = false;
    region path = region_simplified(points.items, points.count, is_polygon, SIMPLIFY_CELLS * grid->cell_size);
    array_free(&points);
    free(came_from);
    return path;
}
