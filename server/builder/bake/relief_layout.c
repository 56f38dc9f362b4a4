/* Tiles are squares of RELIEF_SIDE texels, on a grid that is anchored to the CRS, and their texels are powers
 * of two. A tile is crowded if its geometry would still be too dense where its texels get too large to use.
 * It then has children. So do its neighbours, since one node of geometry spans several tiles, and so do its
 * ancestors. */
#include "server/builder/bake/relief_layout.h"

#include "common/hash_map.h"
#include "protocol/codec/relief.h"
#include "protocol/view.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/lod/reduce.h"

/* The whole city is at most this many texels wide in the coarsest tiles. */
#define COARSEST_SPAN 64.0
/* So many levels below those it is at most 1,024 texels wide, and still fits in a view. */
#define WHOLE_CITY_LEVELS 4

/* A simplified mesh has about this share of its source's triangles, but no more than a box's and one for each
 * so many square pixels of its surface. */
#define KEPT_SHARE 0.6
#define BOX_TRIANGLES 10.0
#define PIXELS_A_TRIANGLE 3.0
#define HULL_TRIANGLES 40.0

enum { MAX_LEVELS = 32 };

typedef struct level {
    double texel;
    hash_map triangles; /* by tile: how many its geometry has where its texels are the usual width */
    double most;        /* of those that are allowed */
    hash_map split;     /* the tiles that have children */
} level;

typedef struct planner {
    const spool_entry *pieces;
    size_t count;
    double
        light_pixel; /* metres: up to this width of a pixel, the geometry of the whole city is light enough */
    level levels[MAX_LEVELS]; /* from the finest */
} planner;

static int64_t tile_index(double place, double texel) {
    return (int64_t)floor(place / (RELIEF_SIDE * texel));
}

/* Of the part of a piece that one tile can hold. */
static double triangles_of(const spool_entry *p, double texel) {
    if (p->is_generated_facade) return 0;
    double x = p->max[0] - p->min[0];
    double y = p->max[1] - p->min[1];
    double z = p->max[2] - p->min[2];
    double pixel = texel / RELIEF_USUAL_PIXELS;
    double side = RELIEF_SIDE * texel;
    double pixels = (x * y + 2 * (x + y) * z) / (pixel * pixel);
    double own = p->is_nut ? HULL_TRIANGLES : KEPT_SHARE * (p->cost - COST_FEATURE) / COST_TRIANGLE;
    double most = BOX_TRIANGLES * MIN_OF(pixels, 1) + pixels / PIXELS_A_TRIANGLE;
    return MIN_OF(own, most) * (x > side ? side / x : 1) * (y > side ? side / y : 1);
}

static void count_triangles(const planner *p, level *l) {
    /* Pieces are in order of place, so most are in the same tile as the one before. */
    double run = 0;
    uint64_t key = 0;
    for (size_t i = 0; i <= p->count; i++) {
        const spool_entry *next = &p->pieces[MIN_OF(i, p->count - 1)];
        uint64_t own = hash_map_key_xy(tile_index(((double)next->min[0] + next->max[0]) / 2, l->texel),
                                       tile_index(((double)next->min[1] + next->max[1]) / 2, l->texel));
        if (i && (own != key || i == p->count)) {
            uint32_t *sum = hash_map_get_or_add(&l->triangles, key, 0);
            *sum = (uint32_t)fmin(*sum + run, INT32_MAX);
            run = 0;
        }
        key = own;
        run += triangles_of(next, l->texel);
    }
}

/* Times as many as are allowed, in the most crowded of a tile and its neighbours. */
static double crowding_around(const level *l, int64_t x, int64_t y) {
    uint32_t most = 0;
    for (int i = 0; i < 9; i++) {
        uint32_t count = hash_map_get(&l->triangles, hash_map_key_xy(x + i % 3 - 1, y + i / 3 - 1));
        if (count != NO_INDEX) most = MAX_OF(most, count);
    }
    return most / l->most;
}

static void split_with_ancestors(planner *p, int from, int top, int64_t x, int64_t y) {
    for (int i = from; i <= top; i++, x >>= 1, y >>= 1)
        hash_map_get_or_add(&p->levels[i].split, hash_map_key_xy(x, y), 0);
}

static void mark_splits(planner *p, int index, int top) {
    const level *l = &p->levels[index];
    for (size_t slot = 0; slot < l->triangles.capacity; slot++) {
        if (l->triangles.values[slot] == NO_INDEX) continue;
        int64_t x = (int32_t)(l->triangles.keys[slot] >> 32);
        int64_t y = (int32_t)l->triangles.keys[slot];
        if (crowding_around(l, x, y) > 1) split_with_ancestors(p, index, top, x, y);
    }
}

static void plan_level(planner *p, int index, int top) {
    static const double densities[] = {COST_MESH_DENSITIES};
    int closeness = MIN_OF(MAX_OF(top - index - WHOLE_CITY_LEVELS, 0), (int)COUNT_OF(densities) - 1);
    level *l = &p->levels[index];
    l->texel = ldexp(RELIEF_FINEST_TEXEL, index);
    l->most = densities[closeness] * pow(RELIEF_SIDE * RELIEF_USUAL_PIXELS, 2);
    count_triangles(p, l);
    mark_splits(p, index, top);
}

/* Where a small city has crowded parts, it is still faster to draw all of it as geometry than to draw both.
 */
static double find_light_pixel(const planner *p, double span) {
    enum { TRIES = 7 }; /* down to the finest texel */
    for (int step = 0; step <= TRIES; step++) {
        double pixel = PIXEL_SIZE * COST_FAR_ERROR / pow(1.1, step);
        double triangles = 0;
        double allowed = fmax(COST_CITY_TRIANGLES * pow(fmin(span / pixel / COST_CITY_PIXELS, 1), 1.5),
                              COST_FEW_TRIANGLES);
        for (size_t i = 0; i < p->count && triangles <= allowed; i++)
            triangles += triangles_of(&p->pieces[i], pixel * RELIEF_USUAL_PIXELS);
        if (triangles <= allowed) return pixel;
    }
    return 0;
}

/* The least width in metres of a pixel in which relief may stand for these pieces. */
static double min_pixel(const planner *p, const u32_array *pieces) {
    double walls = 0;
    double detailed = 0;
    double heights = 0;
    for (size_t i = 0; i < pieces->count; i++) {
        const spool_entry *next = &p->pieces[pieces->items[i]];
        if (next->is_overlay || layer_of(next->type) == LAYER_GROUND) continue;
        double height = next->max[2] - next->min[2];
        double own = height * (next->max[0] - next->min[0] + next->max[1] - next->min[1]);
        walls += own;
        detailed += next->is_textured || next->is_nut ? own : 0;
        heights += next->is_textured || next->is_nut ? own * height : 0;
    }
    return 3 * detailed > walls ? fmax(RELIEF_STOREY, heights / detailed / RELIEF_TALLEST_FACADE) : 0;
}

/* Geometry takes over from a leaf where it is sparse enough or its facades would show, and at the latest
 * where the texels get too large. */
static void plan_leaf(relief_bake_node *leaf, double crowding, double least) {
    double pixel = leaf->node.texel / RELIEF_USUAL_PIXELS;
    double parents_pixel = 2 * pixel;
    double last_pixel = fmax(pixel / sqrt(clamp(crowding, 1e-6, 1)), least);
    leaf->is_drawn = last_pixel < parents_pixel || !leaf->parent->parent;
    leaf->node.error =
        leaf->is_drawn ? (float)(VIEW_TOLERANCE * fmin(last_pixel, parents_pixel)) : TREE_ERROR_UNBOUNDED;
}

static void plan_tile(const planner *p, relief_bake_node *parent, int index, int64_t x, int64_t y,
                      const u32_array *among) {
    const level *l = &p->levels[index];
    double side = RELIEF_SIDE * l->texel;
    map_rect square = {{(double)x * side, (double)y * side},
                       {(double)(x + 1) * side, (double)(y + 1) * side}};
    map_rect reached = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    u32_array inside = {0};
    for (size_t i = 0; i < among->count; i++) {
        map_rect own = spool_entry_rect(&p->pieces[among->items[i]]);
        if (!map_rect_overlaps(own, square)) continue;
        array_push(&inside, among->items[i]);
        reached = map_rect_union(reached, own);
    }
    if (!inside.count) return;
    relief_bake_node *made = parent->children[parent->node.child_count++] = allocate(1, sizeof *made);
    made->parent = parent;
    made->node.texel = (float)l->texel;
    made->is_drawn = true;
    /* An empty rim of a texel lets what is at the edge fade out. */
    for (int axis = 0; axis < 2; axis++) {
        made->extent.min[axis] = fmax(reached.min[axis] - l->texel, square.min[axis]);
        made->extent.max[axis] = fmin(reached.max[axis] + l->texel, square.max[axis]);
    }
    double least = fmax(min_pixel(p, &inside), fmax(p->light_pixel, RELIEF_FINEST_TEXEL));
    if (index > 0 && hash_map_get(&l->split, hash_map_key_xy(x, y)) != NO_INDEX &&
        least < l->texel / RELIEF_USUAL_PIXELS) {
        for (int i = 0; i < 4; i++) plan_tile(p, made, index - 1, 2 * x + i % 2, 2 * y + i / 2, &inside);
        array_free(&inside);
    } else {
        made->entries = inside;
        made->weight = inside.count;
        plan_leaf(made, crowding_around(l, x, y), least);
    }
    parent->weight += made->weight;
}

static relief_bake_node *plan_root(const planner *p, int top, map_rect city) {
    relief_bake_node *root = allocate(1, sizeof *root);
    double texel = p->levels[top].texel;
    root->node.texel = (float)(2 * texel);
    u32_array all = {0};
    for (size_t i = 0; i < p->count; i++) array_push(&all, (uint32_t)i);
    int64_t x = tile_index(city.min[0], texel);
    int64_t y = tile_index(city.min[1], texel);
    for (int i = 0; i < 4; i++) plan_tile(p, root, top, x + i % 2, y + i / 2, &all);
    array_free(&all);
    return root;
}

relief_bake_node *relief_tree_layout(const spool_entry *pieces, size_t count) {
    planner p = {pieces, .count = count};
    map_rect city = spool_entry_rect(pieces);
    for (size_t i = 1; i < count; i++) city = map_rect_union(city, spool_entry_rect(&pieces[i]));
    double span = fmax(city.max[0] - city.min[0], city.max[1] - city.min[1]);
    p.light_pixel = find_light_pixel(&p, span);
    int top = (int)clamp(ceil(log2(span / COARSEST_SPAN / RELIEF_FINEST_TEXEL)), 0, MAX_LEVELS - 1);
    for (int i = 0; i <= top; i++) plan_level(&p, i, top);
    relief_bake_node *root = p.levels[top].split.count ? plan_root(&p, top, city) : NULL;
    for (int i = 0; i <= top; i++) {
        hash_map_free(&p.levels[i].triangles);
        hash_map_free(&p.levels[i].split);
    }
    return root;
}

void relief_bake_node_destroy(relief_bake_node *node) {
    if (!node) return;
    for (int i = 0; i < node->node.child_count; i++) relief_bake_node_destroy(node->children[i]);
    array_free(&node->entries);
    array_free(&node->owners);
    free(node->sums.texels);
    model_free(&node->towers);
    free(node->node.chunks);
    free(node);
}
