#include "server/builder/import/core/crs.h"

#include "common/array.h"
#include "common/parallel.h"
#include "server/builder/import/core/crs_name.h"

#include <assert.h>
#include <float.h>
#include <proj.h>
#include <proj_experimental.h>
#include <pthread.h>
#include <stdio.h>
#include <strings.h>

struct crs_transform {
    crs_set *set;
    char *name;
    axis_order order;
    bool swaps, geocentric;
    double height_unit;
    PJ *operation; /* NULL when x and y stay */
};

struct crs_set {
    pthread_mutex_t lock; /* PROJ's objects serve one thread at a time */
    PJ_CONTEXT *context;
    ARRAY(PJ *) objects;
    PJ *city;
    /* Each is made when it is first needed. */
    PJ *globe;
    PJ_OBJ_LIST *ways_to_globe; /* from the city */
    char name[256];
    crs_transform identity;
    ARRAY(crs_transform *) routes;
    /* They run prepare(): one when the set is made, and one when the city's CRS is chosen. */
    pthread_t preparers[2];
    size_t preparer_count;
};

/* What matters about a CRS. */
typedef struct traits {
    PJ *whole, *horizontal;
    bool projected, geocentric, north_first, east_and_north;
    double unit, height_unit;
} traits;

static PJ *keep(crs_set *set, PJ *object) {
    if (object) array_push(&set->objects, object);
    return object;
}

/* East first, at both ends. */
static PJ *operation_between(crs_set *set, PJ *from, PJ *to) {
    PJ *raw = keep(set, proj_create_crs_to_crs_from_pj(set->context, from, to, NULL, NULL));
    return raw ? keep(set, proj_normalize_for_visualization(set->context, raw)) : NULL;
}

static PJ *globe_of(crs_set *set) {
    if (!set->globe) set->globe = keep(set, proj_create(set->context, "EPSG:4326"));
    return set->globe;
}

/* Those that operation_between() would choose from. That also projects the area of use of each, which takes
 * several times as long as finding them, and is not worth it for one point. */
static PJ_OBJ_LIST *ways_to_globe(crs_set *set) {
    if (set->ways_to_globe || !set->city || !globe_of(set)) return set->ways_to_globe;
    PJ_OPERATION_FACTORY_CONTEXT *search = proj_create_operation_factory_context(set->context, NULL);
    if (!search) return NULL;
    proj_operation_factory_context_set_spatial_criterion(set->context, search,
                                                         PROJ_SPATIAL_CRITERION_PARTIAL_INTERSECTION);
    proj_operation_factory_context_set_grid_availability_use(
        set->context, search, PROJ_GRID_AVAILABILITY_DISCARD_OPERATION_IF_MISSING_GRID);
    set->ways_to_globe = proj_create_operations(set->context, set->city, set->globe, search);
    proj_operation_factory_context_destroy(search);
    return set->ways_to_globe;
}

static void *prepare(void *user) {
    crs_set *set = user;
    pthread_mutex_lock(&set->lock);
    globe_of(set);
    ways_to_globe(set);
    pthread_mutex_unlock(&set->lock);
    return NULL;
}

/* Opening PROJ's database and searching it take a tenth of a small build, so a thread does that while the
 * input is read. If it cannot start, the same is done on demand. */
static void prepare_in_background(crs_set *set) {
    assert(set->preparer_count < COUNT_OF(set->preparers));
    if (parallel_start(&set->preparers[set->preparer_count], prepare, set)) set->preparer_count++;
}

crs_set *crs_set_create(void) {
    crs_set *set = allocate(1, sizeof *set);
    pthread_mutex_init(&set->lock, NULL);
    set->context = proj_context_create();
    proj_log_level(set->context, PJ_LOG_NONE);
    proj_context_set_enable_network(set->context, 0);
    set->identity = (crs_transform){.set = set, .height_unit = 1};
    prepare_in_background(set);
    return set;
}

void crs_set_destroy(crs_set *set) {
    for (size_t i = 0; i < set->preparer_count; i++) pthread_join(set->preparers[i], NULL);
    for (size_t i = 0; i < set->routes.count; i++) {
        free(set->routes.items[i]->name);
        free(set->routes.items[i]);
    }
    for (size_t i = 0; i < set->objects.count; i++) proj_destroy(set->objects.items[i]);
    proj_list_destroy(set->ways_to_globe);
    array_free(&set->routes);
    array_free(&set->objects);
    proj_context_destroy(set->context);
    pthread_mutex_destroy(&set->lock);
    free(set);
}

const char *crs_city_name(const crs_set *set) {
    return set->name;
}

static PJ *unbound(crs_set *set, PJ *crs) {
    return crs && proj_get_type(crs) == PJ_TYPE_BOUND_CRS ? keep(set, proj_get_source_crs(set->context, crs))
                                                          : crs;
}

static double axis_of(crs_set *set, PJ *crs, int index, const char **direction) {
    PJ *axes = keep(set, proj_crs_get_coordinate_system(set->context, unbound(set, crs)));
    double unit = 0;
    *direction = "";
    if (axes && index < proj_cs_get_axis_count(set->context, axes))
        proj_cs_get_axis_info(set->context, axes, index, NULL, NULL, direction, &unit, NULL, NULL, NULL);
    return unit;
}

static bool study(crs_set *set, const char *name, traits *t) {
    *t = (traits){.whole = keep(set, proj_create(set->context, name))};
    /* PROJ takes any word for a part of some name. */
    if (!t->whole || !proj_is_crs(t->whole) ||
        (!strpbrk(name, ":[{=") && strcasecmp(name, proj_get_name(t->whole)) != 0))
        return false;
    bool compound = proj_get_type(t->whole) == PJ_TYPE_COMPOUND_CRS;
    t->horizontal = compound ? keep(set, proj_crs_get_sub_crs(set->context, t->whole, 0)) : t->whole;
    PJ_TYPE type = proj_get_type(unbound(set, t->horizontal));
    t->projected = type == PJ_TYPE_PROJECTED_CRS;
    t->geocentric = type == PJ_TYPE_GEOCENTRIC_CRS;
    const char *first;
    const char *second;
    const char *third;
    t->unit = axis_of(set, t->horizontal, 0, &first);
    axis_of(set, t->horizontal, 1, &second);
    t->north_first = strcmp(first, "north") == 0 && strcmp(second, "east") == 0;
    t->east_and_north = t->north_first || (strcmp(first, "east") == 0 && strcmp(second, "north") == 0);
    t->height_unit = compound
                         ? axis_of(set, keep(set, proj_crs_get_sub_crs(set->context, t->whole, 1)), 0, &third)
                         : axis_of(set, t->horizontal, 2, &third);
    if (t->height_unit == 0) t->height_unit = t->projected ? t->unit : 1;
    if (type == PJ_TYPE_ENGINEERING_CRS) t->horizontal = NULL;
    return t->projected || t->geocentric || type == PJ_TYPE_GEOGRAPHIC_2D_CRS ||
           type == PJ_TYPE_GEOGRAPHIC_3D_CRS || type == PJ_TYPE_ENGINEERING_CRS;
}

static v3 in_degrees(crs_set *set, const traits *t, v3 p) {
    PJ *to = operation_between(set, t->horizontal, globe_of(set));
    if (!to) return v3_make(NAN, NAN, 0);
    PJ_COORD result = proj_trans(to, PJ_FWD, proj_coord(p.x, p.y, p.z, HUGE_VAL));
    return v3_make(result.xy.x, result.xy.y, 0);
}

static v3 swapped(v3 p) {
    return v3_make(p.y, p.x, p.z);
}

/* Of a CRS or an operation. The place and the margin are in degrees. */
static bool is_of_use_at(crs_set *set, const PJ *object, v3 d, double margin) {
    double west = -180;
    double south = -90;
    double east = 180;
    double north = 90;
    proj_get_area_of_use(set->context, object, &west, &south, &east, &north, NULL);
    bool past_west = d.x >= west - margin, before_east = d.x <= east + margin;
    return fabs(d.y) <= 90 && d.y >= south - margin && d.y <= north + margin &&
           (west <= east ? past_west && before_east : past_west || before_east);
}

static bool is_in_area(crs_set *set, const traits *t, v3 p) {
    enum { MARGIN = 2 };
    return is_of_use_at(set, t->horizontal, in_degrees(set, t, p), MARGIN);
}

static bool must_swap(crs_set *set, const traits *t, axis_order order, v3 sample) {
    if (!t->north_first) return false;
    bool expected = order == AXES_AS_DEFINED;
    v3 as_expected = expected ? swapped(sample) : sample;
    return !is_in_area(set, t, as_expected) && is_in_area(set, t, swapped(as_expected)) ? !expected
                                                                                        : expected;
}

static bool keeps_scale(crs_set *set, const traits *t) {
    if (!t->projected || !t->east_and_north) return false;
    const char *method = "";
    PJ *conversion = keep(set, proj_crs_get_coordoperation(set->context, unbound(set, t->horizontal)));
    if (conversion) proj_coordoperation_get_method_info(set->context, conversion, &method, NULL, NULL);
    return !strstr(method, "Pseudo Mercator") && strncmp(method, "Mercator", 8) != 0 &&
           !strstr(method, "Equidistant Cylindrical");
}

static void name_city(crs_set *set, PJ *crs) {
    int *confidence = NULL;
    PJ_OBJ_LIST *matches =
        proj_get_id_code(crs, 0) ? NULL : proj_identify(set->context, crs, "EPSG", NULL, &confidence);
    if (matches && proj_list_get_count(matches) && confidence[0] >= 70)
        crs = keep(set, proj_list_get(set->context, matches, 0));
    proj_list_destroy(matches);
    proj_int_list_destroy(confidence);
    const char *code = proj_get_id_code(crs, 0);
    const char *text = code ? NULL : proj_as_proj_string(set->context, crs, PJ_PROJ_4, NULL);
    if (code)
        snprintf(set->name, sizeof set->name, "%s:%s", proj_get_id_auth_name(crs, 0), code);
    else
        snprintf(set->name, sizeof set->name, "%s", text ? text : proj_get_name(crs));
}

static bool choose_city(crs_set *set, const traits *t, const char *name, v3 sample) {
    if (keeps_scale(set, t)) {
        set->city = t->unit == 1
                        ? t->horizontal
                        : keep(set, proj_crs_alter_cs_linear_unit(set->context, unbound(set, t->horizontal),
                                                                  "metre", 1, "EPSG", "9001"));
        if (t->unit == 1 && t->height_unit == 1 && strncmp(name, "EPSG:", 5) == 0)
            snprintf(set->name, sizeof set->name, "%s", name);
        else if (set->city)
            name_city(set, set->city);
        return set->city;
    }
    v3 d = in_degrees(set, t, sample);
    if (!(fabs(d.x) <= 360 && fabs(d.y) <= 90)) return false;
    long meridian = lround(remainder(d.x, 360));
    if ((meridian + 183) % 6 == 0)
        snprintf(set->name, sizeof set->name, "EPSG:%ld", (d.y < 0 ? 32700 : 32600) + (meridian + 183) / 6);
    else
        snprintf(set->name, sizeof set->name,
                 "+proj=tmerc +lon_0=%ld +k=0.9996 +x_0=500000 +y_0=%d +datum=WGS84 +units=m +type=crs",
                 meridian, d.y < 0 ? 10000000 : 0);
    set->city = keep(set, proj_create(set->context, set->name));
    return set->city;
}

static bool plan_route(crs_set *set, crs_transform *route, v3 sample, const char *given, error_message *err) {
    traits t;
    if (!study(set, route->name, &t)) return fail(err, "the CRS '%.200s' is not known", given);
    route->height_unit = t.height_unit;
    if (!t.horizontal) return true;
    route->geocentric = t.geocentric;
    route->swaps = must_swap(set, &t, route->order, sample);
    v3 east_first = route->swaps ? swapped(sample) : sample;
    if (!set->city && !choose_city(set, &t, route->name, east_first))
        return fail(err, "the point %.10g, %.10g cannot be in the CRS '%.200s'", sample.x, sample.y, given);
    if (proj_is_equivalent_to_with_ctx(set->context, t.horizontal, set->city, PJ_COMP_EQUIVALENT))
        return true;
    PJ *city = t.geocentric ? keep(set, proj_crs_promote_to_3D(set->context, NULL, set->city)) : set->city;
    route->operation = city ? operation_between(set, t.horizontal, city) : NULL;
    return route->operation || fail(err, "PROJ knows no way from the CRS '%.200s' to %s", given, set->name);
}

/* German data often has the UTM zone in front of the easting, and the name of the CRS without it. */
static char *with_zone_prefix(char *name, v3 sample) {
    bool in_32 = strncmp(name, "EPSG:25832", 10) == 0 && floor(sample.x / 1e6) == 32;
    bool in_33 = strncmp(name, "EPSG:25833", 10) == 0 && floor(sample.x / 1e6) == 33;
    if (!in_32 && !in_33) return name;
    char *prefixed = format_text("EPSG:%d%s", in_32 ? 4647 : 5650, name + 10);
    free(name);
    return prefixed;
}

const crs_transform *crs_transform_from(crs_set *set, const char *name, axis_order order, v3 sample,
                                        error_message *err) {
    if (!name || !*name) return &set->identity;
    crs_transform wanted = {
        .set = set, .name = with_zone_prefix(crs_name_normalise(name), sample), .order = order};
    pthread_mutex_lock(&set->lock);
    bool had_city = set->city;
    crs_transform *route = NULL;
    for (size_t i = 0; i < set->routes.count; i++)
        if (set->routes.items[i]->order == order && strcmp(set->routes.items[i]->name, wanted.name) == 0)
            route = set->routes.items[i];
    if (!route && plan_route(set, &wanted, sample, name, err)) {
        route = copy_bytes(&wanted, sizeof wanted);
        array_push(&set->routes, route);
    } else {
        free(wanted.name);
    }
    if (set->city && !had_city) prepare_in_background(set);
    pthread_mutex_unlock(&set->lock);
    return route;
}

static void operate(const crs_transform *route, PJ_DIRECTION direction, v3 *points, size_t count) {
    if (!route->operation || !count) return;
    size_t step = sizeof *points;
    pthread_mutex_lock(&route->set->lock);
    proj_trans_generic(route->operation, direction, &points->x, step, count, &points->y, step, count,
                       route->geocentric ? &points->z : NULL, step, route->geocentric ? count : 0, NULL, 0,
                       0);
    pthread_mutex_unlock(&route->set->lock);
}

void crs_convert(const crs_transform *route, v3 *points, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (route->swaps) points[i] = swapped(points[i]);
        points[i].z *= route->height_unit;
    }
    operate(route, PJ_FWD, points, count);
}

void crs_convert_back(const crs_transform *route, v3 *points, size_t count) {
    operate(route, PJ_INV, points, count);
    for (size_t i = 0; route->swaps && i < count; i++) points[i] = swapped(points[i]);
}

double crs_height_unit(const crs_transform *route) {
    return route->height_unit;
}

/* The most accurate of those that are of use at the point, or else the first that gives a result. */
static PJ *best_way_to_globe(crs_set *set, PJ_COORD point) {
    PJ_OBJ_LIST *ways = ways_to_globe(set);
    PJ *best = NULL;
    double least = INFINITY;
    for (int i = 0; ways && i < proj_list_get_count(ways); i++) {
        PJ *raw = keep(set, proj_list_get(set->context, ways, i));
        double stated = raw ? proj_coordoperation_get_accuracy(set->context, raw) : -1;
        double metres = stated < 0 ? DBL_MAX : stated;
        PJ *way =
            raw && metres < least ? keep(set, proj_normalize_for_visualization(set->context, raw)) : NULL;
        if (!way) continue;
        PJ_COORD result = proj_trans(way, PJ_FWD, point);
        v3 degrees = v3_make(result.xy.x, result.xy.y, 0);
        bool is_of_use = is_of_use_at(set, raw, degrees, 0);
        if (is_of_use) least = metres;
        if (is_of_use || (!best && v3_finite(degrees))) best = way;
    }
    return best;
}

bool crs_locate(crs_set *set, v3 point, v3 *place) {
    PJ_COORD here = proj_coord(point.x, point.y, 0, 0);
    PJ_COORD ahead = proj_coord(point.x, point.y + 100, 0, 0);
    pthread_mutex_lock(&set->lock);
    PJ *operation = best_way_to_globe(set, here);
    if (operation) {
        here = proj_trans(operation, PJ_FWD, here);
        ahead = proj_trans(operation, PJ_FWD, ahead);
    }
    pthread_mutex_unlock(&set->lock);
    if (!operation) return false;
    *place = v3_make(here.v[0], here.v[1],
                     atan2((ahead.v[0] - here.v[0]) * cos(here.v[1] * M_PI / 180), ahead.v[1] - here.v[1]));
    return v3_finite(*place) && fabs(place->y) <= 90 && fabs(place->x) <= 360;
}
