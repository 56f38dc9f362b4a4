/* Chooses the city's coordinate reference system (CRS) and converts to it, by the rules in crs.h. PROJ's
 * objects serve one thread at a time, so they are used under crs_set.lock while other threads can reach
 * them. */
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

enum {
    /* How far data may lie outside a CRS's area of use when its axis order is checked. */
    AREA_MARGIN_DEGREES = 2,
    /* At 70, proj_identify() has found an equivalent CRS, though under another name. */
    MIN_IDENTIFY_CONFIDENCE = 70,
    /* True north is found from two points that are this far apart along y. */
    NORTH_BASELINE_METRES = 100,

    /* UTM zone Z has its central meridian at 6 Z - 183 degrees. Its EPSG code is Z plus that of
     * a hemisphere. */
    UTM_ZONE_DEGREES = 6,
    UTM_MERIDIAN_OFFSET = 183,
    EPSG_UTM_NORTH = 32600,
    EPSG_UTM_SOUTH = 32700,
    UTM_SOUTH_FALSE_NORTHING = 10000000, /* metres */

    /* ETRS89 / UTM with the zone's number in front of the easting ("zE-N"). */
    EPSG_PREFIXED_UTM_32 = 4647,
    EPSG_PREFIXED_UTM_33 = 5650,
};

struct crs_transform {
    crs_set *set;
    char *name; /* of the input's CRS, normalised */
    axis_order order;
    bool swaps_axes; /* the input has north first */
    bool is_geocentric;
    double height_unit; /* in metres */
    PJ *operation;      /* NULL if x and y need no conversion */
};

struct crs_set {
    pthread_mutex_t lock;
    PJ_CONTEXT *context;
    ARRAY(PJ *) objects; /* every PROJ object that was made, to be destroyed with the set */
    PJ *city;            /* the city's CRS; NULL until it is chosen */
    char city_name[256];
    PJ *wgs84;                        /* made on first use */
    PJ_OBJ_LIST *operations_to_wgs84; /* from the city's CRS; made on first use */
    crs_transform identity;
    ARRAY(crs_transform *) transforms;
    /* Threads that run warm_up(): one when the set is made, and one when the city's CRS is chosen. */
    pthread_t warm_up_threads[2];
    size_t warm_up_count;
};

/* What we need to know about an input's CRS. */
typedef struct crs_info {
    PJ *horizontal; /* without any vertical CRS; NULL for a local (engineering) CRS */
    bool is_projected;
    bool is_geocentric;
    bool is_north_first;
    bool has_east_and_north; /* its axes point east and north, in either order */
    double unit;             /* of x and y; in metres if it is projected */
    double height_unit;      /* in metres */
} crs_info;

/* Records a PROJ object to be destroyed with the set, and returns the object, which may be NULL. */
static PJ *adopt(crs_set *set, PJ *object) {
    if (object) array_push(&set->objects, object);
    return object;
}

/* Returns an operation that takes and returns coordinates with east first, or NULL if PROJ knows none. */
static PJ *operation_between(crs_set *set, PJ *from, PJ *to) {
    PJ *operation = adopt(set, proj_create_crs_to_crs_from_pj(set->context, from, to, NULL, NULL));
    return operation ? adopt(set, proj_normalize_for_visualization(set->context, operation)) : NULL;
}

static PJ *wgs84(crs_set *set) {
    if (!set->wgs84) set->wgs84 = adopt(set, proj_create(set->context, "EPSG:4326"));
    return set->wgs84;
}

/* Returns the candidate operations from the city's CRS to WGS 84, or NULL. operation_between() would find the
 * same ones, but it also projects the area of use of each. That takes several times as long as finding them,
 * and is not worth it for one point. */
static PJ_OBJ_LIST *operations_to_wgs84(crs_set *set) {
    if (set->operations_to_wgs84 || !set->city || !wgs84(set)) return set->operations_to_wgs84;
    PJ_OPERATION_FACTORY_CONTEXT *search = proj_create_operation_factory_context(set->context, NULL);
    if (!search) return NULL;
    proj_operation_factory_context_set_spatial_criterion(set->context, search,
                                                         PROJ_SPATIAL_CRITERION_PARTIAL_INTERSECTION);
    proj_operation_factory_context_set_grid_availability_use(
        set->context, search, PROJ_GRID_AVAILABILITY_DISCARD_OPERATION_IF_MISSING_GRID);
    set->operations_to_wgs84 = proj_create_operations(set->context, set->city, set->wgs84, search);
    proj_operation_factory_context_destroy(search);
    return set->operations_to_wgs84;
}

static void *warm_up(void *user) {
    crs_set *set = user;
    pthread_mutex_lock(&set->lock);
    wgs84(set);
    operations_to_wgs84(set);
    pthread_mutex_unlock(&set->lock);
    return NULL;
}

/* Opening PROJ's database and searching it take a tenth of a small build, so a thread does that while the
 * input is read. If the thread cannot start, the same is done on first use. */
static void warm_up_in_background(crs_set *set) {
    assert(set->warm_up_count < COUNT_OF(set->warm_up_threads));
    if (parallel_start(&set->warm_up_threads[set->warm_up_count], warm_up, set)) set->warm_up_count++;
}

crs_set *crs_set_create(void) {
    crs_set *set = allocate(1, sizeof *set);
    pthread_mutex_init(&set->lock, NULL);
    set->context = proj_context_create();
    proj_log_level(set->context, PJ_LOG_NONE);
    proj_context_set_enable_network(set->context, 0);
    set->identity = (crs_transform){.set = set, .height_unit = 1};
    warm_up_in_background(set);
    return set;
}

void crs_set_destroy(crs_set *set) {
    for (size_t i = 0; i < set->warm_up_count; i++) pthread_join(set->warm_up_threads[i], NULL);
    for (size_t i = 0; i < set->transforms.count; i++) {
        free(set->transforms.items[i]->name);
        free(set->transforms.items[i]);
    }
    for (size_t i = 0; i < set->objects.count; i++) proj_destroy(set->objects.items[i]);
    proj_list_destroy(set->operations_to_wgs84);
    array_free(&set->transforms);
    array_free(&set->objects);
    proj_context_destroy(set->context);
    pthread_mutex_destroy(&set->lock);
    free(set);
}

const char *crs_city_name(const crs_set *set) {
    return set->city_name;
}

/* A "bound" CRS wraps another together with a datum shift (+towgs84). Returns the CRS without
 * that wrapper. */
static PJ *unbound(crs_set *set, PJ *crs) {
    if (!crs || proj_get_type(crs) != PJ_TYPE_BOUND_CRS) return crs;
    return adopt(set, proj_get_source_crs(set->context, crs));
}

typedef struct crs_axis {
    const char *direction; /* such as "north"; empty if there is no such axis */
    double unit;           /* in metres or radians; 0 if there is no such axis */
} crs_axis;

static crs_axis axis_of(crs_set *set, PJ *crs, int index) {
    PJ *axes = adopt(set, proj_crs_get_coordinate_system(set->context, unbound(set, crs)));
    crs_axis axis = {.direction = ""};
    if (axes && index < proj_cs_get_axis_count(set->context, axes))
        proj_cs_get_axis_info(set->context, axes, index, NULL, NULL, &axis.direction, &axis.unit, NULL, NULL,
                              NULL);
    return axis;
}

/* Returns false if PROJ does not know the name, or if the CRS cannot give a horizontal position. */
static bool look_up_crs(crs_set *set, const char *name, crs_info *info) {
    *info = (crs_info){0};
    PJ *crs = adopt(set, proj_create(set->context, name));
    if (!crs || !proj_is_crs(crs)) return false;
    /* PROJ matches plain words against any part of any name in its database. Accept only a whole name. */
    bool is_plain_words = !strpbrk(name, ":[{=");
    if (is_plain_words && strcasecmp(name, proj_get_name(crs)) != 0) return false;

    bool is_compound = proj_get_type(crs) == PJ_TYPE_COMPOUND_CRS;
    info->horizontal = is_compound ? adopt(set, proj_crs_get_sub_crs(set->context, crs, 0)) : crs;
    PJ_TYPE type = proj_get_type(unbound(set, info->horizontal));
    info->is_projected = type == PJ_TYPE_PROJECTED_CRS;
    info->is_geocentric = type == PJ_TYPE_GEOCENTRIC_CRS;

    crs_axis first = axis_of(set, info->horizontal, 0);
    crs_axis second = axis_of(set, info->horizontal, 1);
    bool is_east_first = strcmp(first.direction, "east") == 0 && strcmp(second.direction, "north") == 0;
    info->is_north_first = strcmp(first.direction, "north") == 0 && strcmp(second.direction, "east") == 0;
    info->has_east_and_north = is_east_first || info->is_north_first;
    info->unit = first.unit;

    crs_axis vertical = is_compound ? axis_of(set, adopt(set, proj_crs_get_sub_crs(set->context, crs, 1)), 0)
                                    : axis_of(set, info->horizontal, 2);
    info->height_unit = vertical.unit;
    if (info->height_unit == 0) info->height_unit = info->is_projected ? info->unit : 1;

    if (type == PJ_TYPE_ENGINEERING_CRS) info->horizontal = NULL;
    return info->is_projected || info->is_geocentric || type == PJ_TYPE_GEOGRAPHIC_2D_CRS ||
           type == PJ_TYPE_GEOGRAPHIC_3D_CRS || type == PJ_TYPE_ENGINEERING_CRS;
}

/* Returns the longitude (x) and latitude (y) of a point that has east first. They are not finite
 * on failure. */
static v3 to_degrees(crs_set *set, const crs_info *info, v3 point) {
    PJ *operation = operation_between(set, info->horizontal, wgs84(set));
    if (!operation) return v3_make(NAN, NAN, 0);
    /* The fourth coordinate is the time, and HUGE_VAL leaves it unspecified. */
    PJ_COORD result = proj_trans(operation, PJ_FWD, proj_coord(point.x, point.y, point.z, HUGE_VAL));
    return v3_make(result.xy.x, result.xy.y, 0);
}

static v3 swap_xy(v3 p) {
    return v3_make(p.y, p.x, p.z);
}

/* Whether a longitude and latitude lie within `margin` degrees of the area of use of a CRS or
 * an operation. */
static bool is_in_area_of_use(crs_set *set, const PJ *object, v3 degrees, double margin) {
    double west = -180;
    double south = -90;
    double east = 180;
    double north = 90;
    proj_get_area_of_use(set->context, object, &west, &south, &east, &north, NULL);
    bool latitude_fits = fabs(degrees.y) <= 90 && degrees.y >= south - margin && degrees.y <= north + margin;
    bool is_past_west = degrees.x >= west - margin;
    bool is_before_east = degrees.x <= east + margin;
    /* An area that crosses the antimeridian has west > east. */
    bool longitude_fits = west <= east ? is_past_west && is_before_east : is_past_west || is_before_east;
    return latitude_fits && longitude_fits;
}

static bool is_plausible_point(crs_set *set, const crs_info *info, v3 east_first) {
    return is_in_area_of_use(set, info->horizontal, to_degrees(set, info, east_first), AREA_MARGIN_DEGREES);
}

/* Whether the input has north first. The format's `order` holds, unless `sample`, a point of the input, lies
 * in the CRS's area of use only when it is read in the other order. */
static bool must_swap_axes(crs_set *set, const crs_info *info, axis_order order, v3 sample) {
    if (!info->is_north_first) return false;
    bool swaps_by_rule = order == AXES_AS_DEFINED;
    v3 by_rule = swaps_by_rule ? swap_xy(sample) : sample;
    bool breaks_rule =
        !is_plausible_point(set, info, by_rule) && is_plausible_point(set, info, swap_xy(by_rule));
    return breaks_rule ? !swaps_by_rule : swaps_by_rule;
}

/* Whether the city can keep this CRS: a projection with axes to the east and north, and with nearly true
 * scale. The cylindrical world projections are far from true scale at most latitudes. */
static bool is_usable_projection(crs_set *set, const crs_info *info) {
    if (!info->is_projected || !info->has_east_and_north) return false;
    const char *method = "";
    PJ *conversion = adopt(set, proj_crs_get_coordoperation(set->context, unbound(set, info->horizontal)));
    if (conversion) proj_coordoperation_get_method_info(set->context, conversion, &method, NULL, NULL);
    return !strstr(method, "Pseudo Mercator") && strncmp(method, "Mercator", strlen("Mercator")) != 0 &&
           !strstr(method, "Equidistant Cylindrical");
}

/* Names the city's CRS by its own code, or that of an equivalent EPSG entry, or else by a PROJ string. */
static void derive_city_name(crs_set *set) {
    PJ *crs = set->city;
    if (!proj_get_id_code(crs, 0)) {
        int *confidence = NULL;
        PJ_OBJ_LIST *matches = proj_identify(set->context, crs, "EPSG", NULL, &confidence);
        if (matches && proj_list_get_count(matches) && confidence[0] >= MIN_IDENTIFY_CONFIDENCE)
            crs = adopt(set, proj_list_get(set->context, matches, 0));
        proj_list_destroy(matches);
        proj_int_list_destroy(confidence);
    }

    const char *code = proj_get_id_code(crs, 0);
    if (code) {
        snprintf(set->city_name, sizeof set->city_name, "%s:%s", proj_get_id_auth_name(crs, 0), code);
    } else {
        const char *text = proj_as_proj_string(set->context, crs, PJ_PROJ_4, NULL);
        snprintf(set->city_name, sizeof set->city_name, "%s", text ? text : proj_get_name(crs));
    }
}

/* Sets the city's CRS to the input's projection, in metres (EPSG:9001). */
static void use_input_projection(crs_set *set, const crs_info *info, const char *name) {
    if (info->unit == 1)
        set->city = info->horizontal;
    else
        set->city = adopt(set, proj_crs_alter_cs_linear_unit(set->context, unbound(set, info->horizontal),
                                                             "metre", 1, "EPSG", "9001"));

    /* The input's own name is best where it still holds, since it may include a vertical CRS. */
    if (info->unit == 1 && info->height_unit == 1 && strncmp(name, "EPSG:", strlen("EPSG:")) == 0)
        snprintf(set->city_name, sizeof set->city_name, "%s", name);
    else if (set->city)
        derive_city_name(set);
}

/* Sets the city's CRS to UTM's projection, but centred on the nearest whole degree of longitude. Where that
 * is the central meridian of a real UTM zone, the zone's EPSG code is used. */
static void use_transverse_mercator(crs_set *set, v3 degrees) {
    if (!(fabs(degrees.x) <= 360 && fabs(degrees.y) <= 90)) return;
    long meridian = lround(remainder(degrees.x, 360));
    bool is_south = degrees.y < 0;
    if ((meridian + UTM_MERIDIAN_OFFSET) % UTM_ZONE_DEGREES == 0) {
        long zone = (meridian + UTM_MERIDIAN_OFFSET) / UTM_ZONE_DEGREES;
        snprintf(set->city_name, sizeof set->city_name, "EPSG:%ld",
                 (is_south ? EPSG_UTM_SOUTH : EPSG_UTM_NORTH) + zone);
    } else {
        snprintf(set->city_name, sizeof set->city_name,
                 "+proj=tmerc +lon_0=%ld +k=0.9996 +x_0=500000 +y_0=%d +datum=WGS84 +units=m +type=crs",
                 meridian, is_south ? UTM_SOUTH_FALSE_NORTHING : 0);
    }
    set->city = adopt(set, proj_create(set->context, set->city_name));
}

static bool choose_city_crs(crs_set *set, const crs_info *info, const char *name, v3 east_first) {
    assert(!set->city);
    if (is_usable_projection(set, info))
        use_input_projection(set, info, name);
    else
        use_transverse_mercator(set, to_degrees(set, info, east_first));
    return set->city != NULL;
}

/* Completes a transform whose name and order are set, and chooses the city's CRS if there is none yet.
 * Messages use `given_name`, which is the name as the input spelt it. */
static bool init_transform(crs_set *set, crs_transform *transform, v3 sample, const char *given_name,
                           error_message *err) {
    crs_info info;
    if (!look_up_crs(set, transform->name, &info))
        return fail(err, "the CRS '%.200s' is not known", given_name);
    transform->height_unit = info.height_unit;
    if (!info.horizontal) return true;
    transform->is_geocentric = info.is_geocentric;
    transform->swaps_axes = must_swap_axes(set, &info, transform->order, sample);

    v3 east_first = transform->swaps_axes ? swap_xy(sample) : sample;
    if (!set->city && !choose_city_crs(set, &info, transform->name, east_first))
        return fail(err, "the point %.10g, %.10g cannot be in the CRS '%.200s'", sample.x, sample.y,
                    given_name);
    if (proj_is_equivalent_to_with_ctx(set->context, info.horizontal, set->city, PJ_COMP_EQUIVALENT))
        return true;

    PJ *target = set->city;
    if (info.is_geocentric) target = adopt(set, proj_crs_promote_to_3D(set->context, NULL, set->city));
    transform->operation = target ? operation_between(set, info.horizontal, target) : NULL;
    return transform->operation ||
           fail(err, "PROJ knows no way from the CRS '%.200s' to %s", given_name, set->city_name);
}

/* German data often has the UTM zone in front of the easting (32 500 000), while it names the CRS that has no
 * such prefix. Returns the name that fits the sample. Takes ownership of `name`. */
static char *correct_zone_prefix(char *name, v3 sample) {
    const size_t length = strlen("EPSG:25832");
    double prefix = floor(sample.x / 1e6); /* a plain UTM easting has six digits */
    bool is_zone_32 = strncmp(name, "EPSG:25832", length) == 0 && prefix == 32;
    bool is_zone_33 = strncmp(name, "EPSG:25833", length) == 0 && prefix == 33;
    if (!is_zone_32 && !is_zone_33) return name;
    char *corrected =
        format_text("EPSG:%d%s", is_zone_32 ? EPSG_PREFIXED_UTM_32 : EPSG_PREFIXED_UTM_33, name + length);
    free(name);
    return corrected;
}

static crs_transform *find_transform(const crs_set *set, const char *name, axis_order order) {
    for (size_t i = 0; i < set->transforms.count; i++) {
        crs_transform *transform = set->transforms.items[i];
        if (transform->order == order && strcmp(transform->name, name) == 0) return transform;
    }
    return NULL;
}

const crs_transform *crs_transform_from(crs_set *set, const char *name, axis_order order, v3 sample,
                                        error_message *err) {
    if (!name || !*name) return &set->identity;
    crs_transform wanted = {
        .set = set, .name = correct_zone_prefix(crs_name_normalise(name), sample), .order = order};

    pthread_mutex_lock(&set->lock);
    bool had_city = set->city != NULL;
    crs_transform *transform = find_transform(set, wanted.name, order);
    if (!transform && init_transform(set, &wanted, sample, name, err)) {
        transform = copy_bytes(&wanted, sizeof wanted);
        array_push(&set->transforms, transform);
    } else {
        free(wanted.name);
    }
    if (set->city && !had_city) warm_up_in_background(set);
    pthread_mutex_unlock(&set->lock);
    return transform;
}

/* PROJ is given z only for a geocentric input, so that it never changes the vertical datum. */
static void apply_operation(const crs_transform *transform, PJ_DIRECTION direction, v3 *points,
                            size_t count) {
    if (!transform->operation || !count) return;
    size_t stride = sizeof *points;
    double *z = transform->is_geocentric ? &points->z : NULL;
    size_t z_count = transform->is_geocentric ? count : 0;
    pthread_mutex_lock(&transform->set->lock);
    proj_trans_generic(transform->operation, direction, &points->x, stride, count, &points->y, stride, count,
                       z, stride, z_count, NULL, 0, 0);
    pthread_mutex_unlock(&transform->set->lock);
}

void crs_convert(const crs_transform *transform, v3 *points, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (transform->swaps_axes) points[i] = swap_xy(points[i]);
        points[i].z *= transform->height_unit;
    }
    apply_operation(transform, PJ_FWD, points, count);
}

void crs_convert_back(const crs_transform *transform, v3 *points, size_t count) {
    apply_operation(transform, PJ_INV, points, count);
    if (transform->swaps_axes)
        for (size_t i = 0; i < count; i++) points[i] = swap_xy(points[i]);
}

double crs_height_unit(const crs_transform *transform) {
    return transform->height_unit;
}

/* Returns the most accurate operation whose area of use holds the point, or else the first that has a finite
 * result there, or else NULL. */
static PJ *best_operation_to_wgs84(crs_set *set, PJ_COORD point) {
    PJ_OBJ_LIST *candidates = operations_to_wgs84(set);
    PJ *best = NULL;
    double best_accuracy = INFINITY; /* in metres */
    for (int i = 0; candidates && i < proj_list_get_count(candidates); i++) {
        PJ *candidate = adopt(set, proj_list_get(set->context, candidates, i));
        if (!candidate) continue;
        double accuracy = proj_coordoperation_get_accuracy(set->context, candidate);
        if (accuracy < 0) accuracy = DBL_MAX; /* unknown */
        if (accuracy >= best_accuracy) continue;
        PJ *east_first = adopt(set, proj_normalize_for_visualization(set->context, candidate));
        if (!east_first) continue;

        PJ_COORD result = proj_trans(east_first, PJ_FWD, point);
        v3 degrees = v3_make(result.xy.x, result.xy.y, 0);
        if (is_in_area_of_use(set, candidate, degrees, 0)) {
            best = east_first;
            best_accuracy = accuracy;
        } else if (!best && v3_finite(degrees)) {
            best = east_first;
        }
    }
    return best;
}

bool crs_locate(crs_set *set, v3 point, crs_location *location) {
    PJ_COORD here = proj_coord(point.x, point.y, 0, 0);
    PJ_COORD ahead = proj_coord(point.x, point.y + NORTH_BASELINE_METRES, 0, 0);
    pthread_mutex_lock(&set->lock);
    PJ *operation = best_operation_to_wgs84(set, here);
    if (operation) {
        here = proj_trans(operation, PJ_FWD, here);
        ahead = proj_trans(operation, PJ_FWD, ahead);
    }
    pthread_mutex_unlock(&set->lock);
    if (!operation) return false;

    /* The bearing of +y. A degree of longitude is shorter than one of latitude by the latitude's cosine. */
    double eastward = (ahead.xy.x - here.xy.x) * cos(here.xy.y * M_PI / 180);
    double northward = ahead.xy.y - here.xy.y;
    *location =
        (crs_location){.longitude = here.xy.x, .latitude = here.xy.y, .north = atan2(eastward, northward)};
    return isfinite(location->north) && fabs(location->latitude) <= 90 && fabs(location->longitude) <= 360;
}
