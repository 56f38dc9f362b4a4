/* Reads and writes the flat XML elements whose layout element.h describes. */
#include "server/builder/import/citygml/element.h"

#include "server/builder/import/core/numbers.h"

#include <assert.h>
#include <ctype.h>

static const char *next_string(const char *text) {
    return text + strlen(text) + 1;
}

const char *element_attribute(const element *e, const char *name) {
    if (!e) return NULL;
    for (const char *key = next_string(e->name); *key; key = next_string(next_string(key)))
        if (strcmp(key, name) == 0) return next_string(key);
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

size_t element_numbers(const element *e, double *out, size_t capacity) {
    size_t count = 0;
    const char *text = element_text(e);
    while (count < capacity && number_next(&text, &out[count])) count++;
    return count;
}

bool element_is_xlink(const element *e) {
    return !element_first(e) && element_attribute(e, "href");
}

bool element_is_lod_property(const element *e) {
    return e && strncmp(e->name, "lod", strlen("lod")) == 0 && isdigit((unsigned char)e->name[strlen("lod")]);
}

static void append_string(byte_array *out, const char *text) {
    array_append(out, text, strlen(text) + 1);
}

/* Appends a zero, and then as many more as it takes to align the next element's header. */
static void terminate_and_align(byte_array *out) {
    do array_push(out, 0);
    while (out->count % sizeof(uint32_t));
}

static element *innermost_open(element_writer *writer) {
    return (element *)(writer->bytes.items + writer->starts[writer->depth - 1]);
}

void element_open(element_writer *writer, const char *name, const xml_attribute *attributes, size_t count) {
    assert(writer->depth < XML_MAX_DEPTH);
    uint32_t start = (uint32_t)writer->bytes.count;
    writer->starts[writer->depth++] = start;
    memset(array_extend(&writer->bytes, sizeof(element)), 0, sizeof(element));
    append_string(&writer->bytes, name);
    for (size_t i = 0; i < count; i++) {
        if (!*attributes[i].name) continue; /* an empty name would end the list */
        append_string(&writer->bytes, attributes[i].name);
        append_string(&writer->bytes, attributes[i].value);
    }
    terminate_and_align(&writer->bytes);
    innermost_open(writer)->children = (uint32_t)writer->bytes.count - start;
    writer->text.count = 0;
}

void element_close(element_writer *writer) {
    assert(writer->depth > 0);
    uint32_t start = writer->starts[writer->depth - 1];
    uint32_t text_offset = (uint32_t)writer->bytes.count - start;
    bool has_children = text_offset != innermost_open(writer)->children;

    size_t first = 0;
    size_t end = has_children ? 0 : writer->text.count;
    while (first < end && isspace(writer->text.items[first])) first++;
    while (first < end && isspace(writer->text.items[end - 1])) end--;
    array_append(&writer->bytes, writer->text.items + first, end - first);
    terminate_and_align(&writer->bytes);

    innermost_open(writer)->text = text_offset;
    innermost_open(writer)->size = (uint32_t)writer->bytes.count - start;
    writer->text.count = 0;
    writer->depth--;
}
