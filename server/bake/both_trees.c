/* The top of a tree is one chain of work, each link waiting for the last. In a small city that is most of the
 * build, so whatever else there is to do runs beside it. */
#include "server/bake/both_trees.h"

#include "common/parallel.h"
#include "server/bake/floor.h"
#include "server/bake/relief_baker.h"
#include "server/bake/street.h"

enum { GEOMETRY, RELIEF_AND_STREET, JOBS };

typedef struct baking {
    tree_desc geometry;
    const tree_desc *desc;
    branch *root;          /* of the geometry, once it is baked */
    relief_branch *relief; /* or NULL */
    city_summary *summary;
} baking;

static bool do_job(void *user, size_t job, failure *err) {
    baking *b = user;
    const tree_desc *d = b->desc;
    if (job == GEOMETRY) {
        if (!d->read_graft && !tree_measure_ladders(&b->geometry, err)) return false;
        b->root = tree_bake(&b->geometry, b->summary, err);
        return b->root != NULL;
    }
    city_header *header = &b->summary->header;
    bool has_street = d->read_graft || v3_distance(header->street_from, header->street_to) > 0;
    if (!has_street && !street_find(d->spool, d->pieces, d->piece_count, header, err)) return false;
    if (!b->relief) return true;
    return (d->read_graft || floor_find(d->spool, d->pieces, d->piece_count, header, err)) &&
           relief_bake(d, b->relief, err);
}

bool both_trees_bake(tree_desc *desc, city_summary *summary, failure *err) {
    baking b = {*desc, desc, .summary = summary};
    if (desc->kinds & KIND(CHUNK_RELIEF)) b.relief = relief_plan(desc->pieces, desc->piece_count);
    b.geometry.kinds &= ~KIND(CHUNK_RELIEF);
    b.geometry.has_relief = b.relief;
    bool ok = parallel_for(desc->threads, JOBS, do_job, &b, err);
    desc->ladders = b.geometry.ladders;
    if (ok && b.relief && (!desc->shards || desc->read_graft))
        ok = relief_store(desc, b.relief, b.root, summary, err);
    if (b.root) branch_destroy(b.root);
    relief_branch_destroy(b.relief);
    return ok;
}
