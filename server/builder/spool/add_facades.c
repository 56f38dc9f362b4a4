#include "server/builder/spool/add_facades.h"

#include "common/parallel.h"
#include "server/builder/lod/cost.h"
#include "server/builder/mesh/orient.h"
#include "server/builder/nut/kit.h"

#include <stdatomic.h>

typedef struct dressing {
    spool *spool;
    spool_entry *pieces; /* a copy, since the spool's grow */
    massing massing;
    nut_kit kit;
    _Atomic uint64_t slabs;
} dressing;

static bool read_building(const dressing *d, const spool_entry *p, triangle_array *out, error_message *err) {
    out->count = 0;
    if (p->type != FEATURE_BUILDING || p->is_nut) return true;
    nut none;
    image *atlas;
    bool ok = spool_read(d->spool, p, out, &none, &atlas, err);
    nut_free(&none);
    /* All that is asked of an image is whether there is one. */
    static const image some;
    for (size_t i = 0; i < out->count; i++) out->items[i].image = out->items[i].image ? &some : NULL;
    free(atlas);
    return ok;
}

static bool dress_piece(void *user, size_t index, error_message *err) {
    dressing *d = user;
    spool_entry *p = &d->pieces[index];
    triangle_array triangles = {0};
    nut n = {.kit = &d->kit, .is_disjoint = true};
    bool ok = read_building(d, p, &triangles, err);
    if (ok && triangles.count) {
        shells_orient(triangles.items, triangles.count);
        facades_design(triangles.items, triangles.count, p->hints, &d->massing, &n);
    }
    p->is_generated_facade = true;
    d->slabs += n.blocks.count;
    if (n.blocks.count) ok = spool_add_nut(d->spool, *p, &n, (double)n.blocks.count * COST_SLAB, err);
    nut_free(&n);
    array_free(&triangles);
    return ok;
}

bool add_generated_facades(spool *s, int threads, uint64_t *slabs, error_message *err) {
    size_t count;
    const spool_entry *pieces = spool_sort(s, &count);
    dressing d = {.spool = s, .pieces = copy_bytes(pieces, count * sizeof *pieces), .kit = facades_kit()};
    triangle_array triangles = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_building(&d, &d.pieces[i], &triangles, err);
        if (triangles.count) massing_add(&d.massing, triangles.items, triangles.count);
    }
    ok = ok && parallel_for(threads, count, dress_piece, &d, err);
    *slabs = d.slabs;
    array_free(&triangles);
    massing_free(&d.massing);
    kit_free(&d.kit);
    free(d.pieces);
    return ok;
}
