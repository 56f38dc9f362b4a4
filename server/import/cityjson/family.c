#include "server/import/cityjson/family.h"

#include "server/import/core/palette.h"

enum { MOST_GENERATIONS = 64 };

void family_add(family *f, const char *id) {
    table_slot(&f->by_id, palette_seed(id), (uint32_t)f->members.count);
    array_push(&f->members, (relative){.parent = TABLE_NONE, .next = TABLE_NONE});
}

void family_set_type(family *f, const char *type) {
    relative *r = &f->members.items[f->members.count - 1];
    r->is_group = strcmp(type, "CityObjectGroup") == 0;
    r->is_building = strcmp(type, "Building") == 0;
}

void family_link(family *f, const char *child, const char *parent) {
    array_push(&f->links, (kinship){palette_seed(child), palette_seed(parent)});
}

/* Also gives TABLE_NONE for a line of parents that runs in a circle. */
static uint32_t ancestor_of(const family *f, uint32_t member) {
    for (int i = 0; i < MOST_GENERATIONS; i++) {
        if (f->members.items[member].parent == TABLE_NONE) return member;
        member = f->members.items[member].parent;
    }
    return TABLE_NONE;
}

void family_resolve(family *f) {
    relative *members = f->members.items;
    for (size_t i = 0; i < f->links.count; i++) {
        uint32_t child = table_get(&f->by_id, f->links.items[i].child),
                 parent = table_get(&f->by_id, f->links.items[i].parent);
        if (child == TABLE_NONE || parent == TABLE_NONE || child == parent ||
            members[child].parent != TABLE_NONE)
            continue;
        /* A group does not make one feature of its members, and a building is part of nothing but a building.
         */
        if (!members[parent].is_group && (!members[child].is_building || members[parent].is_building))
            members[child].parent = parent;
    }
    array_free(&f->links);
    table_free(&f->by_id);
    for (uint32_t i = 0; i < f->members.count; i++) {
        if (ancestor_of(f, i) == TABLE_NONE) members[i].parent = TABLE_NONE;
        if (members[i].parent == TABLE_NONE) array_push(&f->roots, i);
    }
    for (uint32_t i = (uint32_t)f->members.count; i-- > 0;) {
        uint32_t root = ancestor_of(f, i);
        if (root == i || root == TABLE_NONE) continue;
        members[i].next = members[root].next;
        members[root].next = i;
    }
}

void family_free(family *f) {
    array_free(&f->members);
    array_free(&f->links);
    array_free(&f->roots);
    table_free(&f->by_id);
}
