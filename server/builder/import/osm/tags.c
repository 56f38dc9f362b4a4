/* Interprets OpenStreetMap's tags for buildings and for what lies on the ground. Mappers have many spellings
 * for one thing, so most of this file is tables of the keys and values that are understood. */
#include "server/builder/import/osm/tags.h"

#include "server/builder/import/ground/heights.h"
#include "server/builder/import/osm/colours.h"
#include "server/builder/import/osm/map.h"

#include <strings.h>

/* Degrees. A steeper roof:angle is ignored, since its tangent would make the roof absurdly tall. */
#define MAX_ROOF_PITCH 85
/* Metres: the width of a lane, and the minimum width of a street whose lanes are tagged. */
#define LANE_WIDTH 3.25
#define MIN_STREET_WIDTH 4
/* Tagged lanes, and widths in metres, beyond these limits are taken for mistakes. */
#define MAX_LANES 12
#define MIN_TAGGED_WIDTH 0.3
#define MAX_TAGGED_WIDTH 200

bool tag_is_set(const char *tags, const char *key) {
    const char *value = osm_tag(tags, key);
    return value && strcmp(value, "no") != 0;
}

void tags_write(json_writer *writer, const char *tags) {
    while (*tags) {
        const char *value = tags + strlen(tags) + 1;
        json_string(writer, tags, value);
        tags = value + strlen(value) + 1;
    }
}

/* What the tags of a building or a building part may say of its form. */
typedef enum property {
    HEIGHT,
    MIN_HEIGHT,
    LEVELS,
    MIN_LEVEL,
    WALL_COLOUR,
    WALL_MATERIAL,
    ROOF_COLOUR,
    ROOF_MATERIAL,
    ROOF_SHAPE,
    ROOF_ORIENTATION,
    ROOF_DIRECTION,
    ROOF_HEIGHT,
    ROOF_ANGLE,
    ROOF_LEVELS,
    PROPERTY_COUNT
} property;

/* The value of each property, or NULL. */
typedef struct properties {
    const char *values[PROPERTY_COUNT];
} properties;

/* The keys of each property. If an element has several of them, the earliest in this table wins. */
#define KEY(text, property)                                                                                  \
    { text, sizeof(text) - 1, property }
static const struct {
    const char *text;
    size_t length;
    property property;
} keys[] = {
    KEY("height", HEIGHT),
    KEY("building:height", HEIGHT),
    KEY("min_height", MIN_HEIGHT),
    KEY("building:min_height", MIN_HEIGHT),
    KEY("building:levels", LEVELS),
    KEY("levels", LEVELS),
    KEY("building:min_level", MIN_LEVEL),
    KEY("building:colour", WALL_COLOUR),
    KEY("building:color", WALL_COLOUR),
    KEY("building:facade:colour", WALL_COLOUR),
    KEY("colour", WALL_COLOUR),
    KEY("building:material", WALL_MATERIAL),
    KEY("building:facade:material", WALL_MATERIAL),
    KEY("roof:colour", ROOF_COLOUR),
    KEY("roof:color", ROOF_COLOUR),
    KEY("roof:material", ROOF_MATERIAL),
    KEY("roof:shape", ROOF_SHAPE),
    KEY("building:roof:shape", ROOF_SHAPE),
    KEY("roof:orientation", ROOF_ORIENTATION),
    KEY("roof:direction", ROOF_DIRECTION),
    KEY("roof:slope:direction", ROOF_DIRECTION),
    KEY("roof:height", ROOF_HEIGHT),
    KEY("roof:angle", ROOF_ANGLE),
    KEY("roof:levels", ROOF_LEVELS),
};
#undef KEY

static properties read_properties(const char *tags) {
    properties found = {0};
    size_t source_key[PROPERTY_COUNT] = {0}; /* the index of the key that gave each value */
    while (*tags) {
        size_t length = strlen(tags);
        const char *value = tags + length + 1;
        for (size_t i = 0; i < COUNT_OF(keys); i++) {
            /* The length and the first letter are compared first for speed. */
            if (keys[i].length != length || *keys[i].text != *tags || strcmp(keys[i].text, tags) != 0)
                continue;
            property which = keys[i].property;
            if (found.values[which] && source_key[which] <= i) break;
            found.values[which] = value;
            source_key[which] = i;
        }
        tags = value + strlen(value) + 1;
    }
    return found;
}

static roof_shape parse_roof_shape(const char *name) {
    static const struct {
        const char *name;
        roof_shape shape;
    } names[] = {{"gabled", ROOF_GABLED},
                 {"pitched", ROOF_GABLED},
                 {"saltbox", ROOF_GABLED},
                 {"hipped", ROOF_HIPPED},
                 {"side_hipped", ROOF_HALF_HIPPED},
                 {"half-hipped", ROOF_HALF_HIPPED},
                 {"half_hipped", ROOF_HALF_HIPPED},
                 {"skillion", ROOF_SKILLION},
                 {"lean_to", ROOF_SKILLION},
                 {"gambrel", ROOF_GAMBREL},
                 {"double_saltbox", ROOF_GAMBREL},
                 {"mansard", ROOF_MANSARD},
                 {"quadruple_saltbox", ROOF_MANSARD},
                 {"round", ROOF_ROUND},
                 {"pyramidal", ROOF_PYRAMIDAL},
                 {"cone", ROOF_PYRAMIDAL},
                 {"dome", ROOF_DOME},
                 {"onion", ROOF_ONION}};
    for (size_t i = 0; name && i < COUNT_OF(names); i++)
        if (strcasecmp(name, names[i].name) == 0) return names[i].shape;
    return ROOF_FLAT;
}

/* Returns the horizontal unit vector of a compass point, or of a bearing in degrees clockwise from north.
 * Returns zero for anything else. */
static v3 parse_direction(const char *name) {
    static const char *const points[] = {"N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE",
                                         "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"};
    double degrees = length_parse(name); /* it reads a plain number too, and returns NAN for none */
    for (size_t i = 0; name && i < COUNT_OF(points); i++)
        if (strcasecmp(name, points[i]) == 0) degrees = 22.5 * (double)i; /* 360 degrees in 16 points */
    return degrees <= 360 ? v3_make(sin(degrees * M_PI / 180), cos(degrees * M_PI / 180), 0) : (v3){0};
}

/* The value of a property that is a height, in metres, or NAN. */
static double tagged_height(const properties *tagged, property which) {
    return height_or_nan(length_parse(tagged->values[which]));
}

/* The value of a property that is a number of levels, converted to metres, or NAN. */
static double tagged_levels_height(const properties *tagged, property which) {
    return LEVEL_HEIGHT * levels_or_nan(length_parse(tagged->values[which]));
}

/* A roof's height is the first that is known of roof:height, roof:angle, roof:levels and a default.
 * `body_height` is that of the walls and the roof together, or NAN. */
static roof read_roof(const properties *tagged, const polygon *footprint, double body_height) {
    const char *orientation = tagged->values[ROOF_ORIENTATION];
    roof form = {.shape = parse_roof_shape(tagged->values[ROOF_SHAPE]),
                 .is_ridge_across = orientation && strcmp(orientation, "across") == 0,
                 .downhill = parse_direction(tagged->values[ROOF_DIRECTION]),
                 .height = tagged_height(tagged, ROOF_HEIGHT)};
    double pitch = length_parse(tagged->values[ROOF_ANGLE]);
    if (isnan(form.height) && pitch > 0 && pitch < MAX_ROOF_PITCH)
        form.height = roof_default_height(footprint, form, pitch * M_PI / 180);
    if (isnan(form.height)) form.height = tagged_levels_height(tagged, ROOF_LEVELS);
    if (isnan(form.height)) {
        /* A spire or a dome may be all roof. Any other body keeps half of its height for the walls. */
        double max_height = roof_is_pointed(form.shape) ? body_height : body_height / 2;
        form.height = fmin(roof_default_height(footprint, form, 0), max_height);
    }
    return form;
}

static extrusion read_extrusion(const properties *tagged, const polygon *footprint) {
    extrusion solid = {.top = tagged_height(tagged, HEIGHT),
                       .bottom = tagged_height(tagged, MIN_HEIGHT),
                       .wall_material = MATERIAL_UNSET,
                       .roof_material = MATERIAL_UNSET};
    /* fmax() turns NAN into 0. */
    if (isnan(solid.bottom)) solid.bottom = fmax(tagged_levels_height(tagged, MIN_LEVEL), 0);
    solid.roof = read_roof(tagged, footprint, solid.top - solid.bottom);
    if (isnan(solid.top)) solid.top = tagged_levels_height(tagged, LEVELS) + solid.roof.height;
    return solid;
}

static void fill_unset_materials(extrusion *solid, const properties *tagged) {
    if (solid->wall_material == MATERIAL_UNSET)
        solid->wall_material = osm_material(tagged->values[WALL_COLOUR], tagged->values[WALL_MATERIAL]);
    if (solid->roof_material == MATERIAL_UNSET)
        solid->roof_material = osm_material(tagged->values[ROOF_COLOUR], tagged->values[ROOF_MATERIAL]);
}

extrusion tags_extrusion(const char *tags, const char *building_tags, const polygon *footprint) {
    properties own = read_properties(tags);
    properties inherited = read_properties(building_tags);
    extrusion solid = read_extrusion(&own, footprint);
    fill_unset_materials(&solid, &own);
    fill_unset_materials(&solid, &inherited);
    return solid;
}

double tags_height(const char *tags, const polygon *footprint) {
    properties own = read_properties(tags);
    return read_extrusion(&own, footprint).top;
}

#define ASPHALT MATERIAL(0x6f7277, 0)
#define PAVING MATERIAL(0xaaa498, 0)
#define WATER MATERIAL(0x4a7f96, 110)

/* The styles of what lies on the ground, by tag, with default widths in metres. The first row that fits an
 * element decides. */
static const struct {
    const char *key, *values;
    ground_style style;
} styles[] = {
    {"highway", " motorway trunk ", {FEATURE_ROAD, ASPHALT, 10}},
    {"highway", " primary secondary ", {FEATURE_ROAD, ASPHALT, 8.5}},
    {"highway",
     " tertiary motorway_link trunk_link primary_link secondary_link tertiary_link ",
     {FEATURE_ROAD, ASPHALT, 7}},
    {"highway", " residential unclassified living_street road busway raceway ", {FEATURE_ROAD, ASPHALT, 6}},
    {"highway", " service ", {FEATURE_ROAD, ASPHALT, 3.5}},
    {"highway", " pedestrian ", {FEATURE_ROAD, PAVING, 6}},
    {"highway", " track footway cycleway path steps bridleway ", {FEATURE_ROAD, PAVING, 2}},
    {"railway",
     " rail light_rail narrow_gauge subway funicular ",
     {FEATURE_RAILWAY, MATERIAL(0x6a5e56, 0), 3}},
    {"railway", " tram ", {FEATURE_RAILWAY, MATERIAL(0x5c5c60, 0), 1.5}},
    {"waterway", " river canal ", {FEATURE_WATER, WATER, 10}},
    {"waterway", " stream ditch drain ", {FEATURE_WATER, WATER, 2}},
    {"waterway", " riverbank dock ", {FEATURE_WATER, WATER, 0}},
    {"natural", " water ", {FEATURE_WATER, WATER, 0}},
    {"landuse", " reservoir basin ", {FEATURE_WATER, WATER, 0}},
    {"leisure", " swimming_pool ", {FEATURE_WATER, MATERIAL(0x5cb0cc, 80), 0}},
    {"natural", " wood scrub ", {FEATURE_GREEN, MATERIAL(0x62884e, 0), 0}},
    {"landuse", " forest ", {FEATURE_GREEN, MATERIAL(0x62884e, 0), 0}},
    {"leisure", " pitch ", {FEATURE_GREEN, MATERIAL(0x72a060, 0), 0}},
    {"leisure", " park garden golf_course playground common ", {FEATURE_GREEN, MATERIAL(0x8cae68, 0), 0}},
    {"landuse",
     " grass meadow village_green recreation_ground cemetery allotments orchard vineyard ",
     {FEATURE_GREEN, MATERIAL(0x8cae68, 0), 0}},
    {"natural", " grassland heath wetland ", {FEATURE_GREEN, MATERIAL(0x8cae68, 0), 0}},
    {"landuse", " farmland ", {FEATURE_LAND_USE, MATERIAL(0xbfc08c, 0), 0}},
    {"natural", " beach sand ", {FEATURE_LAND_USE, MATERIAL(0xe0d2a8, 0), 0}},
};

/* Whether the element is underground or indoors. A passage through a building is at street level. */
static bool is_concealed(const char *tags) {
    const char *tunnel = osm_tag(tags, "tunnel");
    const char *location = osm_tag(tags, "location");
    return (tag_is_set(tags, "tunnel") && strcmp(tunnel, "building_passage") != 0) ||
           tag_is_set(tags, "indoor") || (location && strcmp(location, "underground") == 0);
}

ground_style tags_ground_style(const char *tags, bool is_closed) {
    for (size_t i = 0; i < COUNT_OF(styles); i++) {
        if (!word_is_among(osm_tag(tags, styles[i].key), styles[i].values)) continue;
        ground_style style = styles[i].style;
        if (style.width > 0) {
            double width = length_parse(osm_tag(tags, "width"));
            double lanes = length_parse(osm_tag(tags, "lanes"));
            if (lanes >= 1 && lanes <= MAX_LANES) style.width = fmax(LANE_WIDTH * lanes, MIN_STREET_WIDTH);
            if (width >= MIN_TAGGED_WIDTH && width <= MAX_TAGGED_WIDTH) style.width = width;
        }
        /* A closed street is a loop, unless it is tagged as an area or has a multipolygon's type tag. */
        if (is_closed && (tag_is_set(tags, "area") || osm_tag(tags, "type"))) style.width = 0;
        if (!is_concealed(tags) && (style.width > 0 || is_closed)) return style;
    }
    return (ground_style){.type = FEATURE_TYPES}; /* not drawn */
}
