/* element.h: XML elements in a flat form that can be shelved and read in place.
 * Every function takes NULL for an element that is not there. */
#pragma once
#include "server/builder/import/core/xml.h"

/* Followed by its name, its attributes' names and values, an empty name, its children, and its text. */
typedef struct element {
    uint32_t size, children, text; /* bytes from its start */
    char name[];
} element;

static inline bool element_is(const element *e, const char *name) {
    return e && strcmp(e->name, name) == 0;
}

static inline const element *element_at(const element *e, uint32_t offset) {
    return (const element *)((const char *)e + offset);
}

static inline const element *element_first(const element *e) {
    return e && e->children < e->text ? element_at(e, e->children) : NULL;
}

static inline const element *element_next(const element *parent, const element *child) {
    const element *next = element_at(child, child->size);
    return next < element_at(parent, parent->text) ? next : NULL;
}

#define EACH_CHILD(child, parent)                                                                            \
    for (const element *(child) = element_first(parent); (child); (child) = element_next(parent, child))

/* Without blanks at its ends. Empty for an element with children. */
static inline const char *element_text(const element *e) {
    return e ? (const char *)e + e->text : "";
}

const char *element_attribute(const element *e, const char *name);
const element *element_child(const element *e, const char *name);
/* The first of that name anywhere below it. */
const element *element_find(const element *e, const char *name);
/* Reads up to `most` numbers from its text, and gives how many there were. */
size_t element_numbers(const element *e, double *out, size_t most);

/* A zeroed one is empty. `bytes` holds a whole element whenever `depth` is back at 0. */
typedef struct element_writer {
    byte_array bytes, text;
    uint32_t starts[XML_MAX_DEPTH];
    int depth;
} element_writer;

void element_open(element_writer *w, const char *name, const xml_attribute *attributes, size_t count);
void element_close(element_writer *w);
