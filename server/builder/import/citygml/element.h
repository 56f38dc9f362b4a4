/* element.h: a compact, read-only XML tree for the CityGML reader. An element and all its descendants are one
 * run of bytes without pointers, so they can be written to a temporary file and read in place. The functions
 * that test, search or read an element take NULL for a missing one, so look-ups can be chained. */
#pragma once
#include "server/builder/import/core/xml.h"

/* An element's header. After it come its name, the name and value of each attribute, and an empty name, all
 * ended by zeros; then its child elements; and then its text. Names have no namespace prefix. */
typedef struct element {
    uint32_t size;     /* in bytes, with all that follows */
    uint32_t children; /* the offset of its first child, which equals `text` if it has none */
    uint32_t text;     /* the offset of its text */
    char name[];
} element;

static inline bool element_is(const element *e, const char *name) {
    return e && strcmp(e->name, name) == 0;
}

static inline const element *element_at(const element *e, uint32_t offset) {
    return (const element *)((const char *)e + offset);
}

/* Returns the first child, or NULL. */
static inline const element *element_first(const element *e) {
    return e && e->children < e->text ? element_at(e, e->children) : NULL;
}

/* Returns the child after this one, or NULL. */
static inline const element *element_next(const element *parent, const element *child) {
    const element *next = element_at(child, child->size);
    return next < element_at(parent, parent->text) ? next : NULL;
}

/* A loop that declares `child`, and runs over the children of `parent`. */
#define EACH_CHILD(child, parent)                                                                            \
    for (const element *(child) = element_first(parent); (child); (child) = element_next(parent, child))

/* Returns the text, without white space at its ends. It is empty for an element that has children. */
static inline const char *element_text(const element *e) {
    return e ? (const char *)e + e->text : "";
}

/* Returns the value of an XML attribute, or NULL. */
const char *element_attribute(const element *e, const char *name);
/* Returns the first child of that name, or NULL. */
const element *element_child(const element *e, const char *name);
/* Returns the first descendant of that name at any depth, or NULL. */
const element *element_find(const element *e, const char *name);
/* Reads up to `capacity` numbers from the text, and returns how many it read. */
size_t element_numbers(const element *e, double *out, size_t capacity);
/* Whether it is a property that refers to its value by an XLink, instead of holding it. */
bool element_is_xlink(const element *e);
/* Whether it is named like a CityGML geometry property: "lod" and a digit, as in lod2Solid. */
bool element_is_lod_property(const element *e);

/* Builds an element from a stream of start tags, text and end tags. A zero-initialised writer is empty. */
typedef struct element_writer {
    byte_array bytes;               /* holds a complete element whenever `depth` returns to 0 */
    byte_array text;                /* the text since the latest tag, which the caller appends */
    uint32_t starts[XML_MAX_DEPTH]; /* the offset of each open element in `bytes` */
    int depth;                      /* how many elements are open */
} element_writer;

/* Starts a child of the innermost open element. writer->depth must be below XML_MAX_DEPTH. */
void element_open(element_writer *writer, const char *name, const xml_attribute *attributes, size_t count);
/* Ends the innermost open element. */
void element_close(element_writer *writer);
