#include "server/builder/bake/tree_baker.h"

#include "common/hash_map.h"
#include "common/parallel.h"
#include "server/builder/bake/bottom_up.h"
#include "server/builder/bake/lod_chain.h"
#include "server/builder/bake/node_encode.h"
#include "server/builder/lod/hidden_faces.h"
#include "server/builder/lod/plants.h"
#include "server/builder/lod/thin_structures.h"
#include "server/builder/mesh/orient.h"
#include "server/builder/nut/hull.h"
#include "server/builder/nut/mesh.h"
#include "server/builder/spool/morton.h"

#include <stdio.h>

/* The error at which generated windows may go, leaving the walls behind them. */
#define DRESSING_ERROR 0.6
/* In steps of the grid. */
#define MIN_PARENT_ERROR 8.0
/* A rung is at least this many times finer than the node above it. */
#define RUNG_GAP 1.9
/* Less will do for the one at which hulls become points. */
#define HULL_GAP 1.25

static double cost_of(const spool_entry *pieces, size_t first, size_t end) {
    double cost = 0;
    for (size_t i = first; i < end; i++) cost += pieces[i].cost;
    return cost;
}

static void attach(bake_node *parent, bake_node *child) {
    parent->children[parent->node.child_count++] = child;
}

static bake_node *partition(const spool_entry *pieces, size_t first, size_t end) {
    bake_node *made = allocate(1, sizeof *made);
    made->first = first;
    made->end = end;
    /* Non-uniform textures stay exact far longer than a mesh does, so they get a tree of their own. */
    if (pieces[first].is_nut != pieces[end - 1].is_nut) {
        size_t split = first;
        while (!pieces[split].is_nut) split++;
        snprintf(made->cell, sizeof made->cell, "all");
        attach(made, partition(pieces, first, split));
        attach(made, partition(pieces, split, end));
        return made;
    }
    int level = morton_common_level(pieces[first].morton, pieces[end - 1].morton);
    snprintf(made->cell, sizeof made->cell, "%s%d/%llx", pieces[first].is_nut ? "n" : "", level,
             level < 32 ? (unsigned long long)(pieces[first].morton >> 2 * level) : 0);
    if (end - first == 1 || cost_of(pieces, first, end) <= COST_NODE) return made;
    for (size_t from = first, to; from < end; from = to) {
        /* Pieces that all share one place are split by count. */
        to = level ? from + 1 : MIN_OF(from + (end - first + 3) / 4, end);
        while (level && to < end &&
               morton_quadrant(pieces[to].morton, level) == morton_quadrant(pieces[from].morton, level))
            to++;
        attach(made, partition(pieces, from, to));
    }
    return made;
}

static class_set leaf_classes(const spool_entry *pieces, const bake_node *at) {
    if (!at->node.child_count) return 1u << dominant_building_class(pieces + at->first, at->end - at->first);
    class_set classes = 0;
    for (int i = 0; i < at->node.child_count; i++) classes |= leaf_classes(pieces, at->children[i]);
    return classes;
}

bool tree_measure_lod_chains(tree_desc *desc, error_message *err) {
    bake_node *root = partition(desc->entries, 0, desc->entry_count);
    class_set wanted = leaf_classes(desc->entries, root);
    bake_node_destroy(root);
    return lod_chains_measure(desc->spool, desc->entries, desc->entry_count, wanted, desc->threads,
                              &desc->chains, err);
}

/* A node that has yet to be encoded. It owns what the node shows. */
typedef struct encoding {
    const tree_desc *desc;
    bake_node *at;
    node_content shown;
    placed_nut_array nuts;
} encoding;

static void encoding_free(encoding *job) {
    for (size_t i = 0; i < job->nuts.count; i++) nut_free(&job->nuts.items[i].nut);
    array_free(&job->nuts);
    model_free(&job->shown.model);
}

/* Stores the node's chunks, and tells each child which local features stand in for it. */
static bool store_chunks(void *user, size_t index, error_message *err) {
    (void)index;
    encoding *job = user;
    bake_node *at = job->at;
    at->primitives = (float)model_primitives(&job->shown.model);
    at->plants = (float)job->shown.model.plants.count;
    for (size_t i = 0; i < job->nuts.count; i++) at->primitives += (float)job->nuts.items[i].nut.blocks.count;
    encoded_node e;
    bool ok = encode_node(&job->shown, &job->nuts, job->desc->step, &e, err);
    tree_node *node = &at->node;
    node->chunks = allocate(e.chunks.count, sizeof *node->chunks);
    for (size_t i = 0; ok && i < e.chunks.count; i++) {
        const packed_chunk *c = &e.chunks.items[i];
        node->chunks[node->chunk_count++] = c->info;
        ok = store_put_chunk(job->desc->store, c->info.hash, c->bytes, c->info.bytes, err);
    }
    for (size_t i = 0; i < e.keys.count; i++) {
        array_push(&at->features, (uint32_t)e.keys.items[i]);
        bake_node *child = at->children[e.keys.items[i] >> 32];
        if (child && !child->node.parent_end) child->node.parent_first = (uint16_t)i;
        if (child) child->node.parent_end = (uint16_t)(i + 1);
    }
    encoded_node_free(&e);
    encoding_free(job);
    free(job);
    return ok;
}

/* Only a node with bands has to be encoded before its parent is made, and a shard's before its graft is
 * written. Any other is left for a thread that would be idle, as most are near the root. */
static bool finish(encoding job, error_message *err) {
    bake_node *at = job.at;
    tree_node *node = &at->node;
    const lod_model *shown = &job.shown.model;
    for (size_t i = 0; i < shown->patches.count; i++)
        at->shows_hulls |= shown->patches.items[i].provenance.layer == LAYER_HULLS && node->child_count;
    at->coarsest_error = node->error = (float)job.shown.error;
    bool is_ranked = job.shown.bands > 1, is_in_shard = job.desc->shards && !job.desc->read_subtree;
    encoding *owned = copy_bytes(&job, sizeof job);
    if (!is_ranked && !is_in_shard) return parallel_defer(store_chunks, owned, err);
    if (!store_chunks(owned, 0, err)) return false;
    /* A parent need not be coarser than its child's smallest texture. */
    if (is_ranked && node->chunk_count)
        at->coarsest_error = node->chunks[tree_node_prefix(node, INFINITY) - 1].error;
    return true;
}

static bool load_piece(const tree_desc *desc, const spool_entry *p, bake_node *leaf, lod_model *exact,
                       placed_nut_array *nuts, image_array *images, error_message *err) {
    provenance o = {.feature = p->first_entry,
                    .type = p->type,
                    .layer = (uint8_t)(p->is_overlay ? LAYER_OVERLAY : layer_of(p->type))};
    size_t first = exact->triangles.count;
    nut n;
    if (!spool_read(desc->spool, p, &exact->triangles, &n, array_extend(images, 1), err)) return false;
    o.one_sided = first < exact->triangles.count &&
                  shells_orient(exact->triangles.items + first, exact->triangles.count - first);
    model_end_patch(exact, first, o, 0);
    bool may_be_thin = p->building_class || (p->type >= FEATURE_BRIDGE && first < exact->triangles.count);
    if (may_be_thin && desc->kinds & KIND(CHUNK_LINES))
        thin_structures_find(exact->triangles.items + first, exact->triangles.count - first, o,
                             &leaf->simplified.lines);
    box3_merge(&leaf->node.box,
               triangles_box(exact->triangles.items + first, exact->triangles.count - first));
    if (n.blocks.count) {
        o.layer = LAYER_HULLS;
        o.one_sided = true;
        box3_merge(&leaf->node.box, nut_bounds(&n));
        first = leaf->simplified.triangles.count;
        if (!p->is_generated_facade)
            model_end_patch(&leaf->simplified, first, o, nut_hull(&n, &leaf->simplified.triangles));
        if (desc->kinds & KIND(CHUNK_HNI)) {
            array_push(nuts, (placed_nut){n, o});
            return true;
        }
        first = exact->triangles.count;
        nut_mesh(&n, &exact->triangles, images);
        model_end_patch(exact, first, o, 0);
    }
    nut_free(&n);
    return true;
}

static bool bake_leaf(const tree_desc *desc, bake_node *leaf, error_message *err) {
    node_content shown = {.bands = 1};
    placed_nut_array nuts = {0};
    leaf->node.box = box3_empty();
    leaf->building_class = dominant_building_class(desc->entries + leaf->first, leaf->end - leaf->first);
    leaf->cost = cost_of(desc->entries, leaf->first, leaf->end);
    bool ok = true;
    image_array images = {0};
    array_reserve(&shown.model.triangles, (size_t)(fmin(leaf->cost, COST_NODE) / COST_TRIANGLE));
    for (size_t i = leaf->first; ok && i < leaf->end; i++)
        ok = load_piece(desc, &desc->entries[i], leaf, &shown.model, &nuts, &images, err);
    hidden_faces_remove(&shown.model, MIN_PARENT_ERROR * desc->step, &leaf->simplified);
    if (desc->kinds & KIND(CHUNK_MESH) && desc->kinds & KIND(CHUNK_POINTS)) plants_extract(&leaf->simplified);
    model_repack(&shown.model, 0);
    model_repack(&leaf->simplified, MIN_PARENT_ERROR * desc->step);
    images_free(&images);
    if (ok && !(desc->kinds & KIND(CHUNK_MESH))) {
        lod_model exact = shown.model;
        lod_model unused = {0};
        leaf->cost = 2 * COST_NODE;
        lod_reduce(&exact, desc->kinds,
                   lod_error_for_budget(&exact, desc->kinds, desc->step, INFINITY, leaf->cost), &shown,
                   &unused);
        model_free(&exact);
        model_free(&unused);
    }
    encoding job = {desc, leaf, shown, nuts};
    if (!ok) encoding_free(&job);
    ok = ok && finish(job, err);
    if (desc->entries[leaf->first].is_generated_facade)
        leaf->coarsest_error = fmax(leaf->coarsest_error, DRESSING_ERROR);
    return ok;
}

/* What the node above these is made from, and the least error that it may have. */
static lod_model source_above(const tree_desc *desc, bake_node *const *children, int count,
                              double *min_error) {
    lod_model source = {0};
    *min_error = MIN_PARENT_ERROR * desc->step;
    size_t triangles = 0;
    for (int i = 0; i < count; i++) triangles += children[i]->simplified.triangles.count;
    array_reserve(&source.triangles, triangles);
    for (int i = 0; i < count; i++) {
        model_append_child(&source, &children[i]->simplified, (uint8_t)i);
        *min_error = fmax(*min_error, M_SQRT2 * children[i]->coarsest_error);
    }
    for (size_t i = 0; i < source.patches.count; i++)
        *min_error = fmax(*min_error, source.patches.items[i].error);
    return source;
}

/* Takes over the picture. */
static bool finish_parent(const tree_desc *desc, bake_node *parent, const node_content *shown,
                          error_message *err) {
    parent->node.box = box3_empty();
    for (int i = 0; i < parent->node.child_count; i++) {
        box3_merge(&parent->node.box, parent->children[i]->node.box);
        model_free(&parent->children[i]->simplified);
    }
    parent->cost = model_cost(&shown->model);
    return finish((encoding){desc, parent, .shown = *shown}, err);
}

/* From this error up, relief is drawn in place of the tree, which can fall back on points. */
static double far_error(const tree_desc *desc) {
    return desc->has_relief && desc->kinds & KIND(CHUNK_POINTS) ? COST_FAR_ERROR : TREE_ERROR_UNBOUNDED;
}

/* The next step of the node's ladder that saves enough; and past those, where it costs a share of itself. */
static double rung_error(const tree_desc *desc, const bake_node *top, const lod_model *source,
                         double min_error, double max_error) {
    for (int i = 0; i < LOD_CHAIN_LEVELS; i++) {
        double error = desc->chains.errors[top->building_class][i];
        if (error >= max_error) return error;
        if (error >= min_error &&
            lod_estimate_cost(source, desc->kinds, error) <= COST_LOD_CHAIN_RATIO * top->cost)
            return error;
    }
    double share =
        top->shows_hulls && desc->kinds & KIND(CHUNK_POINTS) ? COST_HULL_RATIO : COST_INTERMEDIATE_RATIO;
    return lod_error_for_budget(source, desc->kinds, min_error, max_error, share * top->cost);
}

/* Puts a node above `*top`, with that as its only child. */
static bool add_rung(const tree_desc *desc, bake_node **top, const lod_model *source, double error,
                     error_message *err) {
    node_content shown;
    bake_node *rung = allocate(1, sizeof *rung);
    lod_reduce(source, desc->kinds, error, &shown, &rung->simplified);
    snprintf(rung->cell, sizeof rung->cell, "%.38s+", (*top)->cell);
    rung->building_class = (*top)->building_class;
    attach(rung, *top);
    *top = rung;
    return finish_parent(desc, rung, &shown, err);
}

/* The error at which the mean triangle of its buildings and other objects covers COST_TRIM_PIXELS. */
static double trim_error(const lod_model *model) {
    double triangles = 0;
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.layer == LAYER_PLAIN)
            triangles += (double)model->patches.items[i].count;
    double area = model_area(model, LAYER_PLAIN);
    for (size_t i = 0; i < model->plants.count; i++) area += plant_area(&model->plants.items[i]);
    triangles += (double)model->plants.count * PLANT_TRIANGLES;
    if (!(area > 0)) return 0;
    double pixel = sqrt(area / triangles / COST_TRIM_PIXELS);
    /* In half octaves, so that an edit seldom changes it. */
    return exp2(round(2 * log2(pixel / PIXEL_SIZE)) / 2);
}

/* Plain buildings lose their hidden faces and small corners at once, and little more until they are nearly
 * too small to see. So a leaf of them gets a rung at a small error, where no search by cost would put one. */
static bool trim_leaf(const tree_desc *desc, bake_node **leaf, error_message *err) {
    const lod_model *rest = &(*leaf)->simplified;
    bool is_plain = !(*leaf)->node.child_count && !(*leaf)->building_class && !rest->atlas;
    if (!is_plain || !(desc->kinds & KIND(CHUNK_MESH))) return true;
    double error = trim_error(rest);
    double min_error;
    if (error == 0) return true;
    lod_model source = source_above(desc, leaf, 1, &min_error);
    error = fmax(error, min_error);
    bool is_worthwhile = (*leaf)->cost > COST_INTERMEDIATE_MIN &&
                         lod_estimate_cost(&source, desc->kinds, error) <= COST_TRIM_RATIO * (*leaf)->cost;
    bool ok = !is_worthwhile || add_rung(desc, leaf, &source, error, err);
    /* Nor is a finer parent worth looking for. */
    (*leaf)->coarsest_error = fmax((*leaf)->coarsest_error, error);
    model_free(&source);
    return ok;
}

/* Puts coarser forms of a node above it, each with the one before as its only child, until one costs no more
 * than `enough` or the next would reach `max_error`. */
static bool add_rungs(const tree_desc *desc, bake_node **top, double enough, double max_error,
                      error_message *err) {
    enum { MAX_RUNGS = 8 };
    if (desc->kinds == KIND(CHUNK_HNI)) return true;
    for (int i = 0; i < MAX_RUNGS && (*top)->cost > enough && M_SQRT2 * (*top)->coarsest_error < max_error;
         i++) {
        double error;
        lod_model source = source_above(desc, top, 1, &error);
        error = rung_error(desc, *top, &source, error, max_error);
        bool ok = error >= max_error || add_rung(desc, top, &source, error, err);
        model_free(&source);
        if (!ok || error >= max_error) return ok;
    }
    return true;
}

/* Of a parent whose children cost this much. */
static double parent_error(const tree_desc *desc, const lod_model *source, double min_error, double cost) {
    kind_set kinds = desc->kinds;
    double budget = fmin(COST_PARENT, COST_PARENT_RATIO * cost);
    double far = far_error(desc);
    if (far == TREE_ERROR_UNBOUNDED || (min_error < far && lod_estimate_cost(source, kinds, far) <= budget))
        return lod_error_for_budget(source, kinds, min_error, TREE_ERROR_UNBOUNDED, budget);
    /* What is over the larger budget at this error is far over the smaller one. */
    return lod_error_for_budget(source, kinds, fmax(min_error, 2 * far), TREE_ERROR_UNBOUNDED,
                                fmin(COST_PARENT, COST_FAR_RATIO * cost));
}

typedef struct object_hierarchy {
    const tree_desc *desc;
    bake_node *parent;
    double error; /* of the parent */
} object_hierarchy;

static bool trim_child(void *user, size_t index, error_message *err) {
    const object_hierarchy *f = user;
    return trim_leaf(f->desc, &f->parent->children[index], err);
}

static bool add_rungs_to_child(void *user, size_t index, error_message *err) {
    const object_hierarchy *f = user;
    bake_node **child = &f->parent->children[index];
    double max_error = fmin(f->error / ((*child)->shows_hulls ? HULL_GAP : RUNG_GAP), far_error(f->desc));
    return add_rungs(f->desc, child, COST_INTERMEDIATE_MIN, max_error, err);
}

/* With HNI alone, nothing can stand in for the children. */
static bool bake_parent(const tree_desc *desc, bake_node *parent, error_message *err) {
    object_hierarchy f = {desc, .parent = parent};
    if (!parallel_subtasks(parent->node.child_count, trim_child, &f, err)) return false;
    double cost = 0;
    double min_error;
    for (int i = 0; i < parent->node.child_count; i++) cost += parent->children[i]->cost;
    node_content shown = {.error = TREE_ERROR_UNBOUNDED, .bands = 1};
    lod_model source = source_above(desc, parent->children, parent->node.child_count, &min_error);
    kind_set kinds = desc->kinds;
    if (kinds != KIND(CHUNK_HNI))
        lod_reduce(&source, kinds, parent_error(desc, &source, min_error, cost), &shown, &parent->simplified);
    model_free(&source);
    parent->building_class = parent->children[0]->building_class;
    f.error = shown.error;
    if (parallel_subtasks(parent->node.child_count, add_rungs_to_child, &f, err))
        return finish_parent(desc, parent, &shown, err);
    model_free(&shown.model);
    return false;
}

static void *child_of(const void *node, int index) {
    const bake_node *at = node;
    return index < at->node.child_count ? at->children[index] : NULL;
}

static double weight_of(void *user, const void *node) {
    const bake_node *at = node;
    return cost_of(((const tree_desc *)user)->entries, at->first, at->end);
}

static bool bake_any_node(void *user, void *node, error_message *err) {
    bake_node *at = node;
    return at->node.child_count ? bake_parent(user, at, err) : bake_leaf(user, at, err);
}

static void write_graft(void *node, byte_array *out) {
    bake_node *at = node;
    bake_node_write(at, out);
    model_free(&at->simplified);
}

/* What the shard has baked has rungs, so it replaces the plan. */
static void read_graft(void *node, wire_reader *reader) {
    bake_node_free_children(node);
    bake_node_read(reader, node);
}

static void add_to_summary(const tree_node *node, hash_map *shared, city_summary *summary) {
    summary->nodes++;
    for (int i = 0; i < node->chunk_count; i++) {
        if (node->chunks[i].is_shared && (*hash_map_get_or_add(shared, node->chunks[i].hash, 0))++) continue;
        summary->kind_bytes[node->chunks[i].kind] += node->chunks[i].bytes;
        if (!node->child_count && node->chunks[i].kind != CHUNK_TEXTURE)
            summary->finest_bytes += node->chunks[i].bytes;
    }
}

/* Numbers them breadth first. */
static bool store_nodes(const tree_desc *desc, bake_node *root, city_summary *summary, error_message *err) {
    ARRAY(bake_node *) queue = {0};
    array_push(&queue, root);
    hash_map shared = {0};
    bool ok = true;
    for (size_t id = 0; ok && id < queue.count; id++) {
        bake_node *at = queue.items[id];
        at->node.id = (uint32_t)id;
        at->node.first_child = at->node.child_count ? (uint32_t)queue.count : 0;
        for (int i = 0; i < at->node.child_count; i++) array_push(&queue, at->children[i]);
        for (size_t i = 0; i < at->features.count; i++)
            at->features.items[i] = desc->entries[at->features.items[i]].number;
        ok = store_put_node(desc->store, &at->node, at->cell, at->features.items, at->features.count, err);
        add_to_summary(&at->node, &shared, summary);
    }
    array_free(&queue);
    hash_map_free(&shared);
    return ok && (summary->finest_bytes ||
                  fail(err, "nothing in the input can be drawn with the kinds that --only allows"));
}

bake_node *tree_bake(const tree_desc *desc, city_summary *summary, error_message *err) {
    const bottom_up_walk walk = {(void *)desc,  0,           desc->progress, child_of, weight_of,
                                 bake_any_node, write_graft, read_graft};
    bake_node *root = partition(desc->entries, 0, desc->entry_count);
    bool ok = bottom_up_bake(desc, &walk, root, err);
    bool has_top = !desc->shards || desc->read_subtree;
    /* Where there is relief, that is the first picture. */
    if (ok && has_top && !desc->has_relief) ok = add_rungs(desc, &root, COST_ROOT, TREE_ERROR_UNBOUNDED, err);
    /* Even after a failure, since the deferred jobs point into the tree. */
    ok &= parallel_wait_deferred(ok ? err : &(error_message){0});
    if (ok && (!has_top || store_nodes(desc, root, summary, err))) return root;
    bake_node_destroy(root);
    return NULL;
}
