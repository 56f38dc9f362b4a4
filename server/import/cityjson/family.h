/* family.h: groups city objects into features: a building with its parts and installations is one. */
#pragma once
#include "common/array.h"
#include "common/table.h"

#include <stdbool.h>

typedef struct relative {
    bool is_group, is_building;
    uint32_t parent, next; /* or TABLE_NONE; `next` runs through a feature's objects, from its root */
} relative;

typedef struct kinship {
    uint64_t child, parent;
} kinship;

/* A zeroed one is empty. Objects are numbered in the order that they are added. */
typedef struct family {
    ARRAY(relative) members;
    ARRAY(kinship) links;
    table by_id;
    u32_array roots;
} family;

void family_add(family *f, const char *id);
/* Of the latest object. */
void family_set_type(family *f, const char *type);
/* Either may be added later, or never. */
void family_link(family *f, const char *child, const char *parent);
/* Sets `roots`, and each member's `next`. */
void family_resolve(family *f);
void family_free(family *f);
