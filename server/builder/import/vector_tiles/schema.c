/* Interprets the layers and attributes of vector tiles by their names. For a building, each key is scored as
 * a height, a number of levels, a base (the height of its underside) or an id, and the best key wins.
 * Streets, water and land cover are translated into OpenStreetMap tags, so that they look the same as in an
 * import from OpenStreetMap. A feature here is a tile's geometry with its attributes. A style whose type is
 * FEATURE_TYPES means "not drawn". */
#include "server/builder/import/vector_tiles/schema.h"

#include "server/builder/import/footprints/fields.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/osm/colours.h"
#include "server/builder/import/osm/map.h"

#include <assert.h>
#include <limits.h>
#include <strings.h>

/* The score of a key that must win over every other. */
enum { TOP_SCORE = INT_MAX };

/* Layer names in the known schemas. word_is_among() needs a blank before and after each name. */
static const char water_layers[] = " water ocean water_polygons waterarea lake lakes ";
static const char waterway_layers[] = " waterway waterways water_lines ";
static const char land_layers[] = " landuse landcover land natural park parks ";
static const char road_layers[] = " transportation road roads streets street_polygons transit railway ";
/* Substrings of the names of layers that may have heights, and yet do not hold buildings. */
static const char *const non_building_words[] = {
    "water", "land",  "road",    "street",   "transport", "rail",   "tree",    "veg",     "forest",
    "park",  "label", "contour", "boundar",  "admin",     "aero",   "bridge",  "terrain", "hillshade",
    "earth", "ocean", "flood",   "mountain", "zoning",    "parcel", "barrier", "canopy"};

static bool names_something_else(const char *name) {
    for (size_t i = 0; i < COUNT_OF(non_building_words); i++)
        if (strcasestr(name, non_building_words[i])) return true;
    return false;
}

bool schema_is_building_layer(const char *name) {
    return layer_is_buildings(name) && !strcasestr(name, "label");
}

static key_scores score_key(const tile_schema *schema, const char *key) {
    key_scores score = {{[FIELD_HEIGHT] = field_height_score(key),
                         [FIELD_LEVELS] = field_levels_score(key),
                         [FIELD_BASE] = field_base_score(key),
                         [FIELD_ID] = field_id_score(key)}};
    /* PLATEAU, Japan's city models, uses this key for a building's id. */
    if (strcmp(key, "建物ID") == 0) score.role[FIELD_ID] = 1; /* the lowest score that counts */
    /* In Mapbox Streets, each part of a building has the building's id under this key. */
    if (strcmp(key, "building_id") == 0) score.role[FIELD_ID] = TOP_SCORE;

    /* --height-field rules out every other height. It counts as levels if its name suggests so. */
    if (schema->height_field) {
        score.role[FIELD_HEIGHT] = 0;
        field_role role = score.role[FIELD_LEVELS] ? FIELD_LEVELS : FIELD_HEIGHT;
        if (strcasecmp(key, schema->height_field) == 0) score.role[role] = TOP_SCORE;
    }
    return score;
}

layer_schema layer_schema_create(const tile_schema *schema, const mvt_layer *layer) {
    layer_schema fields = {.layer = layer, .holds_buildings = schema_is_building_layer(layer->name)};
    /* Tilers name a layer after the file that it came from, so a layer of buildings may have any name. */
    bool may_hold_buildings = !schema->names_buildings && !names_something_else(layer->name);
    if (!fields.holds_buildings && !may_hold_buildings) return fields;

    fields.scores = allocate(layer->keys.count, sizeof *fields.scores);
    for (size_t i = 0; i < layer->keys.count; i++) {
        fields.scores[i] = score_key(schema, layer->keys.items[i].text);
        int best = MAX_OF(fields.scores[i].role[FIELD_HEIGHT], fields.scores[i].role[FIELD_LEVELS]);
        fields.holds_buildings |= best > 0;
        fields.has_height_field |= best == TOP_SCORE;
    }
    return fields;
}

void layer_schema_free(layer_schema *fields) {
    free(fields->scores);
}

typedef struct attribute {
    const char *key; /* NULL for none */
    const mvt_value *value;
} attribute;

/* Returns the feature's attribute whose key scores highest for the role. */
static attribute best_attribute(const layer_schema *fields, const mvt_feature *source, field_role role) {
    attribute best = {0};
    int best_score = 0;
    for (const mvt_tag *tag = source->tags; tag && tag < source->tags + source->tag_count; tag++) {
        int score = fields->scores[tag->key].role[role];
        if (score <= best_score) continue;
        best =
            (attribute){fields->layer->keys.items[tag->key].text, &fields->layer->values.items[tag->value]};
        best_score = score;
    }
    return best;
}

/* Returns an attribute's number, converted to metres if it is in feet, or NAN if there is none. */
static double attribute_number(attribute found) {
    if (!found.key) return NAN;
    double number = isnan(found.value->number) ? length_parse(found.value->text) : found.value->number;
    return field_is_in_feet(found.key) ? number * METRES_PER_FOOT : number;
}

static const char *attribute_text(const mvt_layer *layer, const mvt_feature *source, const char *key) {
    const mvt_value *value = mvt_attribute(layer, source, key);
    return value ? value->text : NULL;
}

static bool is_true(const char *text) {
    return word_is_among(text, " true yes 1 ");
}

building_properties schema_building(const layer_schema *fields, const mvt_feature *source) {
    assert(fields->holds_buildings);
    const mvt_layer *layer = fields->layer;
    attribute height = best_attribute(fields, source, FIELD_HEIGHT);
    building_properties properties = {
        .height = height_or_nan(attribute_number(height)),
        .base = height_or_nan(attribute_number(best_attribute(fields, source, FIELD_BASE))),
        .wall_material = osm_material(attribute_text(layer, source, "colour"), NULL)};
    if (isnan(properties.height)) {
        height = best_attribute(fields, source, FIELD_LEVELS);
        properties.height = LEVEL_HEIGHT * levels_or_nan(attribute_number(height));
    }
    if (!isnan(properties.height)) properties.height_key = height.key;

    attribute id = best_attribute(fields, source, FIELD_ID);
    if (id.key && *id.value->text) properties.id = id.value->text;
    properties.is_hidden = is_true(attribute_text(layer, source, "hide_3d")) ||
                           is_true(attribute_text(layer, source, "underground")) ||
                           word_is_among(attribute_text(layer, source, "extrude"), " false no 0 ");
    return properties;
}

/* Translates a schema's class into an OpenStreetMap tag value. Most classes are such values already. */
static const char *osm_value(const char *class) {
    static const char *const synonyms[][2] = {
        {"minor", "residential"},      {"street", "residential"}, {"street_limited", "living_street"},
        {"minor_road", "residential"}, {"major_road", "primary"}, {"medium_road", "tertiary"},
        {"highway", "motorway"},       {"major_rail", "rail"},    {"minor_rail", "light_rail"},
        {"service_rail", "rail"},      {"transit", "light_rail"}, {"agriculture", "farmland"}};
    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        if (strcmp(class, synonyms[i][0]) == 0) return synonyms[i][1];
    return class;
}

/* Returns the style that the OpenStreetMap reader gives to an OSM way with this one tag. */
static ground_style style_of_tag(const char *key, const char *value, bool is_area) {
    osm_pending_element way = {0};
    osm_pending_add_tag(&way, key, strlen(key), value, strlen(value));
    if (is_area) osm_pending_add_tag(&way, "area", strlen("area"), "yes", strlen("yes"));
    array_push(&way.tags, 0); /* an empty key ends the list */
    ground_style style = tags_ground_style((const char *)way.tags.items, is_area);
    array_free(&way.tags);
    return style;
}

/* Tries the feature's classes, the most specific first, as the value of each of `osm_keys`, which ends with
 * NULL. Returns the first style that is drawn. */
static ground_style style_of_class(const mvt_layer *layer, const mvt_feature *source,
                                   const char *const *osm_keys) {
    static const char *const class_keys[] = {"subclass", "kind_detail", "class", "kind", "pmap:kind", "type"};
    for (size_t i = 0; i < COUNT_OF(class_keys); i++) {
        const char *class = attribute_text(layer, source, class_keys[i]);
        for (const char *const *key = osm_keys; class && *key; key++) {
            ground_style style = style_of_tag(*key, osm_value(class), source->type == MVT_POLYGON);
            if (style.type != FEATURE_TYPES) return style;
        }
    }
    return (ground_style){.type = FEATURE_TYPES};
}

/* Each schema marks tunnels differently. "brunnel" is short for bridge or tunnel. */
static bool is_tunnel(const mvt_layer *layer, const mvt_feature *source) {
    return word_is_among(attribute_text(layer, source, "brunnel"), " tunnel ") ||
           word_is_among(attribute_text(layer, source, "structure"), " tunnel ") ||
           is_true(attribute_text(layer, source, "is_tunnel")) ||
           is_true(attribute_text(layer, source, "tunnel"));
}

ground_style schema_ground(const mvt_layer *layer, const mvt_feature *source) {
    const ground_style not_drawn = {.type = FEATURE_TYPES};
    bool is_area = source->type == MVT_POLYGON;
    if ((!is_area && source->type != MVT_LINE) || is_tunnel(layer, source)) return not_drawn;

    if (word_is_among(layer->name, water_layers) && is_area) return style_of_tag("natural", "water", is_area);
    if (word_is_among(layer->name, water_layers) || word_is_among(layer->name, waterway_layers))
        return style_of_class(layer, source, (const char *[]){"waterway", NULL});
    if (word_is_among(layer->name, land_layers) && is_area)
        return style_of_class(layer, source, (const char *[]){"landuse", "natural", "leisure", NULL});
    if (word_is_among(layer->name, road_layers))
        return style_of_class(layer, source, (const char *[]){"highway", "railway", NULL});
    return not_drawn;
}
