/* gps_track.c: reads a route or a polygon from GPX or GeoJSON, and projects it into the city. It runs in the
 * browser too, and so uses neither an XML library nor PROJ: GPX is scanned for its point tags, and WGS 84 is
 * converted through Earth-centred coordinates to a local east-north plane. */
#include "client/style/gps_track.h"

#include "common/json_tree.h"

#include <assert.h>

#define WGS84_EQUATORIAL_RADIUS 6378137 /* metres */
#define WGS84_ECCENTRICITY_SQUARED 0.00669437999

/* Metres. A coordinate this large is a mistake, in any CRS. */
#define MAX_COORDINATE 1e9
/* Metres. At least one point must be this close to the city's bounds. */
#define MAX_DISTANCE_FROM_CITY 5000
/* Metres. Simplification drops points that deviate by less. */
#define SIMPLIFY_ERROR 0.5

/* The kinds of GeoJSON geometry. read_geojson compares them by this order, and prefers a later one. */
typedef enum geometry_kind { GEOMETRY_NONE, GEOMETRY_POINT, GEOMETRY_POLYGON, GEOMETRY_LINE } geometry_kind;

typedef struct track {
    ARRAY(v3) points;   /* as in the file, with NaN for a coordinate that is missing or malformed */
    geometry_kind kind; /* which GeoJSON geometry they came from */
} track;

/* Returns the value of the attribute "lat" or "lon" of an XML tag, or NaN. */
static double gpx_attribute(const char *tag, const char *name) {
    enum { NAME_LENGTH = 3 };
    assert(strlen(name) == NAME_LENGTH);
    for (const char *at = tag; *at && *at != '>'; at++) {
        if (!strchr(" \t\r\n", *at) || strncmp(at + 1, name, NAME_LENGTH) != 0) continue;
        const char *digits = at + 1 + NAME_LENGTH;
        digits += strspn(digits, " \t\r\n=\"'");
        char *end;
        double number = strtod(digits, &end);
        return end > digits && *end != ',' ? number : NAN; /* a decimal comma would lose the fraction */
    }
    return NAN;
}

/* Returns the tag after the one at `tag`, or NULL. A comment is skipped with all that it holds. */
static const char *next_tag(const char *tag) {
    const char *rest = strncmp(tag, "<!--", 4) == 0 ? strstr(tag, "-->") : tag + 1;
    return rest ? strchr(rest, '<') : NULL;
}

/* Reads the track points, or failing those the route points, or failing those the waypoints. */
static void read_gpx(const char *text, track *out) {
    static const char *const names[] = {"trkpt", "rtept", "wpt"};
    for (size_t i = 0; i < COUNT_OF(names) && !out->points.count; i++)
        for (const char *tag = strchr(text, '<'); tag; tag = next_tag(tag)) {
            size_t prefix = strcspn(tag, ": \t\r\n>"); /* a namespace prefix is ignored */
            const char *name = tag[prefix] == ':' ? tag + prefix + 1 : tag + 1;
            if (tag[1] != '/' && strncmp(name, names[i], strlen(names[i])) == 0)
                array_push(&out->points, v3_make(gpx_attribute(name, "lon"), gpx_attribute(name, "lat"), 0));
        }
}

static bool is_array(const json *value) {
    return value && value->kind == JSON_ARRAY;
}

/* Appends the positions in arrays of any depth. Of a polygon it takes only the outer ring, and of a
 * multipolygon only that of the first polygon. */
static void read_coordinates(const json *coordinates, track *out) {
    const json *first = json_child(coordinates, 0);
    if (first && !is_array(first)) {
        const json *second = json_child(coordinates, 1);
        array_push(&out->points, v3_make(json_number_or(first, NAN), json_number_or(second, NAN), 0));
        return;
    }
    for (size_t i = 0; is_array(json_child(coordinates, i)); i++) {
        const json *element = json_child(coordinates, i);
        read_coordinates(element, out);
        bool is_ring_or_polygon = is_array(json_child(element, 0));
        if (out->kind == GEOMETRY_POLYGON && is_ring_or_polygon) break;
    }
}

static geometry_kind geometry_kind_of(const json *value) {
    const json *type = json_get(value, "type");
    if (!type || !json_get(value, "coordinates")) return GEOMETRY_NONE;
    const char *name = json_string_or(type, "");
    if (strstr(name, "Line")) return GEOMETRY_LINE;
    return strstr(name, "Polygon") ? GEOMETRY_POLYGON : GEOMETRY_POINT;
}

/* Searches a document for geometry. It joins all its lines into one route. With no line it takes the first
 * polygon, and with no polygon the first point or multipoint. */
static void read_geojson(const json *value, track *out) {
    geometry_kind kind = geometry_kind_of(value);
    if (kind == GEOMETRY_NONE) {
        for (size_t i = 0; i < value->count; i++) {
            const json *child = &value->items[i];
            if (!child->key || strcmp(child->key, "properties") != 0) read_geojson(child, out);
        }
    } else if (kind > out->kind || kind == GEOMETRY_LINE) {
        if (kind > out->kind) out->points.count = 0;
        out->kind = kind;
        read_coordinates(json_get(value, "coordinates"), out);
    }
}

static bool parse_track(const char *text, track *out, error_message *err) {
    if (text[strspn(text, " \t\r\n")] == '<') {
        read_gpx(text, out);
    } else {
        arena memory = {0};
        const json *root = json_parse_lenient(text, &memory, err);
        bool is_json = root != NULL;
        if (is_json) read_geojson(root, out);
        arena_free(&memory);
        if (!is_json) return false;
    }
    return out->points.count || fail(err, "it holds no GPX track and no GeoJSON geometry");
}

/* Converts radians on the WGS 84 ellipsoid to Earth-centred, Earth-fixed (ECEF) coordinates. */
static v3 to_ecef(double longitude, double latitude) {
    double e2 = WGS84_ECCENTRICITY_SQUARED;
    double radius = WGS84_EQUATORIAL_RADIUS / sqrt(1 - e2 * sin(latitude) * sin(latitude));
    return v3_make(radius * cos(latitude) * cos(longitude), radius * cos(latitude) * sin(longitude),
                   radius * (1 - e2) * sin(latitude));
}

/* Converts longitude and latitude to metres east and north of the city's centre, and rotates those onto its
 * axes. True north is city->north radians to the left of +y. */
static v3 project_into_city(const city_header *city, v3 degrees) {
    double longitude = city->longitude * DEGREE;
    double latitude = city->latitude * DEGREE;
    v3 offset = v3_sub(to_ecef(degrees.x * DEGREE, degrees.y * DEGREE), to_ecef(longitude, latitude));
    double east = offset.y * cos(longitude) - offset.x * sin(longitude);
    double north =
        offset.z * cos(latitude) - (offset.x * cos(longitude) + offset.y * sin(longitude)) * sin(latitude);
    return v3_add(box3_centre(city->bounds), v3_make(east * cos(city->north) - north * sin(city->north),
                                                     east * sin(city->north) + north * cos(city->north), 0));
}

/* Converts the points to the city's coordinates in place, and checks them. */
static bool project_track(track *parsed, const city_header *city, error_message *err) {
    bool is_near = false;
    for (size_t i = 0; i < parsed->points.count; i++) {
        v3 *p = &parsed->points.items[i];
        /* Coordinates that can be a longitude and a latitude are taken as such. */
        if (city->is_georeferenced && fabs(p->x) <= 180 && fabs(p->y) <= 90) *p = project_into_city(city, *p);
        p->z = city->bounds.min.z;
        /* The test is negated so that NaN fails it. */
        if (!(v3_length(*p) < MAX_COORDINATE)) return fail(err, "point %zu has no valid coordinates", i + 1);
        if (box3_distance(city->bounds, *p) < MAX_DISTANCE_FROM_CITY) is_near = true;
    }
    return is_near || fail(err, "it lies nowhere near this city");
}

bool gps_track_read(const char *text, const city_header *city, region *out, error_message *err) {
    track parsed = {0};
    bool ok = parse_track(text, &parsed, err) && project_track(&parsed, city, err);
    if (ok)
        *out = region_simplified(parsed.points.items, parsed.points.count, parsed.kind == GEOMETRY_POLYGON,
                                 SIMPLIFY_ERROR);
    array_free(&parsed.points);
    return ok;
}
