/* Bakes (makes and encodes) the nodes of the geometry tree, the level-of-detail quadtree of a city's
 * features.
 *
 * A leaf reads its features from the spool, the builder's temporary file, and shows them exactly if meshes
 * are allowed. Every node also keeps a `simplified` model for the node above. A parent joins its children's
 * models and reduces the result. It takes the least geometric error at which it costs only a fraction of its
 * children; lod/cost.h has the costs and the fractions. Where that error is far above a child's, intermediate
 * (single-child) nodes go in between.
 *
 * A NUT (non-uniform texture) is a building made of nested grids of solid cells. A leaf stores it as HNI, an
 * image format that packs those grids for ray casting. The nodes above are made from its hull, a few coarse
 * boxes. */
#include "server/builder/bake/geometry_node.h"

#include "common/parallel.h"
#include "server/builder/bake/node_encode.h"
#include "server/builder/lod/hidden_faces.h"
#include "server/builder/lod/plants.h"
#include "server/builder/lod/thin_structures.h"
#include "server/builder/mesh/orient.h"
#include "server/builder/nut/hull.h"
#include "server/builder/nut/mesh.h"

#include <assert.h>
#include <stdio.h>

/* Metres: the error from which generated facades may be left out, leaving the walls behind them. */
#define GENERATED_FACADE_ERROR 0.6
/* The least error of any node but a leaf, in steps of the grid that coordinates snap to. */
#define MIN_PARENT_ERROR_STEPS 8.0
/* A node has at least this many times the error of each child: half an octave. */
#define MIN_ERROR_RATIO M_SQRT2
/* An intermediate node is worth its bytes only if the parent above has this many times its error. Above a
 * node that shows hulls, HULL_ERROR_RATIO is enough, since the intermediate node turns the hulls into
 * points. */
#define INTERMEDIATE_ERROR_RATIO 1.9
#define HULL_ERROR_RATIO 1.25
/* The cost allowed to a leaf that must be drawn as points or lines, because meshes are not allowed. */
#define SAMPLED_LEAF_COST (2 * COST_MAX_LEAF)

/* The most intermediate nodes that one call stacks up, which bounds the depth of the tree. */
enum { MAX_INTERMEDIATES = 8 };

/* A node that has yet to be encoded. The job owns `content` and `nuts`. */
typedef struct encode_job {
    const tree_desc *desc;
    bake_node *baked;
    node_content content;
    placed_nut_array nuts;
} encode_job;

static void encode_job_free(encode_job *job) {
    for (size_t i = 0; i < job->nuts.count; i++) nut_free(&job->nuts.items[i].nut);
    array_free(&job->nuts);
    model_free(&job->content.model);
}

/* Records which feature each of the node's local feature ids stands for. It also gives each child the range
 * of ids whose primitives were made from that child. A viewer draws that range as a fallback while the child
 * is missing. */
static void record_features(bake_node *baked, const encoded_node *encoded) {
    for (size_t i = 0; i < encoded->keys.count; i++) {
        uint64_t key = encoded->keys.items[i];
        array_push(&baked->features, key_first_entry(key));
        assert(key_child(key) < TREE_MAX_CHILDREN);
        bake_node *child = baked->children[key_child(key)];
        if (!child) continue;
        if (!child->node.parent_end) child->node.parent_first = (uint16_t)i;
        child->node.parent_end = (uint16_t)(i + 1);
    }
}

/* Encodes a node and stores its chunks. `user` is an allocated encode_job, which this frees. */
static bool run_encode_job(void *user, size_t index, error_message *err) {
    (void)index;
    encode_job *job = user;
    bake_node *baked = job->baked;
    baked->primitives = (float)model_primitives(&job->content.model);
    baked->plants = (float)job->content.model.plants.count;
    for (size_t i = 0; i < job->nuts.count; i++)
        baked->primitives += (float)job->nuts.items[i].nut.blocks.count;

    encoded_node encoded;
    bool ok = encode_node(&job->content, &job->nuts, job->desc->step, &encoded, err) &&
              encoded_node_store(&encoded, job->desc->store, &baked->node, err);
    record_features(baked, &encoded);
    encoded_node_free(&encoded);
    encode_job_free(job);
    free(job);
    return ok;
}

/* Sets what the node above needs to know, and encodes the node now or later. Takes over the job's content. */
static bool finish_node(encode_job job, error_message *err) {
    bake_node *baked = job.baked;
    tree_node *node = &baked->node;
    const lod_model *model = &job.content.model;
    /* A leaf shows no hulls: in a leaf, that layer holds the exact meshes of NUTs. */
    for (size_t i = 0; node->child_count && i < model->patches.count; i++)
        if (model->patches.items[i].provenance.layer == LAYER_HULLS) baked->shows_hulls = true;
    node->error = (float)job.content.error;
    baked->coarsest_error = node->error;

    /* A node is encoded at once in two cases. If its points come in several bands (density levels), the node
     * above needs the errors of its chunks. And a shard (one machine's part of a build) needs the chunks
     * before it writes the subtree. Any other node is left for an idle thread; near the root, most threads
     * are idle. */
    bool has_bands = job.content.bands > 1;
    encode_job *owned = copy_bytes(&job, sizeof job);
    if (!has_bands && !tree_is_shard(job.desc)) return parallel_defer(run_encode_job, owned, err);
    if (!run_encode_job(owned, /* index */ 0, err)) return false;

    /* The node above must be coarser than the first band, which is the shortest prefix of the chunks that can
     * be drawn. A node without bands keeps its own error here, since the node above need not be coarser than
     * its smallest mip level. */
    if (has_bands && node->chunk_count)
        baked->coarsest_error = node->chunks[tree_node_prefix(node, INFINITY) - 1].error;
    return true;
}

/* Adds a NUT to a leaf's job, as HNI or else as a mesh, and its hull to the leaf's simplified model. Takes
 * over the NUT. */
static void add_nut(encode_job *job, const spool_entry *entry, placed_nut placed, image_array *images) {
    bake_node *leaf = job->baked;
    placed.provenance.layer = LAYER_HULLS;
    placed.provenance.one_sided = true;
    box3_merge(&leaf->node.box, nut_bounds(&placed.nut));
    if (!entry->is_generated_facade) {
        size_t first = leaf->simplified.triangles.count;
        double hull_error = nut_hull(&placed.nut, &leaf->simplified.triangles);
        model_end_patch(&leaf->simplified, first, placed.provenance, hull_error);
    }
    if (job->desc->kinds & KIND(CHUNK_HNI)) {
        array_push(&job->nuts, placed);
        return;
    }
    lod_model *exact = &job->content.model;
    size_t first = exact->triangles.count;
    nut_mesh(&placed.nut, &exact->triangles, images);
    model_end_patch(exact, first, placed.provenance, 0);
    nut_free(&placed.nut);
}

/* Reads one spool entry (a feature, or a part of a large one) into a leaf's job. `images` gets the textures
 * that its triangles use. */
static bool load_entry(encode_job *job, const spool_entry *entry, image_array *images, error_message *err) {
    bake_node *leaf = job->baked;
    lod_model *exact = &job->content.model;
    size_t first = exact->triangles.count;
    nut entry_nut;
    image **atlas = array_extend(images, 1);
    if (!spool_read(job->desc->spool, entry, &exact->triangles, &entry_nut, atlas, err)) return false;

    triangle *triangles = exact->triangles.items + first;
    size_t count = exact->triangles.count - first;
    provenance origin = {.feature = entry->first_entry,
                         .type = entry->type,
                         .layer = (uint8_t)(entry->is_overlay ? LAYER_OVERLAY : layer_of(entry->type))};
    origin.one_sided = count && shells_orient(triangles, count);
    model_end_patch(exact, first, origin, 0);
    box3_merge(&leaf->node.box, triangles_box(triangles, count));

    /* Masts and rails become lines. They occur on detailed buildings, whose class is not 0, and on the types
     * that feature_type lists from FEATURE_BRIDGE on: bridges, tunnels, furniture and other objects. */
    bool may_be_thin = entry->building_class || (entry->type >= FEATURE_BRIDGE && count);
    if (may_be_thin && job->desc->kinds & KIND(CHUNK_LINES))
        thin_structures_find(triangles, count, origin, &leaf->simplified.lines);

    if (entry_nut.blocks.count)
        add_nut(job, entry, (placed_nut){entry_nut, origin}, images);
    else
        nut_free(&entry_nut);
    return true;
}

/* Replaces a leaf's exact mesh with points or lines, for a build that allows no meshes. */
static void replace_mesh_with_samples(const tree_desc *desc, node_content *content) {
    lod_model exact = content->model;
    lod_model unused = {0};
    double error = lod_error_for_budget(&exact, desc->kinds, desc->step, INFINITY, SAMPLED_LEAF_COST);
    lod_reduce(&exact, desc->kinds, error, content, &unused);
    model_free(&exact);
    model_free(&unused);
}

static bool bake_leaf(const tree_desc *desc, bake_node *leaf, error_message *err) {
    assert(leaf->first_entry < leaf->end_entry && leaf->end_entry <= desc->entry_count);
    const spool_entry *entries = desc->entries + leaf->first_entry;
    size_t count = leaf->end_entry - leaf->first_entry;
    leaf->node.box = box3_empty();
    leaf->building_class = dominant_building_class(entries, count);
    leaf->cost = bake_node_entry_cost(leaf, desc->entries);

    encode_job job = {.desc = desc, .baked = leaf, .content.bands = 1};
    lod_model *exact = &job.content.model;
    image_array images = {0};
    array_reserve(&exact->triangles, (size_t)(fmin(leaf->cost, COST_MAX_LEAF) / COST_TRIANGLE));
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) ok = load_entry(&job, &entries[i], &images, err);

    /* The node above is made without hidden faces, and with plants (trees) as instances. */
    double min_parent_error = MIN_PARENT_ERROR_STEPS * desc->step;
    hidden_faces_remove(exact, min_parent_error, &leaf->simplified);
    if (desc->kinds & KIND(CHUNK_MESH) && desc->kinds & KIND(CHUNK_POINTS)) plants_extract(&leaf->simplified);
    model_repack(exact, 0); /* at the textures' full resolution */
    model_repack(&leaf->simplified, min_parent_error);
    images_free(&images);
    if (!ok) {
        encode_job_free(&job);
        return false;
    }

    if (!(desc->kinds & KIND(CHUNK_MESH))) {
        leaf->cost = SAMPLED_LEAF_COST;
        replace_mesh_with_samples(desc, &job.content);
    }
    if (!finish_node(job, err)) return false;
    if (entries[0].is_generated_facade)
        leaf->coarsest_error = fmax(leaf->coarsest_error, GENERATED_FACADE_ERROR);
    return true;
}

/* Returns the model that the node above these children is made from, for the caller to free. Sets `min_error`
 * to the least error that such a node may have. */
static lod_model join_children(const tree_desc *desc, bake_node *const *children, int count,
                               double *min_error) {
    assert(count >= 1 && count <= TREE_MAX_CHILDREN);
    lod_model source = {0};
    size_t triangles = 0;
    for (int i = 0; i < count; i++) triangles += children[i]->simplified.triangles.count;
    array_reserve(&source.triangles, triangles);

    *min_error = MIN_PARENT_ERROR_STEPS * desc->step;
    for (int i = 0; i < count; i++) {
        model_append_child(&source, &children[i]->simplified, (uint8_t)i);
        *min_error = fmax(*min_error, MIN_ERROR_RATIO * children[i]->coarsest_error);
    }
    for (size_t i = 0; i < source.patches.count; i++)
        *min_error = fmax(*min_error, source.patches.items[i].error);
    return source;
}

/* Finishes a parent or an intermediate node, and frees what it was made from. Takes over the content. */
static bool finish_parent(const tree_desc *desc, bake_node *parent, const node_content *content,
                          error_message *err) {
    parent->node.box = box3_empty();
    for (int i = 0; i < parent->node.child_count; i++) {
        box3_merge(&parent->node.box, parent->children[i]->node.box);
        model_free(&parent->children[i]->simplified);
    }
    parent->cost = model_cost(&content->model);
    return finish_node((encode_job){.desc = desc, .baked = parent, .content = *content}, err);
}

/* Returns the error from which most viewers draw relief (the far field's height-field tiles) in place of this
 * tree. Nodes with more error are made very cheap, which only points can achieve. So in a build without
 * relief or without points, the result is unbounded. */
static double far_error(const tree_desc *desc) {
    return desc->has_relief && desc->kinds & KIND(CHUNK_POINTS) ? COST_FAR_ERROR : TREE_ERROR_UNBOUNDED;
}

/* Returns the error for an intermediate node above `top`, which is `max_error` or more if none is worth
 * having. It is the first error that saves enough in the LOD chain, the list that the perceptual metric gave
 * for the node's buildings. Past the end of that list, it is found from the cost alone. */
static double intermediate_error(const tree_desc *desc, const bake_node *top, const lod_model *source,
                                 double min_error, double max_error) {
    for (int i = 0; i < LOD_CHAIN_LEVELS; i++) {
        double error = desc->chains.errors[top->building_class][i];
        if (error >= max_error) return error;
        if (error >= min_error &&
            lod_estimate_cost(source, desc->kinds, error) <= COST_LOD_CHAIN_RATIO * top->cost)
            return error;
    }
    bool hulls_become_points = top->shows_hulls && desc->kinds & KIND(CHUNK_POINTS);
    double ratio = hulls_become_points ? COST_HULL_RATIO : COST_INTERMEDIATE_RATIO;
    return lod_error_for_budget(source, desc->kinds, min_error, max_error, ratio * top->cost);
}

/* Puts an intermediate node above `*top`, and points `*top` at it. */
static bool add_intermediate(const tree_desc *desc, bake_node **top, const lod_model *source, double error,
                             error_message *err) {
    node_content content;
    bake_node *intermediate = allocate(1, sizeof *intermediate);
    lod_reduce(source, desc->kinds, error, &content, &intermediate->simplified);
    /* Its name is the first 38 characters of its child's, followed by a '+'. */
    snprintf(intermediate->cell, sizeof intermediate->cell, "%.38s+", (*top)->cell);
    intermediate->building_class = (*top)->building_class;
    bake_node_add_child(intermediate, *top);
    *top = intermediate;
    return finish_parent(desc, intermediate, &content, err);
}

bool geometry_node_add_intermediates(const tree_desc *desc, bake_node **top, double target_cost,
                                     double max_error, error_message *err) {
    if (desc->kinds == KIND(CHUNK_HNI)) return true;
    for (int i = 0; i < MAX_INTERMEDIATES; i++) {
        bool may_add = (*top)->cost > target_cost && MIN_ERROR_RATIO * (*top)->coarsest_error < max_error;
        if (!may_add) break;
        double min_error;
        lod_model source = join_children(desc, top, 1, &min_error);
        double error = intermediate_error(desc, *top, &source, min_error, max_error);
        bool is_too_coarse = error >= max_error;
        bool ok = is_too_coarse || add_intermediate(desc, top, &source, error, err);
        model_free(&source);
        if (!ok || is_too_coarse) return ok;
    }
    return true;
}

/* Returns the error at which the mean triangle of the model's buildings and other objects covers
 * COST_TRIM_PIXELS square pixels, or 0 if it has none. */
static double trim_error(const lod_model *model) {
    double triangles = 0;
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.layer == LAYER_PLAIN)
            triangles += (double)model->patches.items[i].count;
    double area = model_area(model, LAYER_PLAIN);
    for (size_t i = 0; i < model->plants.count; i++) area += plant_area(&model->plants.items[i]);
    triangles += (double)model->plants.count * PLANT_TRIANGLES;
    if (!(area > 0)) return 0;

    double pixel_width = sqrt(area / triangles / COST_TRIM_PIXELS);
    /* Round to half octaves, so that an edit of the city seldom changes the result. */
    return exp2(round(2 * log2(pixel_width / PIXEL_WIDTH_PER_ERROR)) / 2);
}

/* Plain buildings lose their hidden faces and small corners at once, and little more until they are nearly
 * too small to see. So a leaf of them gets a trimmed copy: an intermediate node at a small error, where no
 * search by cost would put one. Any other node is left as it is. */
static bool trim_leaf(const tree_desc *desc, bake_node **leaf, error_message *err) {
    const lod_model *simplified = &(*leaf)->simplified;
    bool is_plain_leaf = !(*leaf)->node.child_count && !(*leaf)->building_class && !simplified->atlas;
    if (!is_plain_leaf || !(desc->kinds & KIND(CHUNK_MESH))) return true;
    double error = trim_error(simplified);
    if (error == 0) return true;

    double min_error;
    lod_model source = join_children(desc, leaf, 1, &min_error);
    error = fmax(error, min_error);
    bool is_worthwhile = (*leaf)->cost > COST_INTERMEDIATE_MIN &&
                         lod_estimate_cost(&source, desc->kinds, error) <= COST_TRIM_RATIO * (*leaf)->cost;
    bool ok = !is_worthwhile || add_intermediate(desc, leaf, &source, error, err);
    /* Even where the copy saves too little, it is not worth searching for a parent that is finer. */
    (*leaf)->coarsest_error = fmax((*leaf)->coarsest_error, error);
    model_free(&source);
    return ok;
}

/* Returns about the least error at which a parent costs little enough beside its children. */
static double parent_error(const tree_desc *desc, const lod_model *source, double min_error,
                           double children_cost) {
    kind_set kinds = desc->kinds;
    double budget = fmin(COST_MAX_PARENT, COST_PARENT_RATIO * children_cost);
    double far = far_error(desc);
    if (far == TREE_ERROR_UNBOUNDED || (min_error < far && lod_estimate_cost(source, kinds, far) <= budget))
        return lod_error_for_budget(source, kinds, min_error, TREE_ERROR_UNBOUNDED, budget);

    /* Relief will mostly be drawn instead, so the budget is smaller. The search starts at twice `far`: what
     * is over the larger budget at `far` is well over the smaller one. */
    double far_budget = fmin(COST_MAX_PARENT, COST_FAR_RATIO * children_cost);
    return lod_error_for_budget(source, kinds, fmax(min_error, 2 * far), TREE_ERROR_UNBOUNDED, far_budget);
}

/* What the parallel subtasks for a parent's children share. */
typedef struct child_tasks {
    const tree_desc *desc;
    bake_node *parent;
    double parent_error; /* set once the parent's content is made */
} child_tasks;

static bool trim_child(void *user, size_t index, error_message *err) {
    const child_tasks *tasks = user;
    return trim_leaf(tasks->desc, &tasks->parent->children[index], err);
}

static bool add_intermediates_to_child(void *user, size_t index, error_message *err) {
    const child_tasks *tasks = user;
    bake_node **child = &tasks->parent->children[index];
    double ratio = (*child)->shows_hulls ? HULL_ERROR_RATIO : INTERMEDIATE_ERROR_RATIO;
    double max_error = fmin(tasks->parent_error / ratio, far_error(tasks->desc));
    return geometry_node_add_intermediates(tasks->desc, child, COST_INTERMEDIATE_MIN, max_error, err);
}

static bool bake_parent(const tree_desc *desc, bake_node *parent, error_message *err) {
    int child_count = parent->node.child_count;
    child_tasks tasks = {.desc = desc, .parent = parent};
    if (!parallel_subtasks((size_t)child_count, trim_child, &tasks, err)) return false;

    double children_cost = 0;
    for (int i = 0; i < child_count; i++) children_cost += parent->children[i]->cost;
    double min_error;
    lod_model source = join_children(desc, parent->children, child_count, &min_error);
    /* With HNI alone there is no coarser form, so the parent stays empty and every view refines it. */
    node_content content = {.error = TREE_ERROR_UNBOUNDED, .bands = 1};
    if (desc->kinds != KIND(CHUNK_HNI)) {
        double error = parent_error(desc, &source, min_error, children_cost);
        lod_reduce(&source, desc->kinds, error, &content, &parent->simplified);
    }
    model_free(&source);
    parent->building_class = parent->children[0]->building_class;

    tasks.parent_error = content.error;
    if (!parallel_subtasks((size_t)child_count, add_intermediates_to_child, &tasks, err)) {
        model_free(&content.model);
        return false;
    }
    return finish_parent(desc, parent, &content, err);
}

bool geometry_node_bake(const tree_desc *desc, bake_node *baked, error_message *err) {
    return baked->node.child_count ? bake_parent(desc, baked, err) : bake_leaf(desc, baked, err);
}
