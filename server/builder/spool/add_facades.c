/* Adds generated facades to the spool (the builder's temporary file of features) in two passes. The first
 * gathers the massing, the rough volume of every building, so that a facade can take account of its
 * neighbours. The second designs each building's facades, in parallel. */
#include "server/builder/spool/add_facades.h"

#include "common/parallel.h"
#include "server/builder/lod/cost.h"
#include "server/builder/mesh/orient.h"
#include "server/builder/nut/kit.h"

#include <stdatomic.h>

typedef struct facade_pass {
    spool *spool;
    spool_entry *entries; /* a copy, because the spool's own list moves as entries are added */
    massing massing;
    nut_kit kit; /* the grids that all the facades share */
    _Atomic uint64_t slab_count;
} facade_pass;

/* Replaces `out` with the triangles of an entry (a feature, or a part of a large one), or empties it if the
 * entry is not the mesh of a building. */
static bool read_building(const facade_pass *pass, const spool_entry *entry, triangle_array *out,
                          error_message *err) {
    out->count = 0;
    if (entry->type != FEATURE_BUILDING || entry->is_nut) return true;
    nut no_nut;
    image *atlas;
    bool ok = spool_read(pass->spool, entry, out, &no_nut, &atlas, err);
    nut_free(&no_nut);

    /* The callers only test whether a triangle is textured, so a placeholder can replace the atlas. */
    static const image placeholder;
    for (size_t i = 0; i < out->count; i++)
        if (out->items[i].image) out->items[i].image = &placeholder;
    free(atlas);
    return ok;
}

/* A parallel_job: designs the facades of one entry, and spools them if there are any. They are thin slabs on
 * the walls, which together form one NUT (non-uniform texture: nested grids of solid cells). */
static bool add_entry_facades(void *user, size_t index, error_message *err) {
    facade_pass *pass = user;
    spool_entry *entry = &pass->entries[index];
    triangle_array triangles = {0};
    nut facade = {.kit = &pass->kit, .is_disjoint = true};
    bool ok = read_building(pass, entry, &triangles, err);
    if (ok && triangles.count) {
        shells_orient(triangles.items, triangles.count);
        facades_design(triangles.items, triangles.count, entry->hints, &pass->massing, &facade);
    }

    /* Our copy of the building's entry is the template for the new entry. */
    entry->is_generated_facade = true;
    pass->slab_count += facade.blocks.count;
    if (facade.blocks.count)
        ok = spool_add_nut(pass->spool, *entry, &facade, (double)facade.blocks.count * COST_SLAB, err);
    nut_free(&facade);
    array_free(&triangles);
    return ok;
}

bool add_generated_facades(spool *s, int threads, uint64_t *slab_count, error_message *err) {
    size_t count;
    const spool_entry *entries = spool_sort(s, &count);
    facade_pass pass = {
        .spool = s, .entries = copy_bytes(entries, count * sizeof *entries), .kit = facades_kit()};

    triangle_array triangles = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_building(&pass, &pass.entries[i], &triangles, err);
        if (triangles.count) massing_add(&pass.massing, triangles.items, triangles.count);
    }

    ok = ok && parallel_for(threads, count, add_entry_facades, &pass, err);
    *slab_count = pass.slab_count;
    array_free(&triangles);
    massing_free(&pass.massing);
    kit_free(&pass.kit);
    free(pass.entries);
    return ok;
}
