#include "server/nut/compile.h"

#include "common/random.h"
#include "server/nut/summary.h"

size_t hni_pixel_bound(const nut *n) {
    return n->materials.count + HNI_TEXEL + n->cells.count + n->grids.count * (HNI_CELLS + 4 * HNI_TEXEL);
}

/* Pads to the next texel, and gives it. */
static uint16_t next_texel(u32_array *pixels) {
    while (pixels->count % HNI_TEXEL) array_push(pixels, 0);
    return (uint16_t)(pixels->count / HNI_TEXEL);
}

static uint16_t put_axis(hni_compiler *c, const nut_grid *g, int axis) {
    uint32_t words[HNI_TEXEL] = {0};
    uint64_t key = 0;
    for (int i = 0; i < HNI_MAX_CELLS; i++) {
        uint32_t end = g->edges[axis][MIN_OF(i + 1, g->cells[axis])];
        words[i / 2] |= end << 16 * (i % 2);
        key = mix64(key + end);
    }
    uint16_t fresh = next_texel(&c->image.pixels), texel = (uint16_t)*table_slot(&c->axes, key, fresh);
    if (texel == fresh) array_append(&c->image.pixels, words, HNI_TEXEL);
    return texel;
}

static bool all_empty(const nut *n, const nut_grid *g, const int low[3], const int high[3]) {
    int at[3];
    for (at[2] = low[2]; at[2] <= high[2]; at[2]++)
        for (at[1] = low[1]; at[1] <= high[1]; at[1]++)
            for (at[0] = low[0]; at[0] <= high[0]; at[0]++)
                if (nut_cell_at(n, g, at).kind != NUT_EMPTY) return false;
    return true;
}

/* Grows a box of empty cells, which a ray then crosses in one step. The depth of a facade, y, comes last:
 * it is the rays that run along a facade that take many steps. */
static uint32_t empty_cell(const nut *n, const nut_grid *g, const int at[3]) {
    static const int order[3] = {0, 2, 1};
    int low[3] = {at[0], at[1], at[2]}, high[3] = {at[0], at[1], at[2]}, back[3], ahead[3];
    for (int i = 0; i < 3; i++) {
        int axis = order[i], first = at[axis], last = at[axis];
        while (first > 0 && (low[axis] = high[axis] = first - 1, all_empty(n, g, low, high))) first--;
        while (last + 1 < g->cells[axis] && (low[axis] = high[axis] = last + 1, all_empty(n, g, low, high)))
            last++;
        low[axis] = first;
        high[axis] = last;
        bool endless = last - first + 1 == g->cells[axis];
        back[axis] = endless ? HNI_ENDLESS : at[axis] - first;
        ahead[axis] = endless ? HNI_ENDLESS : last - at[axis];
    }
    return hni_empty(back, ahead);
}

static uint32_t tile_scale(const nut_grid *g) {
    int longest = MAX_OF(MAX_OF(nut_size(g, 0), nut_size(g, 1)), nut_size(g, 2));
    return (uint32_t)fmin(round(4 * log2(longest)), 63);
}

static uint64_t hash_words(const uint32_t *words, size_t count, uint64_t hash) {
    for (size_t i = 0; i < count; i++) hash = mix64(hash + 1) + words[i];
    return hash;
}

static void put_grid(hni_compiler *c, const nut *n, size_t index, const nut_summary *summary,
                     uint16_t *texels) {
    const nut_grid *g = &n->grids.items[index];
    u32_array *pixels = &c->image.pixels;
    uint16_t axes[3];
    for (int axis = 0; axis < 3; axis++) axes[axis] = put_axis(c, g, axis);
    uint64_t key = hash_words(summary->sides, 6, (uint64_t)axes[0] << 32 | (uint64_t)axes[1] << 16 | axes[2]);
    for (int i = 0; i < nut_cell_count(g); i++) {
        nut_cell cell = n->cells.items[g->first_cell + (size_t)i];
        key = mix64(key) + (cell.kind | cell.turns << 8 |
                            (uint64_t)(cell.kind == NUT_LINK ? texels[cell.index] : cell.index) << 16);
    }
    uint16_t here = next_texel(pixels);
    texels[index] = (uint16_t)*table_slot(&c->grids, key, here);
    if (texels[index] != here) return;
    array_push(pixels, (uint32_t)(g->cells[0] | g->cells[1] << 8 | g->cells[2] << 16));
    for (int axis = 0; axis < 3; axis++) array_push(pixels, (uint16_t)(axes[axis] - here));
    array_append(pixels, summary->sides, 6);
    for (int i = 0, at[3]; i < nut_cell_count(g); i++) {
        nut_locate(g, i, at);
        nut_cell cell = nut_cell_at(n, g, at);
        if (cell.kind == NUT_LINK)
            array_push(pixels, hni_link((uint16_t)(texels[cell.index] - here), cell.turns,
                                        tile_scale(&n->grids.items[cell.index])));
        else
            array_push(pixels, cell.kind == NUT_SOLID ? hni_solid(cell.index) : empty_cell(n, g, at));
    }
}

void hni_compile(hni_compiler *c, const nut *n, owner o, double step) {
    uint16_t fresh = next_texel(&c->image.pixels);
    uint16_t palette =
        (uint16_t)*table_slot(&c->palettes, hash_words(n->materials.items, n->materials.count, 0), fresh);
    if (palette == fresh) array_append(&c->image.pixels, n->materials.items, n->materials.count);
    nut_summary *summaries = nut_summarise(n);
    uint16_t *texels = allocate(n->grids.count, sizeof *texels);
    for (size_t i = 0; i < n->grids.count; i++) put_grid(c, n, i, &summaries[i], texels);
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *b = &n->blocks.items[i];
        array_push(&c->image.blocks,
                   (coded_block){grid_snap(b->corner, step), b->angle, texels[b->grid], palette, o});
    }
    free(texels);
    free(summaries);
}

void hni_compiler_free(hni_compiler *c) {
    array_free(&c->image.blocks);
    array_free(&c->image.pixels);
    table_free(&c->axes);
    table_free(&c->palettes);
    table_free(&c->grids);
}
