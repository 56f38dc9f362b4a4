#include "client/app/scenario_state.h"

#include "client/render/gl/embedded.h"

#include <stdio.h>

const char *builtin_scenario_name(size_t index) {
    static const char *const names[] = {"realistic", "map", "distance", "route", "focus", "blueprint"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}

bool scenario_state_load(scenario_state *state, const char *source, error_message *err) {
    char name[32];
    snprintf(name, sizeof name, "%.24s.json", *source ? source : "realistic");
    const char *built_in = embedded_text(name);
    scenario made;
    if (!*built_in && !strpbrk(source, "{[\n"))
        return fail(err, "'%.40s' is none of realistic, map, distance, route, focus and blueprint", source);
    if (!scenario_parse(*built_in ? built_in : source, &made, err)) return false;
    free(state->source);
    state->source = scenario_is_plain(&made) ? NULL : copy_text(source);
    state->scenario = made;
    return state->is_stale = true;
}

void scenario_state_set_region(scenario_state *state, const region *r) {
    state->chosen = *r;
    state->is_stale = true;
}

static void ask(query_state *queries, query_kind kind, const char *text, const char *filter) {
    const query *before = queries->latest[kind];
    if (strcmp(before ? before->text : "", text) != 0 || strcmp(before ? before->filter : "", filter) != 0)
        queries_submit(queries, kind, text, filter);
}

/* The square changes in steps, so that they are seldom asked for. */
static void ask_for_labels(query_state *queries, const city_header *city, const view *v) {
    frustum f = frustum_of(v);
    double height = fabs(f.eye.z - city->ground);
    double reach = exp2(ceil(log2(clamp(1.3 * height, 300, 2000))));
    v3 middle =
        v3_add_scaled(f.eye, f.forward, fmin(height / fmax(-f.forward.z, 0.1), fmax(reach, 2 * height)));
    double x = reach / 2 * round(2 * middle.x / reach);
    double y = reach / 2 * round(2 * middle.y / reach);
    char *square = format_text("%.0f,%.0f,%.0f,%.0f", x - reach, y - reach, x + reach, y + reach);
    ask(queries, QUERY_LABELS, square, "");
    free(square);
}

/* With no region, a narrow one runs along a street and a wide one lies in the middle. */
static void make_interest(scenario_state *state, const city_header *city, const query_result *landmarks) {
    region before = state->saliency.region;
    double margin = state->saliency.region_margin + state->saliency.region_fade;
    saliency_model *saliency = &state->saliency;
    *saliency = state->scenario.saliency;
    if (state->chosen.count) saliency->region = state->chosen;
    if (!saliency->region.count)
        saliency->region = saliency->region_margin < 100
                               ? region_simplified((v3[]){city->street_from, city->street_to}, 2, false, 0)
                               : region_simplified((v3[]){box3_centre(city->bounds)}, 1, false, 0);
    if (saliency->weights[SALIENCY_BY_REGION] == 0) saliency->region.count = 0;
    for (size_t k = 0; k < MIN_OF(landmarks->rows.count, (size_t)SALIENCY_MAX_LANDMARKS); k++) {
        box3 box = landmarks->rows.items[k].box;
        v3 foot = v3_make(box3_centre(box).x, box3_centre(box).y, box.min.z);
        saliency->landmarks[saliency->landmark_count++] =
            v3_finite(foot) ? (landmark){foot, v3_distance(foot, box.max)} : (landmark){0};
    }
    bool is_same = before.count == saliency->region.count &&
                   before.is_polygon == saliency->region.is_polygon &&
                   margin == saliency->region_margin + saliency->region_fade;
    for (int k = 0; is_same && k < before.count; k++)
        is_same = v3_distance(before.points[k], saliency->region.points[k]) == 0;
    if (is_same) return;
    if (saliency->region.count)
        distance_map_of_region(&state->map, &saliency->region,
                               saliency->region_margin + saliency->region_fade);
    else
        distance_map_free(&state->map);
    state->styling.revision++;
}

static void take_route(scenario_state *state, const query_result *route) {
    region r = {0};
    for (size_t i = 0; i < MIN_OF(route->rows.count, (size_t)REGION_MAX_POINTS); i++)
        if (v3_finite(route->rows.items[i].box.min)) r.points[r.count++] = route->rows.items[i].box.min;
    if (r.count) scenario_state_set_region(state, &r);
    state->route_serial = route->serial;
}

const styling *scenario_state_update(scenario_state *state, connection *conn, const view *v, bool may_ask) {
    query_state *queries = connection_queries(conn);
    const city_header *city = connection_status_of(conn).city;
    if (queries->results[QUERY_ROUTE].serial != state->route_serial)
        take_route(state, &queries->results[QUERY_ROUTE]);
    ask(queries, QUERY_LANDMARKS, state->scenario.landmark_ids, state->scenario.landmark_filter);
    if (!state->scenario.has_labels)
        ask(queries, QUERY_LABELS, "", "");
    else if (may_ask && !queries->is_pending[QUERY_LABELS])
        ask_for_labels(queries, city, v);
    if (state->is_stale || queries->results[QUERY_LANDMARKS].serial != state->landmarks_serial) {
        make_interest(state, city, &queries->results[QUERY_LANDMARKS]);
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
