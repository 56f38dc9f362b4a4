/* The top of a tree is one chain of work, each link waiting for the last. In a small city that is most of the
 * build, so whatever else there is to do runs beside it. */
#include "server/builder/bake/city_trees.h"

#include "common/parallel.h"
#include "server/builder/bake/min_heights.h"
#include "server/builder/bake/relief_baker.h"
#include "server/builder/bake/street_path.h"

enum { GEOMETRY, RELIEF_AND_STREET, JOBS };

typedef struct baking {
    tree_desc geometry;
    const tree_desc *desc;
    bake_node *root;          /* of the geometry, once it is baked */
    relief_bake_node *relief; /* or NULL */
    city_summary *summary;
} baking;

static bool do_job(void *user, size_t job, error_message *err) {
    baking *b = user;
    const tree_desc *d = b->desc;
    if (job == GEOMETRY) {
        if (!d->read_subtree && !tree_measure_lod_chains(&b->geometry, err)) return false;
        b->root = tree_bake(&b->geometry, b->summary, err);
        return b->root != NULL;
    }
    city_header *header = &b->summary->header;
    bool has_street = d->read_subtree || v3_distance(header->street_from, header->street_to) > 0;
    if (!has_street && !street_path_find(d->spool, d->entries, d->entry_count, header, err)) return false;
    if (!b->relief) return true;
    return (d->read_subtree || min_heights_compute(d->spool, d->entries, d->entry_count, header, err)) &&
           relief_bake(d, b->relief, err);
}

bool city_trees_bake(tree_desc *desc, city_summary *summary, error_message *err) {
    baking b = {*desc, desc, .summary = summary};
    if (desc->kinds & KIND(CHUNK_RELIEF)) b.relief = relief_tree_layout(desc->entries, desc->entry_count);
    b.geometry.kinds &= ~KIND(CHUNK_RELIEF);
    b.geometry.has_relief = b.relief;
    bool ok = parallel_for(desc->threads, JOBS, do_job, &b, err);
    desc->chains = b.geometry.chains;
    if (ok && b.relief && (!desc->shards || desc->read_subtree))
        ok = relief_store(desc, b.relief, b.root, summary, err);
    if (b.root) bake_node_destroy(b.root);
    relief_bake_node_destroy(b.relief);
    return ok;
}
