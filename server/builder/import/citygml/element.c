#include "server/builder/import/citygml/element.h"

#include "server/builder/import/core/numbers.h"

#include <ctype.h>

static const char *after(const char *text) {
    return text + strlen(text) + 1;
}

const char *element_attribute(const element *e, const char *name) {
    for (const char *key = e ? after(e->name) : ""; *key; key = after(after(key)))
        if (strcmp(key, name) == 0) return after(key);
    return NULL;
}

const element *element_child(const element *e, const char *name) {
    EACH_CHILD(child, e) {
        if (element_is(child, name)) return child;
    }
    return NULL;
}

const element *element_find(const element *e, const char *name) {
    EACH_CHILD(child, e) {
        const element *found = element_is(child, name) ? child : element_find(child, name);
        if (found) return found;
    }
    return NULL;
}

size_t element_numbers(const element *e, double *out, size_t most) {
    size_t count = 0;
    for (const char *text = element_text(e); count < most && number_next(&text, &out[count]);) count++;
    return count;
}

static void put_text(byte_array *out, const char *text) {
    array_append(out, text, strlen(text) + 1);
}

/* Ends a string, and pads to where an element may start. */
static void terminate(byte_array *out) {
    do array_push(out, 0);
    while (out->count % sizeof(uint32_t));
}

static element *open_element(element_writer *w) {
    return (element *)(w->bytes.items + w->starts[w->depth - 1]);
}

void element_open(element_writer *w, const char *name, const xml_attribute *attributes, size_t count) {
    uint32_t start = w->starts[w->depth++] = (uint32_t)w->bytes.count;
    memset(array_extend(&w->bytes, sizeof(element)), 0, sizeof(element));
    put_text(&w->bytes, name);
    for (size_t i = 0; i < count; i++) {
        if (!*attributes[i].name) continue;
        put_text(&w->bytes, attributes[i].name);
        put_text(&w->bytes, attributes[i].value);
    }
    terminate(&w->bytes);
    open_element(w)->children = (uint32_t)w->bytes.count - start;
    w->text.count = 0;
}

void element_close(element_writer *w) {
    uint32_t start = w->starts[w->depth - 1];
    uint32_t text = (uint32_t)w->bytes.count - start;
    size_t first = 0;
    size_t end = text == open_element(w)->children ? w->text.count : 0;
    while (first < end && isspace(w->text.items[first])) first++;
    while (first < end && isspace(w->text.items[end - 1])) end--;
    array_append(&w->bytes, w->text.items + first, end - first);
    terminate(&w->bytes);
    open_element(w)->text = text;
    open_element(w)->size = (uint32_t)w->bytes.count - start;
    w->text.count = 0;
    w->depth--;
}
