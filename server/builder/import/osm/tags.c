#include "server/builder/import/osm/tags.h"

#include "server/builder/import/ground/heights.h"
#include "server/builder/import/osm/colours.h"
#include "server/builder/import/osm/map.h"

#include <strings.h>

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

/* What the tags of a building or a part may say of its form. */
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
    PROPERTIES
} property;

/* The value of each property, or NULL. */
typedef struct properties {
    const char *values[PROPERTIES];
} properties;

/* Of two keys for one property, the earlier wins. */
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

static properties properties_of(const char *tags) {
    properties found = {0};
    size_t source[PROPERTIES] = {0}; /* the key that gave each value */
    while (*tags) {
        size_t length = strlen(tags);
        const char *value = tags + length + 1;
        for (size_t i = 0; i < COUNT_OF(keys); i++) {
            if (keys[i].length != length || *keys[i].text != *tags || strcmp(keys[i].text, tags) != 0)
                continue;
            property p = keys[i].property;
            if (found.values[p] && source[p] <= i) break;
            found.values[p] = value;
            source[p] = i;
        }
        tags = value + strlen(value) + 1;
    }
    return found;
}

static roof_shape shape_named(const char *name) {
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

static v3 direction_named(const char *name) {
    static const char *const points[] = {"N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE",
                                         "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"};
    double degrees = length_parse(name);
    for (size_t i = 0; name && i < COUNT_OF(points); i++)
        if (strcasecmp(name, points[i]) == 0) degrees = 22.5 * (double)i;
    return degrees <= 360 ? v3_make(sin(degrees * M_PI / 180), cos(degrees * M_PI / 180), 0) : (v3){0};
}

static double metres_of(const properties *p, property which) {
    return height_or_nan(length_parse(p->values[which]));
}

static double metres_of_levels(const properties *p, property which) {
    return LEVEL_HEIGHT * levels_or_nan(length_parse(p->values[which]));
}

/* `room` is what the stated height leaves for the roof, or NAN. */
static roof roof_of(const properties *p, const polygon *footprint, double room) {
    const char *orientation = p->values[ROOF_ORIENTATION];
    roof r = {.shape = shape_named(p->values[ROOF_SHAPE]),
              .across = orientation && strcmp(orientation, "across") == 0,
              .downhill = direction_named(p->values[ROOF_DIRECTION]),
              .height = metres_of(p, ROOF_HEIGHT)};
    double pitch = length_parse(p->values[ROOF_ANGLE]);
    if (isnan(r.height) && pitch > 0 && pitch < 85)
        r.height = roof_default_height(footprint, r, pitch * M_PI / 180);
    if (isnan(r.height)) r.height = metres_of_levels(p, ROOF_LEVELS);
    if (isnan(r.height))
        r.height = fmin(roof_default_height(footprint, r, 0), r.shape >= ROOF_PYRAMIDAL ? room : room / 2);
    return r;
}

static extrusion form_of(const properties *p, const polygon *footprint) {
    extrusion b = {.top = metres_of(p, HEIGHT),
                   .bottom = metres_of(p, MIN_HEIGHT),
                   .wall = MATERIAL_UNSET,
                   .roofing = MATERIAL_UNSET};
    if (isnan(b.bottom)) b.bottom = fmax(metres_of_levels(p, MIN_LEVEL), 0);
    b.roof = roof_of(p, footprint, b.top - b.bottom);
    if (isnan(b.top)) b.top = metres_of_levels(p, LEVELS) + b.roof.height;
    return b;
}

static void paint_if_unset(extrusion *b, const properties *p) {
    if (b->wall == MATERIAL_UNSET) b->wall = osm_material(p->values[WALL_COLOUR], p->values[WALL_MATERIAL]);
    if (b->roofing == MATERIAL_UNSET)
        b->roofing = osm_material(p->values[ROOF_COLOUR], p->values[ROOF_MATERIAL]);
}

extrusion tags_extrusion(const char *tags, const char *outer, const polygon *footprint) {
    properties own = properties_of(tags);
    properties inherited = properties_of(outer);
    extrusion b = form_of(&own, footprint);
    paint_if_unset(&b, &own);
    paint_if_unset(&b, &inherited);
    return b;
}

double tags_height(const char *tags, const polygon *footprint) {
    properties own = properties_of(tags);
    return form_of(&own, footprint).top;
}

#define ASPHALT MATERIAL(0x6f7277, 0)
#define PAVING MATERIAL(0xaaa498, 0)
#define WATER MATERIAL(0x4a7f96, 110)

/* The first row that fits decides. */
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

static bool is_hidden(const char *tags) {
    const char *tunnel = osm_tag(tags, "tunnel");
    const char *location = osm_tag(tags, "location");
    return (tag_is_set(tags, "tunnel") && strcmp(tunnel, "building_passage") != 0) ||
           tag_is_set(tags, "indoor") || (location && strcmp(location, "underground") == 0);
}

ground_style tags_ground(const char *tags, bool is_closed) {
    for (size_t i = 0; i < COUNT_OF(styles); i++) {
        if (!word_is_among(osm_tag(tags, styles[i].key), styles[i].values)) continue;
        ground_style s = styles[i].style;
        double width = length_parse(osm_tag(tags, "width"));
        double lanes = length_parse(osm_tag(tags, "lanes"));
        if (s.width > 0 && lanes >= 1 && lanes <= 12) s.width = fmax(3.25 * lanes, 4);
        if (s.width > 0 && width >= 0.3 && width <= 200) s.width = width;
        if (is_closed && (tag_is_set(tags, "area") || osm_tag(tags, "type"))) s.width = 0;
        if (!is_hidden(tags) && (s.width > 0 || is_closed)) return s;
    }
    return (ground_style){.type = FEATURE_TYPES};
}
