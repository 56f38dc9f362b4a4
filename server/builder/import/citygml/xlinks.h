/* xlinks.h: finds elements by id, and the appearances that point at an id. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/citygml/element.h"

typedef enum xlink_kind {
    XLINK_ID,          /* the element that has the id */
    XLINK_MATERIAL,    /* an X3DMaterial, by its target */
    XLINK_TEXTURE,     /* a texture, by its target */
    XLINK_MAPPING,     /* the TexCoordList or TexCoordGen for that target */
    XLINK_COORDINATES, /* textureCoordinates, by their ring */
} xlink_kind;

/* A zeroed one is empty. */
typedef struct xlink_index {
    hash_map by_key;
    ARRAY(const element *) elements;
    const struct xlink_index *outer; /* asked for what this one lacks; may be NULL */
} xlink_index;

/* Of an id or of a reference to it. */
uint64_t xlink_key(xlink_kind kind, const char *reference);
const element *xlinks_get(const xlink_index *xlinks, xlink_kind kind, const char *reference);
/* Adds the ids in and below the element: all, or those whose keys are in `wanted`. */
void xlinks_add_ids(xlink_index *xlinks, const element *e, const hash_map *wanted);
/* Adds the targets of the appearances in and below the element. The first theme for a surface wins. */
void xlinks_add_appearances(xlink_index *xlinks, const element *e);
/* Adds to `wanted` the keys of the xlinks below the element that `l` cannot follow. Says whether an
 * appearance there has a target that `l` does not know. */
bool xlinks_find_unresolved(const xlink_index *xlinks, const element *e, hash_map *wanted);
/* The element that a property holds or links to. `*dangling` is set to an xlink that leads nowhere. */
const element *xlinks_value(const xlink_index *xlinks, const element *property, const char **dangling);
void xlinks_free(xlink_index *xlinks);
