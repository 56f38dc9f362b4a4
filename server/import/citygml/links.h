/* links.h: finds elements by id, and the appearances that point at an id. */
#pragma once
#include "common/table.h"
#include "server/import/citygml/element.h"

typedef enum link_kind {
    LINK_ID,          /* the element that has the id */
    LINK_MATERIAL,    /* an X3DMaterial, by its target */
    LINK_TEXTURE,     /* a texture, by its target */
    LINK_MAPPING,     /* the TexCoordList or TexCoordGen for that target */
    LINK_COORDINATES, /* textureCoordinates, by their ring */
} link_kind;

/* A zeroed one is empty. */
typedef struct links {
    table by_key;
    ARRAY(const element *) elements;
    const struct links *outer; /* asked for what this one lacks; may be NULL */
} links;

/* Of an id or of a reference to it. */
uint64_t link_key(link_kind kind, const char *reference);
const element *links_get(const links *l, link_kind kind, const char *reference);
/* Adds the ids in and below the element: all, or those whose keys are in `wanted`. */
void links_add_ids(links *l, const element *e, const table *wanted);
/* Adds the targets of the appearances in and below the element. The first theme for a surface wins. */
void links_add_appearances(links *l, const element *e);
/* Adds to `wanted` the keys of the xlinks below the element that `l` cannot follow. Says whether an
 * appearance there has a target that `l` does not know. */
bool links_find_strays(const links *l, const element *e, table *wanted);
/* The element that a property holds or links to. `*dangling` is set to an xlink that leads nowhere. */
const element *links_value(const links *l, const element *property, const char **dangling);
void links_free(links *l);
