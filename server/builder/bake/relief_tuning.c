#include "server/builder/bake/relief_tuning.h"

#include "protocol/view.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/bake/view_cost.h"

/* The children of a tile are cheap if they take less than this share of a view's bytes. */
#define CHEAP_CHILDREN 0.015
/* Pixels at the near and at the far side of a whole city, against those at its middle. */
#define NEAR_PIXEL 0.5
#define FAR_PIXEL 1.5

/* Each search halves its range so often. */
enum { BISECTIONS = 6 };

typedef struct handover {
    const relief_bake_node_list *tiles;
    const bake_node *geometry;
    float *errors;             /* of each tile, before the change that is being tried */
    const view_budget *budget; /* that it is for */
} handover;

/* Changes the errors by an amount, and gives whether the views then fit. */
typedef bool change(const handover *h, double amount);

static void set_error(tree_node *tile, double error) {
    tile->error = (float)error;
    for (int i = 0; i < tile->chunk_count; i++)
        if (isfinite(tile->chunks[i].error)) tile->chunks[i].error = tile->error;
}

/* Leaves the change made by `wanted` if that fits, or else by the amount nearest to it that does, which is at
 * the worst `fallback`. */
static void change_within_budget(handover *h, change *try_amount, double wanted, double fallback) {
    for (size_t i = 0; i < h->tiles->count; i++) h->errors[i] = h->tiles->items[i]->node.error;
    if (try_amount(h, wanted)) return;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (wanted + fallback) / 2;
        *(try_amount(h, middle) ? &fallback : &wanted) = middle;
    }
    try_amount(h, fallback);
}

static double bytes_of_children(const relief_bake_node *parent) {
    double bytes = 0;
    for (int i = 0; i < parent->node.child_count; i++) {
        const tree_node *child = &parent->children[i]->node;
        for (int k = 0; k < tree_node_prefix(child, INFINITY); k++) bytes += child->chunks[k].bytes;
    }
    return bytes;
}

/* The tiles that give way within a view do so only once their texels are this many pixels wide. Cheap ones,
 * as at the edge of a city, are not held back. */
static bool put_off_tiles(const handover *h, double pixels) {
    double middle = VIEW_TOLERANCE * view_cost_pixel_size(h->geometry, h->budget->spans);
    for (size_t i = 0; i < h->tiles->count; i++) {
        relief_bake_node *at = h->tiles->items[i];
        bool is_in_view = h->errors[i] >= NEAR_PIXEL * middle && h->errors[i] < FAR_PIXEL * middle;
        if (is_in_view && bytes_of_children(at) > CHEAP_CHILDREN * h->budget->bytes)
            set_error(&at->node, fmin(h->errors[i], VIEW_TOLERANCE * at->node.texel / pixels));
    }
    return view_cost_estimate(h->tiles->items[0], h->geometry, h->budget->spans).bytes <= h->budget->bytes;
}

/* No tile is drawn in pixels of less than so many metres. One whose parent gives way no sooner than that is
 * never drawn. */
static bool extend_geometry(const handover *h, double pixel) {
    uint32_t first_id = h->tiles->items[0]->node.id;
    float least = (float)(VIEW_TOLERANCE * pixel);
    for (size_t i = 0; i < h->tiles->count; i++) {
        relief_bake_node *at = h->tiles->items[i];
        bool is_passed_over = at->parent && h->errors[at->parent->node.id - first_id] <= least;
        set_error(&at->node, is_passed_over ? TREE_ERROR_UNBOUNDED : fmaxf(h->errors[i], least));
    }
    for (const view_budget *b = view_budgets; b < view_budgets + COUNT_OF(view_budgets); b++) {
        view_cost cost = view_cost_estimate(h->tiles->items[0], h->geometry, b->spans);
        if (cost.primitives > b->primitives || cost.bytes > b->bytes) return false;
    }
    return true;
}

static double primitives_at(const bake_node *at, double error) {
    if (!at->node.child_count || at->node.error <= error) return at->primitives;
    double sum = 0;
    for (int i = 0; i < at->node.child_count; i++) sum += primitives_at(at->children[i], error);
    return sum;
}

void relief_tune_errors(const relief_bake_node_list *tiles, const bake_node *geometry, bool is_textured) {
    /* Photographs take the nearer views of a city over their bytes anyway, so it gives up no quality for
     * them. */
    double widest = is_textured ? RELIEF_MAX_PIXELS : RELIEF_OVER_BUDGET_PIXELS;
    handover h = {tiles, geometry, .errors = allocate(tiles->count, sizeof *h.errors)};
    for (h.budget = view_budgets; h.budget < view_budgets + COUNT_OF(view_budgets); h.budget++)
        change_within_budget(&h, put_off_tiles, RELIEF_MIN_PIXELS, widest);
    /* In narrow pixels a mesh is faster to draw than relief, above all among towers, which leave a canopy
     * tall and mostly hidden. There relief only serves to keep a view within its budget. */
    if (primitives_at(geometry, VIEW_TOLERANCE * COST_WIDEST_MESH_PIXEL) <= COST_MODEST_CITY)
        change_within_budget(&h, extend_geometry, COST_WIDEST_MESH_PIXEL, 0);
    free(h.errors);
}
