/* Parses OpenStreetMap's XML format into a map, as a stream of opening and closing tags. It also reads the
 * dialects of editors, which mark deleted elements, and of the Overpass API. */
#include "server/builder/import/core/numbers.h"
#include "server/builder/import/core/xml.h"
#include "server/builder/import/osm/parse.h"

typedef struct xml_state {
    osm_map *map;
    /* These describe the node, way or relation that is open. */
    int64_t id;
    bool is_deleted;
} xml_state;

/* `text` may be NULL. */
static bool equals(const char *text, const char *word) {
    return text && strcmp(text, word) == 0;
}

static int64_t parse_id(const char *text) {
    return text ? strtoll(text, NULL, 10) : 0;
}

/* Adds a node if the attributes hold its longitude and latitude. */
static bool add_position(osm_map *map, int64_t id, const xml_attribute *attributes, size_t count,
                         error_message *err) {
    const char *lon = xml_attribute_of(attributes, count, "lon");
    const char *lat = xml_attribute_of(attributes, count, "lat");
    double longitude;
    double latitude;
    if (!lon || !lat || !number_next(&lon, &longitude) || !number_next(&lat, &latitude)) return true;
    return osm_add_node(map, id, longitude, latitude, err) && osm_project_nodes(map, &map->unprojected, err);
}

static bool on_open(void *user, const char *name, const xml_attribute *attributes, size_t count,
                    error_message *err) {
    xml_state *state = user;
    osm_pending_element *pending = &state->map->pending;
    bool is_way_node = equals(name, "nd");
    if (is_way_node ||
        (equals(name, "member") && equals(xml_attribute_of(attributes, count, "type"), "way"))) {
        const char *reference = xml_attribute_of(attributes, count, "ref");
        if (!reference) return true;
        int64_t member = parse_id(reference);
        array_push(&pending->members, member);
        /* Overpass writes the positions of a way's nodes on the way itself. */
        if (is_way_node) return add_position(state->map, member, attributes, count, err);
    } else if (equals(name, "tag")) {
        const char *key = xml_attribute_of(attributes, count, "k");
        const char *value = xml_attribute_of(attributes, count, "v");
        if (key && value) osm_pending_add_tag(pending, key, strlen(key), value, strlen(value));
    } else if (equals(name, "node") || equals(name, "way") || equals(name, "relation")) {
        pending->members.count = pending->tags.count = 0;
        state->id = parse_id(xml_attribute_of(attributes, count, "id"));
        state->is_deleted = equals(xml_attribute_of(attributes, count, "action"), "delete") ||
                            equals(xml_attribute_of(attributes, count, "visible"), "false");
        if (!state->is_deleted && equals(name, "node"))
            return add_position(state->map, state->id, attributes, count, err);
    }
    return true;
}

static bool on_close(void *user, const char *name, error_message *err) {
    xml_state *state = user;
    for (osm_kind kind = OSM_NODE; kind <= OSM_RELATION; kind++)
        if (equals(name, osm_kind_name(kind)) && !state->is_deleted)
            return osm_add_element(state->map, kind, state->id, err);
    return true;
}

bool osm_parse_xml(osm_map *map, error_message *err) {
    xml_state state = {.map = map};
    xml_handler handler = {.open = on_open, .close = on_close, .user = &state};
    return xml_stream(map->in, &handler, OSM_PARSE_FRACTION, err);
}
