/* The ground of an import, which has one of two sources.
 *
 * Elevation rasters are resampled on one square grid in the city's CRS, with two triangles to a cell. The
 * grid is filled lazily, a tile at a time, so a raster may be far larger than the city. The terrain triangles
 * of a 3D model, called the mesh here, are kept as they are. They are found through a spatial hash, whose
 * squares are called bins and are unrelated to the grid's cells. */
#include "server/builder/import/ground/terrain.h"

#include "common/hash_map.h"
#include "common/parallel.h"
#include "server/builder/import/core/palette.h"
#include "server/builder/import/ground/dem.h"
#include "server/builder/import/ground/polygon2d.h"

#include <assert.h>
#include <stdio.h>

enum {
    /* The cells along a side of a tile. Each tile becomes one feature (city object). */
    TILE_CELLS = 48,
    TILE_SIDE_VERTICES = TILE_CELLS + 1,
    TILE_VERTICES = TILE_SIDE_VERTICES * TILE_SIDE_VERTICES,
};

/* The grid is coarsened until it has about this many cells at most. This trades detail for build time. */
#define MAX_GRID_CELLS 4e6
/* Metres: the smallest cell, however fine the raster. */
#define MIN_CELL_SIZE 1
/* The margin of terrain around the city: this fraction of its longer side, but at least this many metres. */
#define MARGIN_FRACTION 0.15
#define MIN_MARGIN 500.0
/* Metres. Smaller bins hold fewer triangles, and list each triangle more often. */
#define BIN_SIZE 64.0
/* The most cells or bins that one box may touch. This bounds the work that an absurd coordinate can cause. */
#define MAX_RANGE_SQUARES 16e6
/* Square metres, doubled. A triangle with less area in x and y is vertical, and defines no height. */
#define MIN_DOUBLE_AREA 1e-6

/* The vertices of one tile of the grid, row by row. Neighbouring tiles both have the edge between them. */
typedef struct tile {
    float heights[TILE_VERTICES];
    uint8_t coverage[TILE_VERTICES]; /* dem_coverage values */
} tile;

/* An item in the linked list of the mesh triangles that touch a bin. */
typedef struct bin_entry {
    uint32_t triangle;
    uint32_t next; /* or NO_INDEX */
} bin_entry;

/* A rectangle of cells, bins or tiles, with both ends included. */
typedef struct index_range {
    int64_t min_x, min_y, max_x, max_y;
} index_range;

struct terrain {
    importer *importer;
    pthread_mutex_t lock; /* guards the rasters and the tiles, and additions to the mesh */

    ARRAY(dem *) rasters;
    char *name;       /* the first raster's, for messages */
    box3 extent;      /* of all rasters */
    v3 origin;        /* of the grid: a pixel centre of the finest raster */
    double cell_size; /* in metres; 0 until terrain_prepare() */
    ARRAY(tile *) tiles;
    hash_map tile_indices; /* by column and row */
    bool has_failed;       /* a raster could not be read, and `err` says why */
    error_message err;

    triangle_array mesh;
    ARRAY(bin_entry) bin_entries;
    hash_map bin_heads; /* by column and row: the first of the bin's entries */
    double lowest;      /* the mesh's lowest z, which is taken as the height wherever there is no triangle */
};

terrain *terrain_create(importer *imp) {
    terrain *ground = allocate(1, sizeof *ground);
    ground->importer = imp;
    pthread_mutex_init(&ground->lock, NULL);
    return ground;
}

void terrain_destroy(terrain *ground) {
    for (size_t i = 0; i < ground->rasters.count; i++) dem_close(ground->rasters.items[i]);
    for (size_t i = 0; i < ground->tiles.count; i++) free(ground->tiles.items[i]);
    array_free(&ground->rasters);
    array_free(&ground->tiles);
    array_free(&ground->mesh);
    array_free(&ground->bin_entries);
    hash_map_free(&ground->tile_indices);
    hash_map_free(&ground->bin_heads);
    pthread_mutex_destroy(&ground->lock);
    free(ground->name);
    free(ground);
}

bool terrain_add_raster(terrain *ground, const char *path, const char *name, error_message *err) {
    assert(ground->cell_size == 0);
    dem *raster = dem_open(path, name, err);
    if (raster) array_push(&ground->rasters, raster);
    if (!ground->name) ground->name = copy_text(name);
    return raster != NULL;
}

/* The clamp keeps the conversion to an integer defined for any finite coordinate. */
static int64_t square_index(double coordinate, double origin, double square_size) {
    return (int64_t)clamp(floor((coordinate - origin) / square_size), -1e9, 1e9);
}

/* Finds the squares that a box touches: cells or bins, according to `origin` and `square_size`. Returns false
 * if they are too many to visit. */
static bool squares_touched(box3 box, v3 origin, double square_size, index_range *out) {
    *out = (index_range){.min_x = square_index(box.min.x, origin.x, square_size),
                         .min_y = square_index(box.min.y, origin.y, square_size),
                         .max_x = square_index(box.max.x, origin.x, square_size),
                         .max_y = square_index(box.max.y, origin.y, square_size)};
    return (double)(out->max_x - out->min_x + 1) * (double)(out->max_y - out->min_y + 1) <= MAX_RANGE_SQUARES;
}

static int64_t tile_of_cell(int64_t cell) {
    return (int64_t)floor((double)cell / TILE_CELLS);
}

/* Puts the triangle at the head of the bin's list. */
static void add_to_bin(terrain *ground, int64_t x, int64_t y, uint32_t triangle_index) {
    uint32_t added = (uint32_t)ground->bin_entries.count;
    uint32_t *head = hash_map_get_or_add(&ground->bin_heads, hash_map_key_xy(x, y), added);
    bool was_empty = *head == added;
    array_push(&ground->bin_entries,
               (bin_entry){.triangle = triangle_index, .next = was_empty ? NO_INDEX : *head});
    *head = added;
}

void terrain_add_triangles(terrain *ground, const triangle *triangles, size_t count) {
    pthread_mutex_lock(&ground->lock);
    for (size_t i = 0; i < count; i++) {
        box3 box = triangle_box(&triangles[i]);
        index_range bins;
        if (fabs(triangle_normal(&triangles[i]).z) < MIN_DOUBLE_AREA) continue;
        if (!squares_touched(box, (v3){0}, BIN_SIZE, &bins)) continue;

        ground->lowest = ground->mesh.count ? fmin(ground->lowest, box.min.z) : box.min.z;
        for (int64_t y = bins.min_y; y <= bins.max_y; y++)
            for (int64_t x = bins.min_x; x <= bins.max_x; x++)
                add_to_bin(ground, x, y, (uint32_t)ground->mesh.count);
        array_push(&ground->mesh, triangles[i]);
    }
    pthread_mutex_unlock(&ground->lock);
}

/* The area with its margin, clipped to the rasters. For an empty area it is the whole extent of the
 * rasters. */
static box3 area_with_margin(const terrain *ground, box3 area) {
    if (area.min.x > area.max.x) return ground->extent;
    double margin = fmax(MIN_MARGIN, MARGIN_FRACTION * fmax(box3_size(area).x, box3_size(area).y));
    for (int axis = 0; axis < 2; axis++) {
        area.min.at[axis] = fmax(area.min.at[axis] - margin, ground->extent.min.at[axis]);
        area.max.at[axis] = fmin(area.max.at[axis] + margin, ground->extent.max.at[axis]);
    }
    return area;
}

bool terrain_prepare(terrain *ground, box3 area, error_message *err) {
    if (ground->cell_size > 0 || !ground->rasters.count) return true;
    ground->extent = box3_empty();
    double pixel_size = INFINITY;
    for (size_t i = 0; i < ground->rasters.count; i++) {
        dem_placement placement;
        if (!dem_georeference(ground->rasters.items[i], ground->importer, &placement, err)) return false;
        box3_merge(&ground->extent, placement.box);
        if (placement.pixel_size < pixel_size) ground->origin = placement.anchor;
        pixel_size = fmin(pixel_size, placement.pixel_size);
    }

    v3 size = box3_size(area_with_margin(ground, area));
    if (size.x <= 0 || size.y <= 0) return fail(err, "%s does not cover the rest of the input", ground->name);

    /* A cell is an integer number of pixels, so a raster in the city's CRS is sampled at its pixel centres.
     * The 1e-6 keeps a rounding error from adding a pixel. */
    double min_cell_size = fmax(sqrt(size.x * size.y / MAX_GRID_CELLS), MIN_CELL_SIZE);
    ground->cell_size = pixel_size * ceil(min_cell_size / pixel_size - 1e-6);
    return true;
}

static v3 grid_vertex(const terrain *ground, int64_t x, int64_t y, double height) {
    return v3_make(ground->origin.x + (double)x * ground->cell_size,
                   ground->origin.y + (double)y * ground->cell_size, height);
}

/* Samples the rasters for a new tile. The caller holds the lock. */
static tile *sample_tile(terrain *ground, int64_t column, int64_t row) {
    tile *sampled = allocate(1, sizeof *sampled);
    v3 vertices[TILE_VERTICES];
    for (int i = 0; i < TILE_VERTICES; i++)
        vertices[i] = grid_vertex(ground, column * TILE_CELLS + i % TILE_SIDE_VERTICES,
                                  row * TILE_CELLS + i / TILE_SIDE_VERTICES, 0);
    for (size_t i = 0; !ground->has_failed && i < ground->rasters.count; i++)
        ground->has_failed =
            !dem_sample(ground->rasters.items[i], vertices, sampled->coverage, TILE_VERTICES, &ground->err);
    for (int i = 0; i < TILE_VERTICES; i++) sampled->heights[i] = (float)vertices[i].z;
    return sampled;
}

/* Returns a tile, which is sampled on first use and then lives as long as the terrain. */
static const tile *get_tile(terrain *ground, int64_t column, int64_t row) {
    pthread_mutex_lock(&ground->lock);
    uint32_t index = *hash_map_get_or_add(&ground->tile_indices, hash_map_key_xy(column, row),
                                          (uint32_t)ground->tiles.count);
    if (index == ground->tiles.count) {
        tile *sampled = sample_tile(ground, column, row);
        array_push(&ground->tiles, sampled);
    }
    const tile *found = ground->tiles.items[index];
    pthread_mutex_unlock(&ground->lock);
    return found;
}

/* Appends the two triangles of a cell, unless the coverage of a corner comes before `min_coverage` in the
 * order of dem_coverage (no data, outside the raster, land, sea). */
static void add_cell(terrain *ground, int64_t x, int64_t y, dem_coverage min_coverage, triangle_array *out) {
    static const int corner_offsets[4][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
    int64_t column = tile_of_cell(x);
    int64_t row = tile_of_cell(y);
    const tile *samples = get_tile(ground, column, row);

    v3 corners[4];
    bool is_sea = true;
    for (int i = 0; i < 4; i++) {
        int64_t corner_x = x + corner_offsets[i][0];
        int64_t corner_y = y + corner_offsets[i][1];
        int64_t vertex = (corner_y - row * TILE_CELLS) * TILE_SIDE_VERTICES + corner_x - column * TILE_CELLS;
        assert(vertex >= 0 && vertex < TILE_VERTICES);
        if (samples->coverage[vertex] < min_coverage) return;
        corners[i] = grid_vertex(ground, corner_x, corner_y, samples->heights[vertex]);
        is_sea &= samples->coverage[vertex] == DEM_SEA;
    }
    add_quad(out, corners,
             palette_material(is_sea ? FEATURE_WATER : FEATURE_TERRAIN, SURFACE_UNKNOWN, (v3){0}, 0));
}

static void gather_grid_triangles(terrain *ground, box3 box, triangle_array *out) {
    index_range cells;
    if (!squares_touched(box, ground->origin, ground->cell_size, &cells)) return;
    for (int64_t y = cells.min_y; y <= cells.max_y; y++)
        for (int64_t x = cells.min_x; x <= cells.max_x; x++) add_cell(ground, x, y, DEM_NO_DATA, out);
}

static int compare_corners(const void *a, const void *b) {
    const triangle *first = a;
    const triangle *second = b;
    for (int corner = 0; corner < 3; corner++)
        for (int axis = 0; axis < 3; axis++) {
            int order = COMPARE(first->corners[corner].at[axis], second->corners[corner].at[axis]);
            if (order) return order;
        }
    return 0;
}

/* It takes no lock, since no triangles are added while heights are queried. */
static void gather_mesh_triangles(const terrain *ground, box3 box, triangle_array *out) {
    index_range bins;
    if (!squares_touched(box, (v3){0}, BIN_SIZE, &bins)) return;
    hash_map first_entries = {0}; /* by triangle, which may be in several of the bins */
    for (int64_t y = bins.min_y; y <= bins.max_y; y++)
        for (int64_t x = bins.min_x; x <= bins.max_x; x++) {
            uint32_t head = hash_map_get(&ground->bin_heads, hash_map_key_xy(x, y));
            for (uint32_t i = head; i != NO_INDEX; i = ground->bin_entries.items[i].next) {
                uint32_t index = ground->bin_entries.items[i].triangle;
                bool is_new = *hash_map_get_or_add(&first_entries, index, i) == i;
                if (is_new) array_push(out, ground->mesh.items[index]);
            }
        }
    hash_map_free(&first_entries);
    /* Threads add to the mesh in any order, and the city must not depend on that order. */
    array_sort(out, compare_corners);
}

/* Fills the empty array `out` with the ground's triangles under the box, and perhaps some beside it. */
static void gather_triangles(terrain *ground, box3 box, triangle_array *out) {
    if (ground->rasters.count)
        gather_grid_triangles(ground, box, out);
    else
        gather_mesh_triangles(ground, box, out);
}

static bool is_level(const terrain *ground) {
    return !ground->rasters.count && !ground->mesh.count;
}

/* The z of the triangle's plane at the point's x and y. */
static double plane_height_at(const triangle *t, v3 point) {
    v3 normal = triangle_normal(t);
    v3 offset = v3_sub(point, t->corners[0]);
    return t->corners[0].z - (normal.x * offset.x + normal.y * offset.y) / normal.z;
}

double terrain_height(terrain *ground, v3 point) {
    if (is_level(ground) || !v3_finite(point)) return 0;
    triangle_array nearby = {0};
    gather_triangles(ground, (box3){point, point}, &nearby);
    double height = ground->lowest;
    for (size_t i = 0; i < nearby.count; i++) {
        double z = triangle_height_at(&nearby.items[i], point);
        if (!isnan(z)) height = z;
    }
    array_free(&nearby);
    return height;
}

/* Sets `out` to the part of `flat` that overlaps `below` in x and y, in the plane of `below`. */
static void project_onto(const triangle *flat, const triangle *below, polygon *out) {
    polygon_clear(out);
    polygon_add_ring(out, flat->corners, 3);
    double winding = triangle_normal(below).z > 0 ? 1 : -1;
    for (int k = 0; k < 3; k++) {
        v3 edge = v3_sub(below->corners[(k + 1) % 3], below->corners[k]);
        polygon2d_clip(out, below->corners[k], v3_make(-winding * edge.y, winding * edge.x, 0));
    }
    for (size_t i = 0; i < out->points.count; i++)
        out->points.items[i].z = plane_height_at(below, out->points.items[i]);
}

void terrain_drape(terrain *ground, const triangle *flat, triangle_array *out) {
    triangle_array below = {0};
    if (!is_level(ground)) gather_triangles(ground, triangle_box(flat), &below);
    polygon overlap = {0};
    for (size_t i = 0; i < below.count; i++) {
        project_onto(flat, &below.items[i], &overlap);
        polygon_triangulate(&overlap, flat->material, out);
    }
    if (!below.count) {
        triangle level = *flat;
        for (int k = 0; k < 3; k++) level.corners[k].z = ground->lowest;
        array_push(out, level);
    }
    polygon_free(&overlap);
    array_free(&below);
}

/* The cells that terrain_emit() covers, and the tiles that they lie in. */
typedef struct emit_job {
    terrain *ground;
    index_range cells, tiles;
} emit_job;

static bool emit_tile(void *user, size_t index, error_message *err) {
    const emit_job *job = user;
    int64_t columns = job->tiles.max_x - job->tiles.min_x + 1;
    int64_t column = job->tiles.min_x + (int64_t)index % columns;
    int64_t row = job->tiles.min_y + (int64_t)index / columns;
    index_range cells = {.min_x = MAX_OF(column * TILE_CELLS, job->cells.min_x),
                         .min_y = MAX_OF(row * TILE_CELLS, job->cells.min_y),
                         .max_x = MIN_OF((column + 1) * TILE_CELLS - 1, job->cells.max_x),
                         .max_y = MIN_OF((row + 1) * TILE_CELLS - 1, job->cells.max_y)};
    triangle_array triangles = {0};
    for (int64_t y = cells.min_y; y <= cells.max_y; y++)
        for (int64_t x = cells.min_x; x <= cells.max_x; x++)
            add_cell(job->ground, x, y, DEM_LAND, &triangles);

    char id[64];
    snprintf(id, sizeof id, "terrain/%lld/%lld", (long long)column, (long long)row);
    feature tile_feature = {
        .id = id, .type = FEATURE_TERRAIN, .triangles = triangles.items, .triangle_count = triangles.count};
    const feature_sink *sink = &job->ground->importer->desc->sink;
    bool ok = !triangles.count || sink->add(sink->user, &tile_feature, err);
    array_free(&triangles);
    return ok;
}

bool terrain_emit(terrain *ground, box3 area, error_message *err) {
    if (!ground->rasters.count) return true;
    if (!terrain_prepare(ground, area, err)) return false;
    emit_job job = {.ground = ground};
    if (!squares_touched(area_with_margin(ground, area), ground->origin, ground->cell_size, &job.cells))
        return fail(err, "%s is too fine for a city this large; resample it", ground->name);

    job.tiles = (index_range){.min_x = tile_of_cell(job.cells.min_x),
                              .min_y = tile_of_cell(job.cells.min_y),
                              .max_x = tile_of_cell(job.cells.max_x),
                              .max_y = tile_of_cell(job.cells.max_y)};
    int64_t columns = MAX_OF(job.tiles.max_x - job.tiles.min_x + 1, 0);
    int64_t rows = MAX_OF(job.tiles.max_y - job.tiles.min_y + 1, 0);
    if (!parallel_for(ground->importer->desc->threads, (size_t)(columns * rows), emit_tile, &job, err))
        return false;
    return !ground->has_failed || fail(err, "%s", ground->err.text);
}
