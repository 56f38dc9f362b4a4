#include "server/builder/spool/overlap.h"

/* Metres. Blocks that stand against each other are rounded into each other by less. */
#define TOUCHING 0.02

typedef struct placed_block {
    box3 box;
    v3 middle, halves[2]; /* in plan */
    spool_entry *piece;
} placed_block;

typedef ARRAY(placed_block) block_array;

static void list_blocks(const nut *n, spool_entry *p, block_array *out) {
    for (size_t i = 0; i < n->blocks.count; i++) {
        nut_transform frame = nut_block_transform(&n->blocks.items[i]);
        v3 size = nut_grid_size(&n->grids.items[n->blocks.items[i].grid]);
        array_push(out,
                   (placed_block){transform_bounds(&frame, size),
                                  transform_point(&frame, v3_scale(size, 0.5)),
                                  {v3_scale(frame.axes[0], size.x / 2), v3_scale(frame.axes[1], size.y / 2)},
                                  p});
    }
}

static bool overlap(const placed_block *a, const placed_block *b) {
    if (!box3_overlaps(a->box, b->box, -TOUCHING)) return false;
    const v3 halves[] = {a->halves[0], a->halves[1], b->halves[0], b->halves[1]};
    for (size_t i = 0; i < COUNT_OF(halves); i++) {
        v3 way = v3_normalise(halves[i]);
        double gap = fabs(v3_dot(v3_sub(a->middle, b->middle), way));
        for (size_t k = 0; k < COUNT_OF(halves); k++) gap -= fabs(v3_dot(halves[k], way));
        if (gap > -TOUCHING) return false;
    }
    return true;
}

static int from_the_west(const void *a, const void *b) {
    return COMPARE(((const placed_block *)a)->box.min.x, ((const placed_block *)b)->box.min.x);
}

bool overlap_find(const spool *s, spool_entry *pieces, size_t count, error_message *err) {
    block_array all = {0};
    triangle_array none = {0};
    bool ok = true;
    for (spool_entry *p = pieces; ok && p < pieces + count; p++) {
        if (!p->is_nut || p->is_disjoint) continue;
        nut n;
        ok = spool_read(s, p, &none, &n, &(image *){NULL}, err);
        list_blocks(&n, p, &all);
        nut_free(&n);
        p->is_disjoint = true;
    }
    array_sort(&all, from_the_west);
    for (size_t i = 0; i < all.count; i++)
        for (size_t k = i + 1; k < all.count && all.items[k].box.min.x < all.items[i].box.max.x; k++)
            if (overlap(&all.items[i], &all.items[k]))
                all.items[i].piece->is_disjoint = all.items[k].piece->is_disjoint = false;
    array_free(&all);
    return ok;
}
