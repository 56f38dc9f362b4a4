/* xlinks.h: an index that resolves the references in a CityGML file. An XLink (href="#id") leads from a
 * property to the element with that id. An appearance is a set of materials and textures, each of which lists
 * the ids of its target surfaces. So the index also finds a material or texture by the id of a surface. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/citygml/element.h"

/* What to look up for an id. */
typedef enum xlink_kind {
    XLINK_ID,          /* the element that has the id */
    XLINK_MATERIAL,    /* the X3DMaterial that has it as a target */
    XLINK_TEXTURE,     /* the texture that has it as a target */
    XLINK_MAPPING,     /* that texture's TexCoordList or TexCoordGen for the target */
    XLINK_COORDINATES, /* the textureCoordinates of the ring that has the id */
} xlink_kind;

/* A zero-initialised index is empty. It points to elements, which must outlive it. */
typedef struct xlink_index {
    hash_map by_key; /* from a hash of kind and id to an index in `elements` */
    ARRAY(const element *) elements;
    const struct xlink_index *fallback; /* searched for what this index is missing; may be NULL */
} xlink_index;

/* Returns the element, or NULL. `reference` is an id, or a URI that ends in #id, or NULL. */
const element *xlinks_get(const xlink_index *xlinks, xlink_kind kind, const char *reference);
/* Returns the element that a property holds or refers to. Returns NULL if it is empty or its XLink is
 * dangling. */
const element *xlinks_value(const xlink_index *xlinks, const element *property);

/* Indexes the ids in and below an element. If `wanted` is not NULL, it takes only those that
 * xlinks_find_unresolved() has put there. */
void xlinks_add_ids(xlink_index *xlinks, const element *e, const hash_map *wanted);
/* Indexes the targets of the appearances in and below an element. Where a surface has several, as in
 * different themes, the first wins, and one for its front wins over one for its back. */
void xlinks_add_appearances(xlink_index *xlinks, const element *e);
/* Adds to `wanted` the ids that XLinks in and below an element refer to and that are not in the index.
 * Returns whether an appearance there has a target that is not in the index. */
bool xlinks_find_unresolved(const xlink_index *xlinks, const element *e, hash_map *wanted);
void xlinks_free(xlink_index *xlinks);
