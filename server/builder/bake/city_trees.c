/* Builds a city's two level-of-detail trees as two parallel jobs. The geometry tree holds its features, and
 * the relief tree holds the height-field tiles of its far field. The second job also searches for a street
 * for the viewer's street-level camera path.
 *
 * The top of a tree is serial work, since each node waits for the one below. In a small city that is most of
 * the build, so everything else runs beside it, on the same thread pool. */
#include "server/builder/bake/city_trees.h"

#include "common/parallel.h"
#include "server/builder/bake/min_heights.h"
#include "server/builder/bake/relief_baker.h"
#include "server/builder/bake/street_path.h"

enum { JOB_GEOMETRY, JOB_STREET_AND_RELIEF, JOB_COUNT };

typedef struct city_jobs {
    const tree_desc *desc;
    tree_desc geometry_desc;       /* a copy, which the geometry job may change */
    bake_node *geometry_root;      /* NULL until that tree is baked */
    relief_bake_node *relief_root; /* NULL for a city without relief */
    city_summary *summary;
} city_jobs;

static bool bake_geometry(city_jobs *jobs, error_message *err) {
    if (!tree_is_merge(jobs->desc) && !tree_measure_lod_chains(&jobs->geometry_desc, err)) return false;
    jobs->geometry_root = tree_bake(&jobs->geometry_desc, jobs->summary, err);
    return jobs->geometry_root != NULL;
}

static bool bake_street_and_relief(city_jobs *jobs, error_message *err) {
    const tree_desc *desc = jobs->desc;
    /* The merge of a distributed build has no features to read. It takes the finished header from the first
     * machine's file. */
    if (!tree_is_merge(desc)) {
        city_header *header = &jobs->summary->header;
        bool has_street = v3_distance(header->street_from, header->street_to) > 0;
        if (!has_street && !street_path_find(desc->spool, desc->entries, desc->entry_count, header, err))
            return false;
        if (jobs->relief_root &&
            !min_heights_compute(desc->spool, desc->entries, desc->entry_count, header, err))
            return false;
    }
    return !jobs->relief_root || relief_bake(desc, jobs->relief_root, err);
}

static bool run_job(void *user, size_t job, error_message *err) {
    return job == JOB_GEOMETRY ? bake_geometry(user, err) : bake_street_and_relief(user, err);
}

bool city_trees_bake(tree_desc *desc, city_summary *summary, error_message *err) {
    city_jobs jobs = {.desc = desc, .geometry_desc = *desc, .summary = summary};
    if (desc->kinds & KIND(CHUNK_RELIEF))
        jobs.relief_root = relief_tree_layout(desc->entries, desc->entry_count);
    jobs.geometry_desc.kinds &= ~KIND(CHUNK_RELIEF);
    jobs.geometry_desc.has_relief = jobs.relief_root != NULL;

    bool ok = parallel_for(desc->threads, JOB_COUNT, run_job, &jobs, err);
    desc->chains = jobs.geometry_desc.chains;
    if (ok && jobs.relief_root && !tree_is_shard(desc))
        ok = relief_store(desc, jobs.relief_root, jobs.geometry_root, summary, err);

    if (jobs.geometry_root) bake_node_destroy(jobs.geometry_root);
    relief_bake_node_destroy(jobs.relief_root);
    return ok;
}
