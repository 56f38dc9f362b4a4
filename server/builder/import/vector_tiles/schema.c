#include "server/builder/import/vector_tiles/schema.h"

#include "server/builder/import/footprints/fields.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/osm/colours.h"
#include "server/builder/import/osm/map.h"

#include <limits.h>
#include <strings.h>

#define FOOT 0.3048

/* Each of these lists has a blank before and after each word. */
static const char water_layers[] = " water ocean water_polygons waterarea lake lakes ";
static const char waterway_layers[] = " waterway waterways water_lines ";
static const char land_layers[] = " landuse landcover land natural park parks ";
static const char road_layers[] = " transportation road roads streets street_polygons transit railway ";
/* Parts of the names of layers that may have heights, and yet are not buildings. */
static const char *const other_layers[] = {
    "water", "land",  "road",    "street",   "transport", "rail",   "tree",    "veg",     "forest",
    "park",  "label", "contour", "boundar",  "admin",     "aero",   "bridge",  "terrain", "hillshade",
    "earth", "ocean", "flood",   "mountain", "zoning",    "parcel", "barrier", "canopy"};

static bool names_something_else(const char *name) {
    for (size_t i = 0; i < COUNT_OF(other_layers); i++)
        if (strcasestr(name, other_layers[i])) return true;
    return false;
}

bool schema_is_building_layer(const char *name) {
    return layer_is_buildings(name) && !strcasestr(name, "label");
}

static key_fit fit_of(const tile_schema *schema, const char *key) {
    key_fit fit = {{[FIELD_HEIGHT] = field_is_height(key),
                    [FIELD_LEVELS] = field_is_levels(key),
                    [FIELD_BASE] = field_is_base(key),
                    [FIELD_ID] = field_is_id(key)}};
    /* PLATEAU's name for a building's id. */
    if (strcmp(key, "建物ID") == 0) fit.role[FIELD_ID] = 1;
    /* Mapbox Streets gives the parts of a building its id under this key. */
    if (strcmp(key, "building_id") == 0) fit.role[FIELD_ID] = INT_MAX;
    if (schema->height_field) {
        fit.role[FIELD_HEIGHT] = 0;
        if (strcasecmp(key, schema->height_field) == 0)
            fit.role[fit.role[FIELD_LEVELS] ? FIELD_LEVELS : FIELD_HEIGHT] = INT_MAX;
    }
    return fit;
}

layer_schema layer_schema_create(const tile_schema *schema, const mvt_layer *layer) {
    layer_schema s = {.layer = layer, .holds_buildings = schema_is_building_layer(layer->name)};
    /* Tilers name a layer after the file that it came from, so a layer of buildings may have any name. */
    bool may_hold_buildings = !schema->names_buildings && !names_something_else(layer->name);
    if (!s.holds_buildings && !may_hold_buildings) return s;
    s.fits = allocate(layer->keys.count, sizeof *s.fits);
    for (size_t i = 0; i < layer->keys.count; i++) {
        s.fits[i] = fit_of(schema, layer->keys.items[i].text);
        int best = MAX_OF(s.fits[i].role[FIELD_HEIGHT], s.fits[i].role[FIELD_LEVELS]);
        s.holds_buildings |= best > 0;
        s.has_height_field |= best == INT_MAX;
    }
    return s;
}

void layer_schema_free(layer_schema *s) {
    free(s->fits);
}

typedef struct attribute {
    const char *key; /* NULL for none */
    const mvt_value *value;
} attribute;

static attribute best_attribute(const layer_schema *s, const mvt_feature *f, field_role role) {
    attribute best = {0};
    int best_fit = 0;
    for (const mvt_tag *tag = f->tags; tag && tag < f->tags + f->tag_count; tag++) {
        int fit = s->fits[tag->key].role[role];
        if (fit <= best_fit) continue;
        best = (attribute){s->layer->keys.items[tag->key].text, &s->layer->values.items[tag->value]};
        best_fit = fit;
    }
    return best;
}

static double number_of(attribute a) {
    if (!a.key) return NAN;
    double number = isnan(a.value->number) ? length_parse(a.value->text) : a.value->number;
    return field_is_in_feet(a.key) ? number * FOOT : number;
}

static const char *text_of(const mvt_layer *layer, const mvt_feature *f, const char *key) {
    const mvt_value *value = mvt_attribute(layer, f, key);
    return value ? value->text : NULL;
}

static bool is_true(const char *text) {
    return word_is_among(text, " true yes 1 ");
}

building_facts schema_building(const layer_schema *s, const mvt_feature *f) {
    const mvt_layer *layer = s->layer;
    attribute height = best_attribute(s, f, FIELD_HEIGHT);
    building_facts facts = {.height = height_or_nan(number_of(height)),
                            .base = height_or_nan(number_of(best_attribute(s, f, FIELD_BASE))),
                            .wall = osm_material(text_of(layer, f, "colour"), NULL)};
    if (isnan(facts.height)) {
        height = best_attribute(s, f, FIELD_LEVELS);
        facts.height = LEVEL_HEIGHT * levels_or_nan(number_of(height));
    }
    if (!isnan(facts.height)) facts.height_key = height.key;
    attribute id = best_attribute(s, f, FIELD_ID);
    if (id.key && *id.value->text) facts.id = id.value->text;
    facts.is_hidden = is_true(text_of(layer, f, "hide_3d")) || is_true(text_of(layer, f, "underground")) ||
                      word_is_among(text_of(layer, f, "extrude"), " false no 0 ");
    return facts;
}

/* The schemas' own classes, as values of OpenStreetMap's tags. Their other classes are such values already.
 */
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

/* The style that the OpenStreetMap reader gives a way with that one tag. */
static ground_style style_of_tag(const char *key, const char *value, bool is_area) {
    osm_pending_element way = {0};
    osm_pending_add_tag(&way, key, strlen(key), value, strlen(value));
    if (is_area) osm_pending_add_tag(&way, "area", strlen("area"), "yes", strlen("yes"));
    array_push(&way.tags, 0);
    ground_style style = tags_ground((const char *)way.tags.items, is_area);
    array_free(&way.tags);
    return style;
}

/* Tries the feature's classes, the finest first, as values of each of the tags. `osm_keys` ends with NULL. */
static ground_style style_of_class(const mvt_layer *layer, const mvt_feature *f,
                                   const char *const *osm_keys) {
    static const char *const class_keys[] = {"subclass", "kind_detail", "class", "kind", "pmap:kind", "type"};
    for (size_t i = 0; i < COUNT_OF(class_keys); i++) {
        const char *class = text_of(layer, f, class_keys[i]);
        for (const char *const *key = osm_keys; class && *key; key++) {
            ground_style style = style_of_tag(*key, osm_value(class), f->type == MVT_POLYGON);
            if (style.type != FEATURE_TYPES) return style;
        }
    }
    return (ground_style){.type = FEATURE_TYPES};
}

static bool is_tunnel(const mvt_layer *layer, const mvt_feature *f) {
    return word_is_among(text_of(layer, f, "brunnel"), " tunnel ") ||
           word_is_among(text_of(layer, f, "structure"), " tunnel ") ||
           is_true(text_of(layer, f, "is_tunnel")) || is_true(text_of(layer, f, "tunnel"));
}

ground_style schema_ground(const mvt_layer *layer, const mvt_feature *f) {
    const ground_style nothing = {.type = FEATURE_TYPES};
    bool is_area = f->type == MVT_POLYGON;
    if ((!is_area && f->type != MVT_LINE) || is_tunnel(layer, f)) return nothing;
    if (word_is_among(layer->name, water_layers) && is_area) return style_of_tag("natural", "water", true);
    if (word_is_among(layer->name, water_layers) || word_is_among(layer->name, waterway_layers))
        return style_of_class(layer, f, (const char *[]){"waterway", NULL});
    if (word_is_among(layer->name, land_layers) && is_area)
        return style_of_class(layer, f, (const char *[]){"landuse", "natural", "leisure", NULL});
    if (word_is_among(layer->name, road_layers))
        return style_of_class(layer, f, (const char *[]){"highway", "railway", NULL});
    return nothing;
}
