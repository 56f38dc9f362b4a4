/* bottom_up.h: schedules the baking of a level-of-detail tree (the making and encoding of its nodes' content)
 * from the leaves up, across threads and machines.
 *
 * Both of a city's trees use it: that of geometry, and that of the far field's height-field tiles. In a
 * distributed build the tree is cut into *shard subtrees*. Each shard (one machine's share of the build)
 * bakes some of them, and a final merge bakes the nodes above them. */
#pragma once
#include "common/wire.h"
#include "server/builder/bake/tree_baker.h"

/* The operations on one kind of tree. All but `child` may be called from several threads at once. */
typedef struct bottom_up_walk {
    void *user;
    int part_offset;    /* a shard's file stores subtree N, from 1, under the key `part_offset + N` */
    progress *progress; /* may be NULL */
    /* Returns a child of the node, or NULL for an index past the last. */
    void *(*child)(const void *node, int index);
    /* Estimates the work of baking a node and all its descendants, in any unit. */
    double (*weight)(void *user, const void *node);
    /* Bakes one node, whose children have been baked. */
    bool (*bake)(void *user, void *node, error_message *err);
    /* The first serialises a baked subtree in a shard, and the second restores it in the merge. */
    void (*write_subtree)(void *node, byte_array *out);
    void (*read_subtree)(void *node, wire_reader *reader);
} bottom_up_walk;

/* Bakes the tree under `root`. A shard bakes and stores only its own subtrees. A merge reads the subtrees of
 * all shards, and bakes only what is above them. */
bool bottom_up_bake(const tree_desc *desc, const bottom_up_walk *walk, void *root, error_message *err);
