/* upward.h: bakes a tree from its leaves up, on several threads and perhaps in several shards. */
#pragma once
#include "protocol/wire.h"
#include "server/bake/tree_baker.h"

/* Of one tree. A graft is a subtree that one shard bakes, and hands to the merge. */
typedef struct upward_walk {
    void *user;
    int first_part;     /* the grafts are the parts after this one */
    progress *progress; /* may be NULL */
    /* NULL after the last. */
    void *(*child)(const void *node, int index);
    /* About the work of a node and of all below it. */
    double (*weight)(void *user, const void *node);
    /* Its children have been baked. */
    bool (*bake)(void *user, void *node, failure *err);
    void (*write_graft)(void *node, byte_array *out);
    void (*read_graft)(void *node, wire_reader *r);
} upward_walk;

/* A shard bakes and stores its own grafts, and a merge reads them all and bakes what is above them. */
bool upward_bake(const tree_desc *desc, const upward_walk *walk, void *root, failure *err);
