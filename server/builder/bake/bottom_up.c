/* Bakes the nodes of a level-of-detail tree (makes and encodes their content) in parallel, children before
 * parents.
 *
 * There is one job for each leaf, in depth-first order. The thread that finishes a node's last child goes on
 * to bake that node, so no thread waits and few unfinished nodes are in memory at once.
 *
 * In a distributed build the tree is cut into *shard subtrees*. Each shard (one machine's part of the build)
 * bakes some of those, and a final merge bakes the nodes above them. The merge has one job for each shard
 * subtree in place of each leaf. The shards and the merge all cut the tree in the same places, so they need
 * not communicate. */
#include "server/builder/bake/bottom_up.h"

#include "common/arena.h"
#include "common/parallel.h"

#include <assert.h>
#include <stdatomic.h>

/* A shard subtree, unless it is one leaf, is small enough that this many fit in a shard. More subtrees
 * balance the shards better, and leave more nodes for the merge to bake. */
#define SUBTREES_PER_SHARD 8.0

/* The scheduling state of one node. */
typedef struct node_task {
    void *node;
    struct node_task *parent;
    atomic_int pending_children;
    int subtree; /* the number of the shard subtree whose root it is, from 1; or 0 */
    int shard;   /* the shard that bakes that subtree */
} node_task;

typedef struct bake_schedule {
    const tree_desc *desc;
    const bottom_up_walk *walk;
    arena memory;              /* holds the tasks */
    ARRAY(node_task *) starts; /* the leaves, or in a merge the roots of the shard subtrees */
    int subtree_count;
    double total_weight;    /* a weight is an estimate of work, from walk->weight() */
    double assigned_weight; /* of the subtrees that have been given to shards so far */
    _Atomic uint64_t finished_weight;
} bake_schedule;

/* Makes the task the root of the next shard subtree. Each shard gets a run of consecutive subtrees: those
 * whose midpoints fall in its equal slice of the total weight. */
static void assign_to_shard(bake_schedule *schedule, node_task *task, double weight) {
    int shards = schedule->desc->shards;
    int shard = (int)(shards * (schedule->assigned_weight + weight / 2) / schedule->total_weight);
    task->subtree = ++schedule->subtree_count;
    task->shard = MIN_OF(shard, shards - 1);
    schedule->assigned_weight += weight;
}

/* Creates the tasks of a node and its descendants. `needs_shard` is set in a distributed build, for a node
 * that is not yet inside a shard subtree. */
static void add_tasks(bake_schedule *schedule, void *node, node_task *parent, bool needs_shard) {
    const tree_desc *desc = schedule->desc;
    const bottom_up_walk *walk = schedule->walk;
    node_task *task = arena_alloc(&schedule->memory, sizeof *task);
    task->node = node;
    task->parent = parent;
    bool is_leaf = !walk->child(node, 0);

    if (needs_shard) {
        double weight = walk->weight(walk->user, node);
        if (is_leaf || weight <= schedule->total_weight / (SUBTREES_PER_SHARD * desc->shards)) {
            assign_to_shard(schedule, task, weight);
            if (tree_is_shard(desc) && task->shard != desc->shard) return;
        }
    }

    if (is_leaf || (task->subtree && tree_is_merge(desc))) {
        array_push(&schedule->starts, task);
        return;
    }
    for (int i = 0; walk->child(node, i); i++) {
        add_tasks(schedule, walk->child(node, i), task, needs_shard && !task->subtree);
        task->pending_children++;
    }
}

static bool store_subtree(const bake_schedule *schedule, const node_task *task, error_message *err) {
    assert(task->subtree && task->shard == schedule->desc->shard);
    const bottom_up_walk *walk = schedule->walk;
    byte_array bytes = {0};
    walk->write_subtree(task->node, &bytes);
    bool ok = store_put_part(schedule->desc->store, walk->part_offset + task->subtree, bytes.items,
                             bytes.count, err);
    array_free(&bytes);
    return ok;
}

static bool load_subtree(const bake_schedule *schedule, const node_task *task, error_message *err) {
    assert(task->subtree);
    const tree_desc *desc = schedule->desc;
    const bottom_up_walk *walk = schedule->walk;
    byte_array bytes = {0};
    bool ok = desc->read_part(desc->user, task->shard, walk->part_offset + task->subtree, &bytes, err);
    if (ok) walk->read_subtree(task->node, &(wire_reader){.at = bytes.items, .left = bytes.count});
    array_free(&bytes);
    return ok;
}

/* One parallel job: bakes a leaf or loads a shard subtree, and then bakes every ancestor that this
 * completes. */
static bool bake_upward(void *user, size_t index, error_message *err) {
    bake_schedule *schedule = user;
    const tree_desc *desc = schedule->desc;
    const bottom_up_walk *walk = schedule->walk;
    node_task *task = schedule->starts.items[index];
    double weight = walk->weight(walk->user, task->node);
    bool ok =
        tree_is_merge(desc) ? load_subtree(schedule, task, err) : walk->bake(walk->user, task->node, err);
    if (!ok) return false;

    schedule->finished_weight += (uint64_t)weight;
    double fraction_of_tree = (double)schedule->finished_weight / schedule->total_weight;
    /* A shard is done once it has baked its own fraction of the tree. */
    progress_set(walk->progress, fmin(fraction_of_tree * MAX_OF(desc->shards, 1), 1));

    /* A shard stops at the root of its subtree. */
    while (!task->subtree || tree_is_merge(desc)) {
        task = task->parent;
        if (!task) return true;
        /* Only the thread that takes the count to 0 goes on. The atomic operation also makes the other
         * threads' writes to the children visible to it. */
        int pending = atomic_fetch_sub(&task->pending_children, 1) - 1;
        assert(pending >= 0);
        if (pending) return true;
        if (!walk->bake(walk->user, task->node, err)) return false;
    }
    return store_subtree(schedule, task, err);
}

bool bottom_up_bake(const tree_desc *desc, const bottom_up_walk *walk, void *root, error_message *err) {
    bake_schedule schedule = {.desc = desc, .walk = walk, .total_weight = walk->weight(walk->user, root)};
    add_tasks(&schedule, root, NULL, desc->shards != 0);
    bool ok = parallel_for(desc->threads, schedule.starts.count, bake_upward, &schedule, err);
    array_free(&schedule.starts);
    arena_free(&schedule.memory);
    return ok;
}
