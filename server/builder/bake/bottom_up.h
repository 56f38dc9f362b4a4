/* bottom_up.h: bakes a tree from its leaves up, on several threads and perhaps in several shards. */
#pragma once
#include "common/wire.h"
#include "server/builder/bake/tree_baker.h"

/* Of one tree. A graft is a subtree that one shard bakes, and hands to the merge. */
typedef struct bottom_up_walk {
    void *user;
    int first_part;     /* the grafts are the parts after this one */
    progress *progress; /* may be NULL */
    /* NULL after the last. */
    void *(*child)(const void *node, int index);
    /* About the work of a node and of all below it. */
    double (*weight)(void *user, const void *node);
    /* Its children have been baked. */
    bool (*bake)(void *user, void *node, error_message *err);
    void (*write_subtree)(void *node, byte_array *out);
    void (*read_subtree)(void *node, wire_reader *reader);
} bottom_up_walk;

/* A shard bakes and stores its own grafts, and a merge reads them all and bakes what is above them. */
bool bottom_up_bake(const tree_desc *desc, const bottom_up_walk *walk, void *root, error_message *err);
