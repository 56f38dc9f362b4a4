#include "server/builder/bake/bottom_up.h"

#include "common/arena.h"
#include "common/parallel.h"

#include <stdatomic.h>

#define GRAFTS_A_SHARD 8.0

typedef struct visit {
    void *node;
    struct visit *parent;
    atomic_int waiting; /* for this many children */
    int graft, shard;   /* the first from 1, if the node is the top of a graft */
} visit;

typedef struct walker {
    const tree_desc *desc;
    const bottom_up_walk *walk;
    arena memory;
    ARRAY(visit *) starts; /* leaves, or in a merge the grafts */
    int grafts;
    double weight, weight_before;
    _Atomic uint64_t weight_done;
} walker;

/* A shard gets a run of grafts, each small enough that all get about as much. */
static void find_starts(walker *w, void *node, visit *parent, bool is_shared_out) {
    const tree_desc *d = w->desc;
    visit *at = arena_alloc(&w->memory, sizeof *at);
    at->node = node;
    at->parent = parent;
    bool is_leaf = !w->walk->child(node, 0);
    double weight = is_shared_out ? 0 : w->walk->weight(w->walk->user, node);
    if (!is_shared_out && (is_leaf || weight <= w->weight / (GRAFTS_A_SHARD * d->shards))) {
        at->graft = ++w->grafts;
        at->shard = MIN_OF((int)(d->shards * (w->weight_before + weight / 2) / w->weight), d->shards - 1);
        w->weight_before += weight;
        if (!d->read_subtree && at->shard != d->shard) return;
    }
    if (is_leaf || (at->graft && d->read_subtree)) {
        array_push(&w->starts, at);
        return;
    }
    for (void *child; (child = w->walk->child(node, at->waiting)); at->waiting++)
        find_starts(w, child, at, is_shared_out || at->graft);
}

static bool move_graft(const walker *w, const visit *at, error_message *err) {
    const tree_desc *d = w->desc;
    int part = w->walk->first_part + at->graft;
    byte_array bytes = {0};
    if (!d->read_subtree) w->walk->write_subtree(at->node, &bytes);
    bool ok = d->read_subtree ? d->read_subtree(d->user, at->shard, part, &bytes, err)
                              : store_put_part(d->store, part, bytes.items, bytes.count, err);
    if (ok && d->read_subtree)
        w->walk->read_subtree(at->node, &(wire_reader){bytes.items, bytes.count, false});
    array_free(&bytes);
    return ok;
}

/* Whoever finishes a node's last child goes on to the node, so few unfinished nodes are in memory. */
static bool climb(void *user, size_t index, error_message *err) {
    walker *w = user;
    const tree_desc *d = w->desc;
    const bottom_up_walk *walk = w->walk;
    visit *at = w->starts.items[index];
    double weight = walk->weight(walk->user, at->node);
    if (!(d->read_subtree ? move_graft(w, at, err) : walk->bake(walk->user, at->node, err))) return false;
    w->weight_done += (uint64_t)weight;
    progress_set(walk->progress, fmin((double)w->weight_done / w->weight * MAX_OF(d->shards, 1), 1));
    while (!at->graft || d->read_subtree) {
        if (!(at = at->parent) || atomic_fetch_sub(&at->waiting, 1) != 1) return true;
        if (!walk->bake(walk->user, at->node, err)) return false;
    }
    return move_graft(w, at, err);
}

bool bottom_up_bake(const tree_desc *desc, const bottom_up_walk *walk, void *root, error_message *err) {
    walker w = {.desc = desc, .walk = walk, .weight = walk->weight(walk->user, root)};
    find_starts(&w, root, NULL, !desc->shards);
    bool ok = parallel_for(desc->threads, w.starts.count, climb, &w, err);
    array_free(&w.starts);
    arena_free(&w.memory);
    return ok;
}
