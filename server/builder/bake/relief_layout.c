/* Lays out the relief tree, the quadtree of height-field tiles that draws a city's far field.
 *
 * Tiles are squares of RELIEF_SIDE texels on a grid that is anchored to the CRS, and their texels are a power
 * of two metres wide. As a viewer comes closer, a tile's texels grow too large on screen, and either its
 * children or geometry must replace it. The tile is *crowded* if its geometry would still be too dense at
 * that distance. A crowded tile gets children, unless they would be too fine to be drawn. So do its
 * ancestors, and so do its neighbours that have features, since one node of geometry spans several tiles.
 * relief_cost.h has the limits.
 *
 * An *entry* gives the box and the cost of a feature, or of a part of a large one. Distances are given as the
 * width of a pixel on the ground, in metres. */
#include "server/builder/bake/relief_layout.h"

#include "common/hash_map.h"
#include "protocol/codec/relief.h"
#include "protocol/view.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/lod/reduce.h"

#include <assert.h>

/* At the coarsest level the city is at most this many texels wide, so it overlaps at most 2 by 2 tiles. */
#define COARSEST_CITY_TEXELS 64.0
/* This many levels below the coarsest, the city is at most 1,024 texels wide, and still fits in a view. */
#define WHOLE_CITY_LEVELS 4

/* A rough model of simplification. A mesh keeps KEPT_FRACTION of its triangles, and a ray-cast building
 * becomes a hull (coarse boxes) of HULL_TRIANGLES. Neither has more than the triangles of a box without a
 * floor, plus one for each PIXELS_PER_TRIANGLE square pixels of its surface. */
#define KEPT_FRACTION 0.6
#define HULL_TRIANGLES 40.0
#define BOX_TRIANGLES 10.0
#define PIXELS_PER_TRIANGLE 3.0

enum { MAX_LEVELS = 32 };

/* The tiles of one size. Both hash maps have hash_map_key_xy() of a tile as their key. */
typedef struct tile_level {
    double texel; /* the width of a texel, in metres */
    /* The number of triangles in a tile, at the distance where its texels are RELIEF_USUAL_PIXELS wide. */
    hash_map triangles;
    double max_triangles; /* a tile with more is crowded */
    hash_map split;       /* the set of tiles that should have children */
} tile_level;

typedef struct tile_layout {
    const spool_entry *entries;
    size_t count;
    double all_geometry_pixel;     /* in pixels up to this wide, the whole city is cheap enough as geometry */
    int coarsest;                  /* the index of the coarsest level */
    tile_level levels[MAX_LEVELS]; /* from the finest */
} tile_layout;

static map_rect entry_rect(const spool_entry *entry) {
    return (map_rect){.min = {entry->min[0], entry->min[1]}, .max = {entry->max[0], entry->max[1]}};
}

static int64_t tile_index(double coordinate, double texel) {
    return (int64_t)floor(coordinate / (RELIEF_SIDE * texel));
}

/* Estimates an entry's triangles at the distance where a tile with these texels is replaced. An entry that is
 * larger than a tile counts only with the part that fits in one. */
static double estimate_triangles(const spool_entry *entry, double texel) {
    if (entry->is_generated_facade) return 0;
    double x = entry->max[0] - entry->min[0];
    double y = entry->max[1] - entry->min[1];
    double z = entry->max[2] - entry->min[2];
    double pixel = texel / RELIEF_USUAL_PIXELS;
    double surface_pixels = (x * y + 2 * (x + y) * z) / (pixel * pixel);
    double simplified =
        entry->is_nut ? HULL_TRIANGLES : KEPT_FRACTION * (entry->cost - COST_FEATURE) / COST_TRIANGLE;
    double max_triangles = BOX_TRIANGLES * MIN_OF(surface_pixels, 1) + surface_pixels / PIXELS_PER_TRIANGLE;

    double side = RELIEF_SIDE * texel;
    double x_fraction = x > side ? side / x : 1;
    double y_fraction = y > side ? side / y : 1;
    return MIN_OF(simplified, max_triangles) * x_fraction * y_fraction;
}

/* Returns the key of the tile that holds an entry's centre. */
static uint64_t tile_key_of(const spool_entry *entry, double texel) {
    return hash_map_key_xy(tile_index(((double)entry->min[0] + entry->max[0]) / 2, texel),
                           tile_index(((double)entry->min[1] + entry->max[1]) / 2, texel));
}

static void add_triangles(tile_level *level, uint64_t key, double triangles) {
    uint32_t *sum = hash_map_get_or_add(&level->triangles, key, 0);
    *sum = (uint32_t)fmin(*sum + triangles, INT32_MAX);
}

/* Fills level->triangles. Entries are in Morton order, so they come in long runs that lie in one tile. */
static void count_triangles(const tile_layout *layout, tile_level *level) {
    uint64_t run_key = tile_key_of(&layout->entries[0], level->texel);
    double run_triangles = 0;
    for (size_t i = 0; i < layout->count; i++) {
        uint64_t key = tile_key_of(&layout->entries[i], level->texel);
        if (key != run_key) {
            add_triangles(level, run_key, run_triangles);
            run_key = key;
            run_triangles = 0;
        }
        run_triangles += estimate_triangles(&layout->entries[i], level->texel);
    }
    add_triangles(level, run_key, run_triangles);
}

/* Returns the most triangles that a tile or any of its eight neighbours has, divided by the number that is
 * allowed. */
static double crowding_around(const tile_level *level, int64_t x, int64_t y) {
    uint32_t largest = 0;
    for (int dy = -1; dy <= 1; dy++)
        for (int dx = -1; dx <= 1; dx++) {
            uint32_t triangles = hash_map_get(&level->triangles, hash_map_key_xy(x + dx, y + dy));
            if (triangles != NO_INDEX) largest = MAX_OF(largest, triangles);
        }
    return largest / level->max_triangles;
}

static void split_with_ancestors(tile_layout *layout, int level_index, int64_t x, int64_t y) {
    for (int i = level_index; i <= layout->coarsest; i++) {
        hash_map_get_or_add(&layout->levels[i].split, hash_map_key_xy(x, y), 0);
        x >>= 1;
        y >>= 1;
    }
}

/* Sets up a level, and marks its crowded tiles, their neighbours and all their ancestors to be split. */
static void survey_level(tile_layout *layout, int level_index) {
    static const double densities[] = {COST_MESH_DENSITIES};
    int levels_closer = MAX_OF(layout->coarsest - level_index - WHOLE_CITY_LEVELS, 0);
    double density = densities[MIN_OF(levels_closer, (int)COUNT_OF(densities) - 1)];
    tile_level *level = &layout->levels[level_index];
    level->texel = ldexp(RELIEF_FINEST_TEXEL, level_index);
    level->max_triangles = density * pow(RELIEF_SIDE * RELIEF_USUAL_PIXELS, 2);
    count_triangles(layout, level);

    for (size_t slot = 0; slot < level->triangles.capacity; slot++) {
        if (level->triangles.values[slot] == NO_INDEX) continue;
        /* The key has x in its high 32 bits, and y in its low 32. */
        int64_t x = (int32_t)(level->triangles.keys[slot] >> 32);
        int64_t y = (int32_t)level->triangles.keys[slot];
        if (crowding_around(level, x, y) > 1) split_with_ancestors(layout, level_index, x, y);
    }
}

/* Returns the widest pixel at which the whole city, `span` metres wide, is cheap enough as geometry, or 0.
 * Even where a small city has crowded parts, it is faster to draw all of it as geometry than to draw both
 * forms. */
static double find_all_geometry_pixel(const tile_layout *layout, double span) {
    /* From the pixel at COST_FAR_ERROR, these steps lead down to about the finest texel. */
    enum { STEPS = 7 };
    const double step_ratio = 1.1;
    for (int step = 0; step <= STEPS; step++) {
        double pixel = PIXEL_WIDTH_PER_ERROR * COST_FAR_ERROR / pow(step_ratio, step);
        double width_fraction = fmin(span / pixel / COST_CITY_PIXELS, 1);
        double budget = fmax(COST_CITY_TRIANGLES * pow(width_fraction, 1.5), COST_FEW_TRIANGLES);
        /* The estimate takes a texel's width, so it is given that of a tile which is replaced at this
         * pixel. */
        double triangles = 0;
        for (size_t i = 0; i < layout->count && triangles <= budget; i++)
            triangles += estimate_triangles(&layout->entries[i], pixel * RELIEF_USUAL_PIXELS);
        if (triangles <= budget) return pixel;
    }
    return 0;
}

/* Returns the width of a pixel below which these entries' facades show detail that relief cannot. That is 0
 * unless more than a third of their walls are textured or ray cast. */
static double facade_pixel(const tile_layout *layout, const u32_array *indices) {
    double walls = 0;
    double detailed_walls = 0;
    double weighted_heights = 0;
    for (size_t i = 0; i < indices->count; i++) {
        const spool_entry *entry = &layout->entries[indices->items[i]];
        if (entry->is_overlay || layer_of(entry->type) == LAYER_GROUND) continue;
        double height = entry->max[2] - entry->min[2];
        double wall_area = height * (entry->max[0] - entry->min[0] + entry->max[1] - entry->min[1]);
        walls += wall_area;
        if (entry->is_textured || entry->is_nut) {
            detailed_walls += wall_area;
            weighted_heights += wall_area * height;
        }
    }
    if (3 * detailed_walls <= walls) return 0;
    return fmax(RELIEF_STOREY_HEIGHT, weighted_heights / detailed_walls / RELIEF_MAX_FACADE_PIXELS);
}

/* Decides at which distance geometry replaces a leaf: as soon as the geometry is sparse enough or pixels are
 * narrower than `min_pixel`, and at the latest when the leaf's texels get too large. `crowding` is from
 * crowding_around(). */
static void set_leaf_error(relief_bake_node *leaf, double crowding, double min_pixel) {
    double pixel = leaf->node.texel / RELIEF_USUAL_PIXELS;
    double parent_pixel = 2 * pixel;
    /* Triangles for each square pixel grow with the square of a pixel's width. */
    double switch_pixel = fmax(pixel / sqrt(clamp(crowding, 1e-6, 1)), min_pixel);
    bool is_coarsest = !leaf->parent->parent;
    leaf->is_drawn = switch_pixel < parent_pixel || is_coarsest;
    leaf->node.error =
        leaf->is_drawn ? (float)(VIEW_TOLERANCE * fmin(switch_pixel, parent_pixel)) : TREE_ERROR_UNBOUNDED;
}

/* Adds tile (x, y) of a level and its descendants to `parent`, unless it overlaps none of the parent's
 * entries. */
static void add_tile(const tile_layout *layout, relief_bake_node *parent, int level_index, int64_t x,
                     int64_t y, const u32_array *parent_entries) {
    const tile_level *level = &layout->levels[level_index];
    double side = RELIEF_SIDE * level->texel;
    map_rect square = {.min = {(double)x * side, (double)y * side},
                       .max = {(double)(x + 1) * side, (double)(y + 1) * side}};
    map_rect content = {.min = {INFINITY, INFINITY}, .max = {-INFINITY, -INFINITY}};
    u32_array inside = {0};
    for (size_t i = 0; i < parent_entries->count; i++) {
        map_rect rect = entry_rect(&layout->entries[parent_entries->items[i]]);
        if (!map_rect_overlaps(rect, square)) continue;
        array_push(&inside, parent_entries->items[i]);
        content = map_rect_union(content, rect);
    }
    if (!inside.count) return;

    assert(parent->node.child_count < TREE_MAX_CHILDREN);
    relief_bake_node *tile = allocate(1, sizeof *tile);
    parent->children[parent->node.child_count++] = tile;
    tile->parent = parent;
    tile->node.texel = (float)level->texel;
    tile->is_drawn = true;
    /* A margin of one empty texel lets the content fade out at its edge. */
    for (int axis = 0; axis < 2; axis++) {
        tile->extent.min[axis] = fmax(content.min[axis] - level->texel, square.min[axis]);
        tile->extent.max[axis] = fmin(content.max[axis] + level->texel, square.max[axis]);
    }

    /* Relief is not drawn in pixels narrower than `min_pixel`, so children for those would be wasted. */
    double min_pixel =
        fmax(facade_pixel(layout, &inside), fmax(layout->all_geometry_pixel, RELIEF_FINEST_TEXEL));
    bool is_split = level_index > 0 && hash_map_get(&level->split, hash_map_key_xy(x, y)) != NO_INDEX;
    if (is_split && min_pixel < level->texel / RELIEF_USUAL_PIXELS) {
        for (int i = 0; i < 4; i++)
            add_tile(layout, tile, level_index - 1, 2 * x + i % 2, 2 * y + i / 2, &inside);
        array_free(&inside);
    } else {
        tile->entries = inside;
        tile->weight = inside.count;
        set_leaf_error(tile, crowding_around(level, x, y), min_pixel);
    }
    parent->weight += tile->weight;
}

static relief_bake_node *create_tree(const tile_layout *layout, map_rect city) {
    relief_bake_node *root = allocate(1, sizeof *root);
    double texel = layout->levels[layout->coarsest].texel;
    root->node.texel = (float)(2 * texel);
    u32_array all = {0};
    for (size_t i = 0; i < layout->count; i++) array_push(&all, (uint32_t)i);
    int64_t x = tile_index(city.min[0], texel);
    int64_t y = tile_index(city.min[1], texel);
    for (int i = 0; i < 4; i++) add_tile(layout, root, layout->coarsest, x + i % 2, y + i / 2, &all);
    array_free(&all);
    return root;
}

relief_bake_node *relief_tree_layout(const spool_entry *entries, size_t count) {
    assert(count > 0);
    map_rect city = entry_rect(&entries[0]);
    for (size_t i = 1; i < count; i++) city = map_rect_union(city, entry_rect(&entries[i]));
    double span = fmax(city.max[0] - city.min[0], city.max[1] - city.min[1]);

    tile_layout layout = {.entries = entries, .count = count};
    layout.all_geometry_pixel = find_all_geometry_pixel(&layout, span);
    layout.coarsest =
        (int)clamp(ceil(log2(span / COARSEST_CITY_TEXELS / RELIEF_FINEST_TEXEL)), 0, MAX_LEVELS - 1);
    for (int i = 0; i <= layout.coarsest; i++) survey_level(&layout, i);

    bool is_crowded_anywhere = layout.levels[layout.coarsest].split.count > 0;
    relief_bake_node *root = is_crowded_anywhere ? create_tree(&layout, city) : NULL;
    for (int i = 0; i <= layout.coarsest; i++) {
        hash_map_free(&layout.levels[i].triangles);
        hash_map_free(&layout.levels[i].split);
    }
    return root;
}

void relief_bake_node_destroy(relief_bake_node *tile) {
    if (!tile) return;
    for (int i = 0; i < tile->node.child_count; i++) relief_bake_node_destroy(tile->children[i]);
    array_free(&tile->entries);
    array_free(&tile->packed_features);
    free(tile->sums.texels);
    model_free(&tile->towers);
    free(tile->node.chunks);
    free(tile);
}
