#include "client/style/gps_track.h"

#include "client/style/document.h"

#define DEGREE (M_PI / 180)

typedef struct track {
    ARRAY(v3) points;
    bool is_polygon;
    int rank; /* of what was taken: a line counts for more than a polygon, and that for more than a point */
} track;

static double attribute_of(const char *tag, const char *name) {
    for (const char *at = tag; *at && *at != '>'; at++) {
        if (!strchr(" \t\r\n", *at) || strncmp(at + 1, name, 3) != 0) continue;
        const char *digits = at + 4 + strspn(at + 4, " \t\r\n=\"'");
        char *end;
        double number = strtod(digits, &end);
        return end > digits && *end != ',' ? number : NAN;
    }
    return NAN;
}

static void read_gpx(const char *text, track *t) {
    static const char *const names[] = {"trkpt", "rtept", "wpt"};
    for (size_t i = 0; i < COUNT_OF(names) && !t->points.count; i++)
        for (const char *at = text; at && (at = strchr(at, '<'));
             at = strncmp(at, "<!--", 4) == 0 ? strstr(at, "-->") : at + 1) {
            size_t prefix = strcspn(at, ": \t\r\n>");
            const char *name = at[prefix] == ':' ? at + prefix + 1 : at + 1;
            if (at[1] != '/' && strncmp(name, names[i], strlen(names[i])) == 0)
                array_push(&t->points, v3_make(attribute_of(name, "lon"), attribute_of(name, "lat"), 0));
        }
}

static void read_coordinates(const entry *e, bool first_only, track *t) {
    const entry *x = e->first;
    if (x && x->kind != ENTRY_LIST)
        array_push(&t->points, v3_make(x->kind == ENTRY_NUMBER ? x->number : NAN,
                                       x->next && x->next->kind == ENTRY_NUMBER ? x->next->number : NAN, 0));
    for (; x && x->kind == ENTRY_LIST;
         x = first_only && x->first && x->first->kind == ENTRY_LIST ? NULL : x->next)
        read_coordinates(x, first_only, t);
}

static void read_geojson(const entry *e, track *t) {
    const entry *type = entry_get(e, "type");
    const entry *coordinates = entry_get(e, "coordinates");
    int rank = !type || !coordinates           ? 0
               : strstr(type->text, "Line")    ? 3
               : strstr(type->text, "Polygon") ? 2
                                               : 1;
    if (rank > t->rank) t->points.count = 0;
    if (rank > t->rank || rank == 3) {
        t->rank = rank;
        read_coordinates(coordinates, t->is_polygon = rank == 2, t);
    }
    for (const entry *member = e->first; !rank && member; member = member->next)
        if (strcmp(member->key, "properties") != 0) read_geojson(member, t);
}

/* From the Earth's centre, on WGS 84. */
static v3 on_globe(double longitude, double latitude) {
    double squared = 0.00669437999;
    double radius = 6378137 / sqrt(1 - squared * sin(latitude) * sin(latitude));
    return v3_make(radius * cos(latitude) * cos(longitude), radius * cos(latitude) * sin(longitude),
                   radius * (1 - squared) * sin(latitude));
}

static v3 in_city(const city_header *city, v3 degrees) {
    double longitude = city->longitude * DEGREE;
    double latitude = city->latitude * DEGREE;
    v3 away = v3_sub(on_globe(degrees.x * DEGREE, degrees.y * DEGREE), on_globe(longitude, latitude));
    double east = away.y * cos(longitude) - away.x * sin(longitude);
    double north =
        away.z * cos(latitude) - (away.x * cos(longitude) + away.y * sin(longitude)) * sin(latitude);
    return v3_add(box3_centre(city->bounds), v3_make(east * cos(city->north) - north * sin(city->north),
                                                     east * sin(city->north) + north * cos(city->north), 0));
}

bool gps_track_read(const char *text, const city_header *city, region *out, error_message *err) {
    track t = {0};
    arena memory = {0};
    bool is_gpx = text[strspn(text, " \t\r\n")] == '<', is_near = false;
    const entry *root = is_gpx ? NULL : document_parse(text, &memory, err);
    if (is_gpx) read_gpx(text, &t);
    if (root) read_geojson(root, &t);
    bool ok =
        (is_gpx || root) && (t.points.count || fail(err, "it holds no GPX track and no GeoJSON geometry"));
    for (v3 *p = t.points.items; ok && p < t.points.items + t.points.count; p++) {
        if (city->is_georeferenced && fabs(p->x) <= 180 && fabs(p->y) <= 90) *p = in_city(city, *p);
        p->z = city->bounds.min.z;
        ok = v3_length(*p) < 1e9 ||
             fail(err, "point %zu has no valid coordinates", (size_t)(p - t.points.items) + 1);
        is_near |= box3_distance(city->bounds, *p) < 5000;
    }
    ok = ok && (is_near || fail(err, "it lies nowhere near this city"));
    if (ok) *out = region_simplified(t.points.items, t.points.count, t.is_polygon, 0.5);
    array_free(&t.points);
    arena_free(&memory);
    return ok;
}
