#include "server/builder/import/ground/terrain.h"

#include "common/hash_map.h"
#include "common/parallel.h"
#include "server/builder/import/core/palette.h"
#include "server/builder/import/ground/dem.h"
#include "server/builder/import/ground/polygon2d.h"

#include <stdio.h>

/* Rasters are sampled on one square grid of the city's CRS, a tile at a time. */
enum { TILE = 48, POSTS = (TILE + 1) * (TILE + 1) };

#define MAX_CELLS 4e6
#define MIN_MARGIN 500.0
#define RELIEF_BIN 64.0
#define MAX_BINS 1e6

typedef struct tile {
    float heights[POSTS];
    uint8_t covers[POSTS];
} tile;

typedef struct bin_entry {
    uint32_t triangle, next;
} bin_entry;

struct terrain {
    importer *importer;
    pthread_mutex_t lock;
    ARRAY(dem *) rasters;
    char *name; /* of the first */
    box3 extent;
    v3 anchor;
    double step; /* 0 until prepared */
    hash_map tile_at;
    ARRAY(tile *) tiles;
    bool failed;
    error_message err;
    triangle_array relief;
    hash_map bins;
    ARRAY(bin_entry) entries;
    double lowest; /* of the relief: the level beside it */
};

terrain *terrain_create(importer *imp) {
    terrain *t = allocate(1, sizeof *t);
    t->importer = imp;
    pthread_mutex_init(&t->lock, NULL);
    return t;
}

void terrain_destroy(terrain *t) {
    for (size_t i = 0; i < t->rasters.count; i++) dem_close(t->rasters.items[i]);
    for (size_t i = 0; i < t->tiles.count; i++) free(t->tiles.items[i]);
    array_free(&t->rasters);
    array_free(&t->tiles);
    array_free(&t->relief);
    array_free(&t->entries);
    hash_map_free(&t->tile_at);
    hash_map_free(&t->bins);
    pthread_mutex_destroy(&t->lock);
    free(t->name);
    free(t);
}

bool terrain_add_raster(terrain *t, const char *path, const char *name, error_message *err) {
    dem *d = dem_open(path, name, err);
    if (d) array_push(&t->rasters, d);
    if (!t->name) t->name = copy_text(name);
    return d;
}

/* The squares of that side that a box touches: first x, first y, last x, last y. False if they are too many.
 */
static bool span_of(box3 box, v3 origin, double side, int64_t span[4]) {
    for (int i = 0; i < 4; i++)
        span[i] = (int64_t)clamp(floor(((i < 2 ? box.min : box.max).at[i % 2] - origin.at[i % 2]) / side),
                                 -1e9, 1e9);
    return (double)(span[2] - span[0] + 1) * (double)(span[3] - span[1] + 1) <= 16 * MAX_BINS;
}

void terrain_add_triangles(terrain *t, const triangle *triangles, size_t count) {
    pthread_mutex_lock(&t->lock);
    for (size_t i = 0; i < count; i++) {
        box3 box = triangle_box(&triangles[i]);
        int64_t span[4];
        if (fabs(triangle_normal(&triangles[i]).z) < 1e-6 || !span_of(box, (v3){0}, RELIEF_BIN, span))
            continue;
        t->lowest = t->relief.count ? fmin(t->lowest, box.min.z) : box.min.z;
        for (int64_t y = span[1]; y <= span[3]; y++)
            for (int64_t x = span[0]; x <= span[2]; x++) {
                uint32_t made = (uint32_t)t->entries.count;
                uint32_t *head = hash_map_get_or_add(&t->bins, hash_map_key_xy(x, y), made);
                array_push(&t->entries,
                           (bin_entry){(uint32_t)t->relief.count, *head == made ? NO_INDEX : *head});
                *head = made;
            }
        array_push(&t->relief, triangles[i]);
    }
    pthread_mutex_unlock(&t->lock);
}

static box3 around(const terrain *t, box3 area) {
    if (area.min.x > area.max.x) return t->extent;
    double margin = fmax(MIN_MARGIN, 0.15 * fmax(box3_size(area).x, box3_size(area).y));
    for (int i = 0; i < 2; i++) {
        area.min.at[i] = fmax(area.min.at[i] - margin, t->extent.min.at[i]);
        area.max.at[i] = fmin(area.max.at[i] + margin, t->extent.max.at[i]);
    }
    return area;
}

bool terrain_prepare(terrain *t, box3 area, error_message *err) {
    if (t->step > 0 || !t->rasters.count) return true;
    t->extent = box3_empty();
    double pixel = INFINITY;
    for (size_t i = 0; i < t->rasters.count; i++) {
        dem_placement where;
        if (!dem_georeference(t->rasters.items[i], t->importer, &where, err)) return false;
        box3_merge(&t->extent, where.box);
        if (where.pixel < pixel) t->anchor = where.anchor;
        pixel = fmin(pixel, where.pixel);
    }
    v3 size = box3_size(around(t, area));
    if (size.x <= 0 || size.y <= 0) return fail(err, "%s does not cover the rest of the input", t->name);
    t->step = pixel * ceil(fmax(sqrt(size.x * size.y / MAX_CELLS), 1) / pixel - 1e-6);
    return true;
}

static v3 post_at(const terrain *t, int64_t x, int64_t y, double height) {
    return v3_make(t->anchor.x + (double)x * t->step, t->anchor.y + (double)y * t->step, height);
}

static const tile *tile_of(terrain *t, int64_t column, int64_t row) {
    pthread_mutex_lock(&t->lock);
    uint32_t index =
        *hash_map_get_or_add(&t->tile_at, hash_map_key_xy(column, row), (uint32_t)t->tiles.count);
    if (index == t->tiles.count) {
        tile *made = allocate(1, sizeof *made);
        v3 posts[POSTS];
        for (int i = 0; i < POSTS; i++)
            posts[i] = post_at(t, column * TILE + i % (TILE + 1), row * TILE + i / (TILE + 1), 0);
        for (size_t i = 0; !t->failed && i < t->rasters.count; i++)
            t->failed = !dem_sample(t->rasters.items[i], posts, made->covers, POSTS, &t->err);
        for (int i = 0; i < POSTS; i++) made->heights[i] = (float)posts[i].z;
        array_push(&t->tiles, made);
    }
    const tile *found = t->tiles.items[index];
    pthread_mutex_unlock(&t->lock);
    return found;
}

/* Appends the cell's two triangles, unless a corner has less than this cover. */
static void add_cell(terrain *t, int64_t x, int64_t y, dem_cover least, triangle_array *out) {
    int64_t column = (int64_t)floor((double)x / TILE);
    int64_t row = (int64_t)floor((double)y / TILE);
    const tile *in = tile_of(t, column, row);
    v3 corners[4];
    bool is_sea = true;
    for (int i = 0; i < 4; i++) {
        int64_t px = x + (i == 1 || i == 2);
        int64_t py = y + (i >= 2);
        int64_t post = (py - row * TILE) * (TILE + 1) + px - column * TILE;
        if (in->covers[post] < least) return;
        corners[i] = post_at(t, px, py, in->heights[post]);
        is_sea &= in->covers[post] == DEM_SEA;
    }
    add_quad(out, corners,
             palette_material(is_sea ? FEATURE_WATER : FEATURE_TERRAIN, SURFACE_UNKNOWN, (v3){0}, 0));
}

/* Threads add relief in any order, and the result must not show it. */
static int by_corners(const void *a, const void *b) {
    for (int i = 0; i < 9; i++) {
        int order = COMPARE(((const triangle *)a)->corners[i / 3].at[i % 3],
                            ((const triangle *)b)->corners[i / 3].at[i % 3]);
        if (order) return order;
    }
    return 0;
}

static void input_list_add(terrain *t, box3 box, triangle_array *out) {
    int64_t span[4];
    bool is_raster = t->rasters.count;
    if (!span_of(box, is_raster ? t->anchor : (v3){0}, is_raster ? t->step : RELIEF_BIN, span)) return;
    hash_map seen = {0};
    for (int64_t y = span[1]; y <= span[3]; y++)
        for (int64_t x = span[0]; x <= span[2]; x++) {
            if (is_raster) add_cell(t, x, y, DEM_NOTHING, out);
            for (uint32_t e = is_raster ? NO_INDEX : hash_map_get(&t->bins, hash_map_key_xy(x, y));
                 e != NO_INDEX; e = t->entries.items[e].next)
                if (*hash_map_get_or_add(&seen, t->entries.items[e].triangle, e) == e)
                    array_push(out, t->relief.items[t->entries.items[e].triangle]);
        }
    if (!is_raster) array_sort(out, by_corners);
    hash_map_free(&seen);
}

static double height_on(const triangle *t, v3 p) {
    v3 normal = triangle_normal(t);
    v3 away = v3_sub(p, t->corners[0]);
    return t->corners[0].z - (normal.x * away.x + normal.y * away.y) / normal.z;
}

double terrain_height(terrain *t, v3 point) {
    if ((!t->rasters.count && !t->relief.count) || !v3_finite(point)) return 0;
    triangle_array near = {0};
    input_list_add(t, (box3){point, point}, &near);
    double height = t->lowest;
    for (size_t i = 0; i < near.count; i++) {
        double here = triangle_height_at(&near.items[i], point);
        if (!isnan(here)) height = here;
    }
    array_free(&near);
    return height;
}

void terrain_drape(terrain *t, const triangle *flat, triangle_array *out) {
    triangle_array under = {0};
    if (t->rasters.count || t->relief.count) input_list_add(t, triangle_box(flat), &under);
    polygon piece = {0};
    for (const triangle *ground = under.items; ground && ground < under.items + under.count; ground++) {
        polygon_clear(&piece);
        array_append(&piece.points, flat->corners, 3);
        polygon_end_ring(&piece);
        double turn = triangle_normal(ground).z > 0 ? 1 : -1;
        for (int k = 0; k < 3; k++) {
            v3 edge = v3_sub(ground->corners[(k + 1) % 3], ground->corners[k]);
            polygon2d_clip(&piece, ground->corners[k], v3_make(-turn * edge.y, turn * edge.x, 0));
        }
        for (size_t i = 0; i < piece.points.count; i++)
            piece.points.items[i].z = height_on(ground, piece.points.items[i]);
        polygon_triangulate(&piece, flat->material, out);
    }
    if (!under.count) {
        triangle level = *flat;
        for (int k = 0; k < 3; k++) level.corners[k].z = t->lowest;
        array_push(out, level);
    }
    polygon_free(&piece);
    array_free(&under);
}

typedef struct emission {
    terrain *terrain;
    int64_t cells[4], tiles[4];
} emission;

static bool emit_tile(void *user, size_t index, error_message *err) {
    const emission *e = user;
    int64_t across = e->tiles[2] - e->tiles[0] + 1;
    int64_t column = e->tiles[0] + (int64_t)index % across;
    int64_t row = e->tiles[1] + (int64_t)index / across;
    triangle_array triangles = {0};
    for (int64_t y = MAX_OF(row * TILE, e->cells[1]); y < MIN_OF((row + 1) * TILE, e->cells[3] + 1); y++)
        for (int64_t x = MAX_OF(column * TILE, e->cells[0]); x < MIN_OF((column + 1) * TILE, e->cells[2] + 1);
             x++)
            add_cell(e->terrain, x, y, DEM_LAND, &triangles);
    char id[64];
    snprintf(id, sizeof id, "terrain/%lld/%lld", (long long)column, (long long)row);
    const feature_sink *sink = &e->terrain->importer->desc->sink;
    bool ok = !triangles.count || sink->add(sink->user,
                                            &(feature){.id = id,
                                                       .type = FEATURE_TERRAIN,
                                                       .triangles = triangles.items,
                                                       .triangle_count = triangles.count},
                                            err);
    array_free(&triangles);
    return ok;
}

bool terrain_emit(terrain *t, box3 area, error_message *err) {
    if (!t->rasters.count) return true;
    if (!terrain_prepare(t, area, err)) return false;
    emission e = {.terrain = t};
    box3 box = around(t, area);
    if (!span_of(box, t->anchor, t->step, e.cells))
        return fail(err, "%s is too fine for a city this large; resample it", t->name);
    for (int i = 0; i < 4; i++) e.tiles[i] = (int64_t)floor((double)e.cells[i] / TILE);
    size_t count = (size_t)(MAX_OF(e.tiles[2] - e.tiles[0] + 1, 0) * MAX_OF(e.tiles[3] - e.tiles[1] + 1, 0));
    return parallel_for(t->importer->desc->threads, count, emit_tile, &e, err) &&
           (!t->failed || fail(err, "%s", t->err.text));
}
