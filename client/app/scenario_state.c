/* scenario_state.c: loads a scenario (a file of styles), and keeps its saliency model (how much each position
 * matters) in step with the user's region of interest and with the landmarks, which are buildings that the
 * server looks up for emphasis. */
#include "client/app/scenario_state.h"

#include "client/render/gl/embedded.h"

#include <assert.h>
#include <stdio.h>

/* Labels are requested for a square whose half side is this many times the eye's height, within limits in
 * metres. A larger square has more labels to send and lay out. */
#define LABEL_RADIUS_PER_HEIGHT 1.3
#define MIN_LABEL_RADIUS 300
#define MAX_LABEL_RADIUS 2000
/* The line of sight is taken to descend at least this steeply, so that it always meets the ground. */
#define MIN_SIGHT_SLOPE 0.1

/* A region's margin is the distance from it within which positions count as inside. A scenario with a margin
 * of less than this, in metres, is taken to be meant for a route. */
#define MAX_ROUTE_MARGIN 100

const char *builtin_scenario_name(size_t index) {
    static const char *const names[] = {"realistic", "map", "distance", "route", "focus", "blueprint"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}

bool scenario_state_load(scenario_state *state, const char *source, error_message *err) {
    char name[32];
    snprintf(name, sizeof name, "%.24s.json", *source ? source : "realistic");
    const char *built_in = embedded_text(name); /* empty if there is no such file */
    scenario parsed;
    bool is_text = strpbrk(source, "{[\n") != NULL; /* it looks like JSON, and not like a name */
    if (!*built_in && !is_text)
        return fail(err, "'%.40s' is none of realistic, map, distance, route, focus and blueprint", source);
    if (!scenario_parse(*built_in ? built_in : source, &parsed, err)) return false;
    free(state->source);
    state->source = scenario_is_plain(&parsed) ? NULL : copy_text(source);
    state->scenario = parsed;
    state->is_stale = true;
    return true;
}

void scenario_state_set_region(scenario_state *state, const region *chosen) {
    state->chosen = *chosen;
    state->is_stale = true;
}

static void submit_if_changed(query_state *queries, query_kind kind, const char *text, const char *filter) {
    const query *before = queries->latest[kind];
    if (strcmp(before ? before->text : "", text) != 0 || strcmp(before ? before->filter : "", filter) != 0)
        queries_submit(queries, kind, text, filter);
}

/* Asks for the street labels in a square around what the camera looks at. Half of its side, `radius`, is a
 * power of two, and its centre snaps to multiples of radius / 2, so that most moves of the camera need no new
 * query. */
static void request_labels(query_state *queries, const city_header *city, const view *v) {
    frustum f = frustum_of(v);
    double height = fabs(f.eye.z - city->ground);
    double radius =
        exp2(ceil(log2(clamp(LABEL_RADIUS_PER_HEIGHT * height, MIN_LABEL_RADIUS, MAX_LABEL_RADIUS))));
    double distance_to_ground = height / fmax(-f.forward.z, MIN_SIGHT_SLOPE);
    v3 centre = v3_add_scaled(f.eye, f.forward, fmin(distance_to_ground, fmax(radius, 2 * height)));
    double x = radius / 2 * round(2 * centre.x / radius);
    double y = radius / 2 * round(2 * centre.y / radius);

    char *square = format_text("%.0f,%.0f,%.0f,%.0f", x - radius, y - radius, x + radius, y + radius);
    submit_if_changed(queries, QUERY_LABELS, square, "");
    free(square);
}

/* Returns a region for when neither the scenario nor the user has one. For a route it is the straight walk
 * that the city's header suggests, and otherwise the centre of the city. */
static region default_region(const saliency_model *saliency, const city_header *city) {
    const bool is_polygon = false;
    const double max_error = 0;
    if (saliency->region_margin < MAX_ROUTE_MARGIN)
        return region_simplified((v3[]){city->street_from, city->street_to}, 2, is_polygon, max_error);
    return region_simplified((v3[]){box3_centre(city->bounds)}, 1, is_polygon, max_error);
}

/* Adds a landmark for each row of the result. One with a box that is not finite is added empty, so that the
 * indices still match the rows. */
static void add_landmarks(saliency_model *saliency, const query_result *landmarks) {
    for (size_t i = 0; i < MIN_OF(landmarks->rows.count, (size_t)SALIENCY_MAX_LANDMARKS); i++) {
        box3 box = landmarks->rows.items[i].box;
        v3 base = v3_make(box3_centre(box).x, box3_centre(box).y, box.min.z);
        assert(saliency->landmark_count < SALIENCY_MAX_LANDMARKS);
        saliency->landmarks[saliency->landmark_count++] =
            v3_finite(base) ? (landmark){.base = base, .radius = v3_distance(base, box.max)} : (landmark){0};
    }
}

static bool same_region(const region *a, const region *b) {
    if (a->count != b->count || a->is_polygon != b->is_polygon) return false;
    for (int i = 0; i < a->count; i++)
        if (v3_distance(a->points[i], b->points[i]) != 0) return false;
    return true;
}

static void rebuild_saliency(scenario_state *state, const city_header *city, const query_result *landmarks) {
    saliency_model *saliency = &state->saliency;
    region old_region = saliency->region;
    double old_range = saliency->region_margin + saliency->region_fade;

    *saliency = state->scenario.saliency;
    if (state->chosen.count) saliency->region = state->chosen;
    if (!saliency->region.count) saliency->region = default_region(saliency, city);
    if (saliency->weights[SALIENCY_BY_REGION] == 0) saliency->region.count = 0;
    add_landmarks(saliency, landmarks);

    /* The map of distances to the region is expensive, so it is made again only if what it depends on has
     * changed. */
    double range = saliency->region_margin + saliency->region_fade;
    if (range == old_range && same_region(&old_region, &saliency->region)) return;
    if (saliency->region.count)
        distance_map_of_region(&state->map, &saliency->region, range);
    else
        distance_map_free(&state->map);
    state->styling.revision++;
}

/* Sets the user's region to a route that the server has found. Each row of the result has one point, as its
 * box's minimum. */
static void apply_route(scenario_state *state, const query_result *route) {
    region line = {0};
    for (size_t i = 0; i < MIN_OF(route->rows.count, (size_t)REGION_MAX_POINTS); i++)
        if (v3_finite(route->rows.items[i].box.min)) line.points[line.count++] = route->rows.items[i].box.min;
    if (line.count) scenario_state_set_region(state, &line);
    state->route_serial = route->serial;
}

const styling *scenario_state_update(scenario_state *state, connection *conn, const view *v, bool is_still) {
    query_state *queries = connection_queries(conn);
    const city_header *city = connection_status_of(conn).city;
    assert(city);

    if (queries->results[QUERY_ROUTE].serial != state->route_serial)
        apply_route(state, &queries->results[QUERY_ROUTE]);
    submit_if_changed(queries, QUERY_LANDMARKS, state->scenario.landmark_ids,
                      state->scenario.landmark_filter);
    if (!state->scenario.has_labels)
        submit_if_changed(queries, QUERY_LABELS, "", "");
    else if (is_still && !queries->is_pending[QUERY_LABELS])
        request_labels(queries, city, v);

    if (state->is_stale || queries->results[QUERY_LANDMARKS].serial != state->landmarks_serial) {
        rebuild_saliency(state, city, &queries->results[QUERY_LANDMARKS]);
        connection_set_saliency(conn, state->source ? &state->saliency : NULL);
    }
    state->is_stale = false;
    state->landmarks_serial = queries->results[QUERY_LANDMARKS].serial;

    state->styling.scenario = &state->scenario;
    state->styling.saliency = &state->saliency;
    state->styling.region = &state->map;
    state->styling.eye = v->camera.eye;
    return state->source ? &state->styling : NULL;
}

void scenario_state_free(scenario_state *state) {
    free(state->source);
    distance_map_free(&state->map);
}
