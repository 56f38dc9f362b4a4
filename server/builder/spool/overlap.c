/* Finds the NUTs that overlap. A NUT (non-uniform texture) is a building made of blocks, each a grid of solid
 * cells with a position in the city. A sweep along x proposes pairs of blocks, and a separating axis test
 * decides each pair. */
#include "server/builder/spool/overlap.h"

/* Blocks that overlap by less than this many metres only touch: rounding pushes neighbours into each
 * other. */
#define MAX_CONTACT_DEPTH 0.02

/* The bounds of a block: an axis-aligned box, and an oriented rectangle for its footprint. */
typedef struct block_bounds {
    box3 box;
    v3 centre;
    v3 half_axes[2]; /* from the centre to the middles of two adjacent sides */
    spool_entry *entry;
} block_bounds;

typedef ARRAY(block_bounds) block_bounds_array;

static void append_block_bounds(const nut *building, spool_entry *entry, block_bounds_array *out) {
    for (size_t i = 0; i < building->blocks.count; i++) {
        const nut_block *block = &building->blocks.items[i];
        nut_transform frame = nut_block_transform(block);
        v3 size = nut_grid_size(&building->grids.items[block->grid]);
        block_bounds bounds = {
            .box = transform_bounds(&frame, size),
            .centre = transform_point(&frame, v3_scale(size, 0.5)),
            .half_axes = {v3_scale(frame.axes[0], size.x / 2), v3_scale(frame.axes[1], size.y / 2)},
            .entry = entry,
        };
        array_push(out, bounds);
    }
}

/* Two rectangles overlap unless there is a gap between their projections onto one of their four axes. */
static bool blocks_overlap(const block_bounds *a, const block_bounds *b) {
    if (!box3_overlaps(a->box, b->box, -MAX_CONTACT_DEPTH)) return false;
    const v3 half_axes[] = {a->half_axes[0], a->half_axes[1], b->half_axes[0], b->half_axes[1]};
    for (size_t i = 0; i < COUNT_OF(half_axes); i++) {
        v3 axis = v3_normalise(half_axes[i]);
        double gap = fabs(v3_dot(v3_sub(a->centre, b->centre), axis));
        for (size_t k = 0; k < COUNT_OF(half_axes); k++) gap -= fabs(v3_dot(half_axes[k], axis));
        if (gap > -MAX_CONTACT_DEPTH) return false;
    }
    return true;
}

static int by_min_x(const void *a, const void *b) {
    return COMPARE(((const block_bounds *)a)->box.min.x, ((const block_bounds *)b)->box.min.x);
}

bool overlap_mark_disjoint(const spool *s, spool_entry *entries, size_t count, error_message *err) {
    /* Gather the blocks, and assume that each NUT is disjoint until an overlap is found. */
    block_bounds_array blocks = {0};
    triangle_array no_triangles = {0};
    bool ok = true;
    for (spool_entry *entry = entries; ok && entry < entries + count; entry++) {
        if (!entry->is_nut || entry->is_disjoint) continue;
        nut building;
        image *no_atlas;
        ok = spool_read(s, entry, &no_triangles, &building, &no_atlas, err);
        append_block_bounds(&building, entry, &blocks);
        nut_free(&building);
        entry->is_disjoint = true;
    }

    array_sort(&blocks, by_min_x);
    for (size_t i = 0; i < blocks.count; i++) {
        const block_bounds *a = &blocks.items[i];
        for (size_t k = i + 1; k < blocks.count && blocks.items[k].box.min.x < a->box.max.x; k++) {
            const block_bounds *b = &blocks.items[k];
            if (blocks_overlap(a, b)) a->entry->is_disjoint = b->entry->is_disjoint = false;
        }
    }
    array_free(&blocks);
    return ok;
}
