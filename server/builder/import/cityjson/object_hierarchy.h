/* object_hierarchy.h: groups city objects into features: a building with its parts and installations is one.
 */
#pragma once
#include "common/array.h"
#include "common/hash_map.h"

#include <stdbool.h>

typedef struct hierarchy_member {
    bool is_group, is_building;
    uint32_t parent, next; /* or NO_INDEX; `next` runs through a feature's objects, from its root */
} hierarchy_member;

typedef struct parent_link {
    uint64_t child, parent;
} parent_link;

/* A zeroed one is empty. Objects are numbered in the order that they are added. */
typedef struct object_hierarchy {
    ARRAY(hierarchy_member) members;
    ARRAY(parent_link) links;
    hash_map by_id;
    u32_array roots;
} object_hierarchy;

void object_hierarchy_add(object_hierarchy *f, const char *id);
/* Of the latest object. */
void object_hierarchy_set_type(object_hierarchy *f, const char *type);
/* Either may be added later, or never. */
void object_hierarchy_link(object_hierarchy *f, const char *child, const char *parent);
/* Sets `roots`, and each member's `next`. */
void object_hierarchy_resolve(object_hierarchy *f);
void object_hierarchy_free(object_hierarchy *f);
