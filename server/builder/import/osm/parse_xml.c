#include "server/builder/import/core/numbers.h"
#include "server/builder/import/core/xml.h"
#include "server/builder/import/osm/parse.h"

typedef struct parser {
    osm_map *map;
    int64_t id;
    bool deleted;
} parser;

static bool is(const char *text, const char *word) {
    return text && strcmp(text, word) == 0;
}

static int64_t id_in(const char *text) {
    return text ? strtoll(text, NULL, 10) : 0;
}

/* Overpass also writes the places of a way's nodes on the way itself. */
static bool add_place(parser *p, int64_t id, const xml_attribute *all, size_t count, error_message *err) {
    const char *lon = xml_attribute_of(all, count, "lon");
    const char *lat = xml_attribute_of(all, count, "lat");
    double x;
    double y;
    if (!lon || !lat || !number_next(&lon, &x) || !number_next(&lat, &y)) return true;
    return osm_add_node(p->map, id, x, y, err) && osm_project_nodes(p->map, &p->map->unprojected, err);
}

static bool on_open(void *user, const char *name, const xml_attribute *all, size_t count,
                    error_message *err) {
    parser *p = user;
    osm_pending_element *d = &p->map->pending;
    if (is(name, "nd") || (is(name, "member") && is(xml_attribute_of(all, count, "type"), "way"))) {
        const char *ref = xml_attribute_of(all, count, "ref");
        if (ref) array_push(&d->members, id_in(ref));
        return !ref || !is(name, "nd") || add_place(p, id_in(ref), all, count, err);
    }
    if (is(name, "tag")) {
        const char *key = xml_attribute_of(all, count, "k");
        const char *value = xml_attribute_of(all, count, "v");
        if (key && value) osm_pending_add_tag(d, key, strlen(key), value, strlen(value));
    } else if (is(name, "node") || is(name, "way") || is(name, "relation")) {
        d->members.count = d->tags.count = 0;
        p->id = id_in(xml_attribute_of(all, count, "id"));
        p->deleted = is(xml_attribute_of(all, count, "action"), "delete") ||
                     is(xml_attribute_of(all, count, "visible"), "false");
        return p->deleted || !is(name, "node") || add_place(p, p->id, all, count, err);
    }
    return true;
}

static bool on_close(void *user, const char *name, error_message *err) {
    static const char *const names[] = {"node", "way", "relation"};
    parser *p = user;
    for (osm_kind kind = 0; kind <= OSM_RELATION; kind++)
        if (is(name, names[kind]) && !p->deleted) return osm_add_element(p->map, kind, p->id, err);
    return true;
}

bool osm_parse_xml(osm_map *map, error_message *err) {
    return xml_stream(map->in, &(xml_handler){on_open, NULL, on_close, &(parser){.map = map}},
                      OSM_PARSE_SHARE, err);
}
