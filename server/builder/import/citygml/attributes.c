#include "server/builder/import/citygml/attributes.h"

#include "common/hash_map.h"
#include "server/builder/import/core/palette.h"

#include <ctype.h>
#include <stdio.h>

typedef struct scope {
    json_writer *writer;
    hash_map uses; /* of each name */
    char key[300];
} scope;

static const char *fresh_key(scope *s, const char *name) {
    uint32_t use = ++*hash_map_get_or_add(&s->uses, palette_seed(name), 0);
    if (use > 1) snprintf(s->key, sizeof s->key, "%.280s_%u", name, use);
    return use > 1 ? s->key : name;
}

/* As JSON spells one, so a code with leading zeros stays text. */
static bool is_number(const char *text) {
    text += *text == '-';
    size_t whole = strspn(text, "0123456789");
    size_t decimals = text[whole] == '.' ? strspn(text + whole + 1, "0123456789") : 0;
    return whole && (whole == 1 || *text != '0') && !text[whole + (decimals ? decimals + 1 : 0)];
}

static void put_value(scope *s, const char *name, const char *text, bool is_text) {
    if (*text) (!is_text && is_number(text) ? json_raw : json_string)(s->writer, fresh_key(s, name), text);
}

static bool holds_geometry(const element *e) {
    static const char *const names[] = {"posList",  "pos",        "coordinates",
                                        "Envelope", "Appearance", "ImplicitGeometry"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (element_is(e, names[i])) return true;
    EACH_CHILD(child, e) {
        if (holds_geometry(child)) return true;
    }
    return strncmp(e->name, "lod", 3) == 0 && isdigit((unsigned char)e->name[3]) && !*element_text(e);
}

/* An address is deep, and only its leaves say anything. */
static void put_leaves(scope *s, const element *parent) {
    EACH_CHILD(e, parent) {
        if (element_is(e, "multiPoint")) continue;
        put_value(s, element_is(e, "NameElement") ? parent->name : e->name, element_text(e), true);
        put_leaves(s, e);
    }
}

static void put_members(scope *s, const element *parent);

static void put_object(scope *s, const char *name, const element *e, void (*put)(scope *, const element *)) {
    scope inner = {.writer = s->writer};
    json_open(s->writer, fresh_key(s, name), '{');
    put(&inner, e);
    json_close(s->writer, '}');
    hash_map_free(&inner.uses);
}

static void put_members(scope *s, const element *parent) {
    EACH_CHILD(e, parent) {
        const element *generic = element_is(e, "genericAttribute") && element_first(e) ? element_first(e) : e;
        const char *name = element_attribute(generic, "name");
        const element *value = element_child(generic, "value");
        if (!name && generic != e) name = element_text(element_child(generic, "name"));
        if (name && value)
            put_value(s, name, element_text(value), strcasestr(generic->name, "string"));
        else if (element_is(e, "address"))
            put_object(s, "address", e, put_leaves);
        else if (!element_first(e))
            put_value(s, e->name, element_text(e), element_is(e, "name"));
        else if (isupper((unsigned char)e->name[0]))
            put_members(s, e);
        else if (!holds_geometry(e))
            put_object(s, name ? name : e->name, generic, put_members);
    }
}

void attributes_write(json_writer *writer, const element *object) {
    scope s = {.writer = writer};
    fresh_key(&s, "parts");
    put_members(&s, object);
    hash_map_free(&s.uses);
}
