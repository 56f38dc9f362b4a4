/* Tunes the geometric errors of relief tiles (the far field's height fields), which decide at what distance a
 * viewer replaces each tile. The aim is to keep views of the whole city within the budgets of relief_cost.h.
 * There are two adjustments, and each is sized by bisection over simulated views:
 *
 *   1. Where a view would download too much, coarse tiles are kept until their texels are wider on screen.
 *   2. In a city with little geometry, that geometry is drawn farther out, as far as the budgets allow. */
#include "server/builder/bake/relief_tuning.h"

#include "protocol/view.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/bake/view_cost.h"

#include <assert.h>

/* The children of a tile are cheap if they take at most this fraction of a view's budget of bytes. */
#define CHEAP_CHILDREN_FRACTION 0.015
/* The width of a pixel at the near and the far side of a city that is all in view, relative to its centre. */
#define NEAR_PIXEL_RATIO 0.5
#define FAR_PIXEL_RATIO 1.5

/* The steps of a bisection, which find an adjustment to 1/64 of its range. Each step simulates views from all
 * sides. */
enum { BISECTIONS = 6 };

typedef struct error_tuner {
    const relief_bake_node_list *tiles;
    const bake_node *geometry;
    float *base_errors;        /* of each tile, before the adjustment that is being tried */
    const view_budget *budget; /* the one that delay_refinement() works for */
} error_tuner;

/* Sets the tiles' errors from their base errors and an amount. Returns whether the views then fit their
 * budgets. An error is VIEW_TOLERANCE times the width of a pixel, in metres, below which the tile is
 * replaced. */
typedef bool error_adjustment(const error_tuner *tuner, double amount);

/* Sets the error of a tile and of its chunks, except those with an infinite error, which cannot be drawn
 * without later ones. */
static void set_error(tree_node *tile, double error) {
    tile->error = (float)error;
    for (int i = 0; i < tile->chunk_count; i++)
        if (isfinite(tile->chunks[i].error)) tile->chunks[i].error = tile->error;
}

/* Applies an adjustment by `wanted` if that fits. Otherwise it bisects toward `fallback` for the nearest
 * amount that fits, and applies `fallback` itself if it finds none. */
static void adjust_within_budget(error_tuner *tuner, error_adjustment *adjust, double wanted,
                                 double fallback) {
    for (size_t i = 0; i < tuner->tiles->count; i++)
        tuner->base_errors[i] = tuner->tiles->items[i]->node.error;
    if (adjust(tuner, wanted)) return;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (wanted + fallback) / 2;
        if (adjust(tuner, middle))
            fallback = middle;
        else
            wanted = middle;
    }
    adjust(tuner, fallback);
}

/* Returns the bytes that a viewer needs to draw all of a tile's children. */
static double children_bytes(const relief_bake_node *parent) {
    view_cost cost = {0};
    for (int i = 0; i < parent->node.child_count; i++) {
        const tree_node *child = &parent->children[i]->node;
        /* The prefix for an infinite error is the fewest chunks with which the child can be drawn. */
        view_cost_add_prefix(&cost, child, tree_node_prefix(child, INFINITY));
    }
    return cost.bytes;
}

/* An error_adjustment: keeps tiles until their texels are at least `texel_pixels` wide on screen. It affects
 * only tiles that are replaced at the distances of this budget's view. It spares a tile whose children are
 * cheap, as at the edge of a city. */
static bool delay_refinement(const error_tuner *tuner, double texel_pixels) {
    const view_budget *budget = tuner->budget;
    double centre_error = VIEW_TOLERANCE * view_cost_pixel_size(tuner->geometry, budget->spans);
    for (size_t i = 0; i < tuner->tiles->count; i++) {
        relief_bake_node *tile = tuner->tiles->items[i];
        float error = tuner->base_errors[i];
        bool switches_in_view =
            error >= NEAR_PIXEL_RATIO * centre_error && error < FAR_PIXEL_RATIO * centre_error;
        if (switches_in_view && children_bytes(tile) > CHEAP_CHILDREN_FRACTION * budget->bytes)
            set_error(&tile->node, fmin(error, VIEW_TOLERANCE * tile->node.texel / texel_pixels));
    }
    return view_cost_estimate(tuner->tiles->items[0], tuner->geometry, budget->spans).bytes <= budget->bytes;
}

/* An error_adjustment: draws geometry, and no tile, wherever a pixel is less than `pixel_width` metres wide.
 * A tile whose parent is still fine enough at that width is never drawn. */
static bool extend_geometry(const error_tuner *tuner, double pixel_width) {
    const relief_bake_node *root = tuner->tiles->items[0];
    float min_error = (float)(VIEW_TOLERANCE * pixel_width);
    for (size_t i = 0; i < tuner->tiles->count; i++) {
        relief_bake_node *tile = tuner->tiles->items[i];
        assert(tile->node.id == root->node.id + i);
        bool is_skipped =
            tile->parent && tuner->base_errors[tile->parent->node.id - root->node.id] <= min_error;
        set_error(&tile->node, is_skipped ? TREE_ERROR_UNBOUNDED : fmaxf(tuner->base_errors[i], min_error));
    }
    for (size_t i = 0; i < COUNT_OF(view_budgets); i++) {
        const view_budget *budget = &view_budgets[i];
        view_cost cost = view_cost_estimate(root, tuner->geometry, budget->spans);
        if (cost.primitives > budget->primitives || cost.bytes > budget->bytes) return false;
    }
    return true;
}

/* Returns the primitives of a whole subtree of geometry, drawn with at most this error. */
static double primitives_at_error(const bake_node *root, double error) {
    if (!root->node.child_count || root->node.error <= error) return root->primitives;
    double sum = 0;
    for (int i = 0; i < root->node.child_count; i++) sum += primitives_at_error(root->children[i], error);
    return sum;
}

void relief_tune_errors(const relief_bake_node_list *tiles, const bake_node *geometry, bool is_textured) {
    assert(tiles->count > 0 && !tiles->items[0]->parent);
    error_tuner tuner = {.tiles = tiles,
                         .geometry = geometry,
                         .base_errors = allocate(tiles->count, sizeof *tuner.base_errors)};

    /* Textures take a city's nearer views over their budgets anyway, so such a city gives up less quality. */
    double max_texel_pixels = is_textured ? RELIEF_MAX_PIXELS : RELIEF_OVER_BUDGET_PIXELS;
    for (size_t i = 0; i < COUNT_OF(view_budgets); i++) {
        tuner.budget = &view_budgets[i];
        adjust_within_budget(&tuner, delay_refinement, RELIEF_MIN_PIXELS, max_texel_pixels);
    }

    /* In narrow pixels a mesh draws faster than relief, above all among tall buildings, where the height
     * field is tall and mostly occluded. There relief serves only to keep a view within its budget. */
    if (primitives_at_error(geometry, VIEW_TOLERANCE * COST_WIDEST_MESH_PIXEL) <= COST_MODEST_CITY)
        adjust_within_budget(&tuner, extend_geometry, COST_WIDEST_MESH_PIXEL, 0);
    free(tuner.base_errors);
}
