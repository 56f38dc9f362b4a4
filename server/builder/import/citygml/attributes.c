/* Converts a CityGML object's XML to JSON attributes without a schema, so that extensions (ADEs) work too. An
 * element with only text becomes a value, one with children becomes a nested object, and geometry is left
 * out. */
#include "server/builder/import/citygml/attributes.h"

#include "common/hash_map.h"
#include "server/builder/import/core/string_hash.h"

#include <ctype.h>
#include <stdio.h>

/* A JSON object that is being written. */
typedef struct json_scope {
    json_writer *writer;
    hash_map name_counts;   /* from the hash of a name to how often it has been used */
    char numbered_key[300]; /* the buffer of unique_key() */
} json_scope;

/* Returns `name` the first time, and after that with a number. The result lasts until the next call. */
static const char *unique_key(json_scope *scope, const char *name) {
    uint32_t *count = hash_map_get_or_add(&scope->name_counts, string_hash(name), 0);
    *count += 1;
    if (*count == 1) return name;
    snprintf(scope->numbered_key, sizeof scope->numbered_key, "%.280s_%u", name, *count);
    return scope->numbered_key;
}

/* Whether the text is a plain decimal as JSON spells it. A code with leading zeros is not, and so stays a
 * string. */
static bool is_json_number(const char *text) {
    if (*text == '-') text++;
    size_t digits = strspn(text, "0123456789");
    if (digits == 0 || (digits > 1 && *text == '0')) return false;
    text += digits;
    if (*text != '.') return *text == 0;
    size_t decimals = strspn(text + 1, "0123456789");
    return decimals > 0 && text[1 + decimals] == 0;
}

/* Writes text as a number if it looks like one, unless it `is_string`. Empty text is left out. */
static void write_value(json_scope *scope, const char *name, const char *text, bool is_string) {
    if (!*text) return;
    const char *key = unique_key(scope, name);
    if (!is_string && is_json_number(text))
        json_raw(scope->writer, key, text);
    else
        json_string(scope->writer, key, text);
}

/* Whether there is any geometry or appearance (materials and textures) in or below the element. */
static bool holds_geometry(const element *e) {
    static const char *const names[] = {"posList",  "pos",        "coordinates",
                                        "Envelope", "Appearance", "ImplicitGeometry"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (element_is(e, names[i])) return true;
    EACH_CHILD(child, e) {
        if (holds_geometry(child)) return true;
    }
    /* A geometry property may hold nothing but an XLink. */
    return element_is_lod_property(e) && !*element_text(e);
}

/* An address (xAL) is deeply nested, and only its innermost elements have text, so it is flattened. */
static void write_address_fields(json_scope *scope, const element *parent) {
    EACH_CHILD(child, parent) {
        if (element_is(child, "multiPoint")) continue;
        /* In xAL 3 a NameElement's parent says what it is the name of. */
        const char *name = element_is(child, "NameElement") ? parent->name : child->name;
        write_value(scope, name, element_text(child), /* is_string */ true);
        write_address_fields(scope, child);
    }
}

static void write_object(json_scope *scope, const char *name, const element *e,
                         void (*write_members)(json_scope *, const element *)) {
    json_scope inner = {.writer = scope->writer};
    json_open(scope->writer, unique_key(scope, name), '{');
    write_members(&inner, e);
    json_close(scope->writer, '}');
    hash_map_free(&inner.name_counts);
}

static void write_properties(json_scope *scope, const element *parent) {
    EACH_CHILD(property, parent) {
        /* A generic attribute has a name and a value. CityGML 2 puts the name in an XML attribute. CityGML 3
         * puts it in a child element, and wraps the whole in <genericAttribute>. */
        bool is_wrapper = element_is(property, "genericAttribute") && element_first(property);
        const element *content = is_wrapper ? element_first(property) : property;
        const char *name = element_attribute(content, "name");
        if (!name && is_wrapper) name = element_text(element_child(content, "name"));
        const element *value = element_child(content, "value");

        if (name && value) {
            write_value(scope, name, element_text(value), strcasestr(content->name, "string") != NULL);
        } else if (element_is(property, "address")) {
            write_object(scope, "address", property, write_address_fields);
        } else if (!element_first(property)) {
            bool is_string = element_is(property, "name"); /* a name may look like a number */
            write_value(scope, property->name, element_text(property), is_string);
        } else if (isupper((unsigned char)property->name[0])) {
            /* GML alternates properties with classes, which are capitalised. A class adds no level to the
             * JSON. */
            write_properties(scope, property);
        } else if (!holds_geometry(property)) {
            write_object(scope, name ? name : property->name, content, write_properties);
        }
    }
}

void attributes_write(json_writer *writer, const element *object) {
    json_scope scope = {.writer = writer};
    unique_key(&scope, "parts"); /* reserves the key for the attributes of building parts */
    write_properties(&scope, object);
    hash_map_free(&scope.name_counts);
}
