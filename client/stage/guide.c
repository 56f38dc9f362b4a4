#include "client/stage/guide.h"

#include "client/render/embedded.h"

#include <stdio.h>

const char *guide_scenario_name(size_t index) {
    static const char *const names[] = {"realistic", "map", "distance", "route", "focus", "blueprint"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}

bool guide_set_scenario(guide *g, const char *source, failure *err) {
    char name[32];
    snprintf(name, sizeof name, "%.24s.json", *source ? source : "realistic");
    const char *built_in = embedded_text(name);
    scenario made;
    if (!*built_in && !strpbrk(source, "{[\n"))
        return fail(err, "'%.40s' is none of realistic, map, distance, route, focus and blueprint", source);
    if (!scenario_parse(*built_in ? built_in : source, &made, err)) return false;
    free(g->source);
    g->source = scenario_is_plain(&made) ? NULL : copy_text(source);
    g->scenario = made;
    return g->is_stale = true;
}

void guide_set_region(guide *g, const region *r) {
    g->chosen = *r;
    g->is_stale = true;
}

static void ask(inquiry *q, query_kind kind, const char *text, const char *filter) {
    const query *before = q->asked[kind];
    if (strcmp(before ? before->text : "", text) != 0 || strcmp(before ? before->filter : "", filter) != 0)
        inquiry_ask(q, kind, text, filter);
}

/* The square changes in steps, so that they are seldom asked for. */
static void ask_for_labels(inquiry *q, const city_header *city, const view *v) {
    frustum f = frustum_of(v);
    double height = fabs(f.eye.z - city->ground), reach = exp2(ceil(log2(clamp(1.3 * height, 300, 2000))));
    v3 middle = v3_along(f.eye, f.forward, fmin(height / fmax(-f.forward.z, 0.1), fmax(reach, 2 * height)));
    double x = reach / 2 * round(2 * middle.x / reach), y = reach / 2 * round(2 * middle.y / reach);
    char *square = format_text("%.0f,%.0f,%.0f,%.0f", x - reach, y - reach, x + reach, y + reach);
    ask(q, QUERY_LABELS, square, "");
    free(square);
}

/* With no region, a narrow one runs along a street and a wide one lies in the middle. */
static void make_interest(guide *g, const city_header *city, const answer *landmarks) {
    region before = g->interest.region;
    double margin = g->interest.reach + g->interest.fade;
    interest *i = &g->interest;
    *i = g->scenario.interest;
    if (g->chosen.count) i->region = g->chosen;
    if (!i->region.count)
        i->region = i->reach < 100 ? region_through((v3[]){city->street_from, city->street_to}, 2, false, 0)
                                   : region_through((v3[]){box3_centre(city->bounds)}, 1, false, 0);
    if (i->weights[METRIC_REGION] == 0) i->region.count = 0;
    for (size_t k = 0; k < MIN_OF(landmarks->rows.count, (size_t)INTEREST_MAX_LANDMARKS); k++) {
        box3 box = landmarks->rows.items[k].box;
        v3 foot = v3_make(box3_centre(box).x, box3_centre(box).y, box.min.z);
        i->landmarks[i->landmark_count++] =
            v3_finite(foot) ? (landmark){foot, v3_distance(foot, box.max)} : (landmark){0};
    }
    bool is_same = before.count == i->region.count && before.is_polygon == i->region.is_polygon &&
                   margin == i->reach + i->fade;
    for (int k = 0; is_same && k < before.count; k++)
        is_same = v3_distance(before.points[k], i->region.points[k]) == 0;
    if (is_same) return;
    if (i->region.count)
        distance_map_of_region(&g->map, &i->region, i->reach + i->fade);
    else
        distance_map_free(&g->map);
    g->styling.revision++;
}

static void take_route(guide *g, const answer *route) {
    region r = {0};
    for (size_t i = 0; i < MIN_OF(route->rows.count, (size_t)REGION_MAX_POINTS); i++)
        if (v3_finite(route->rows.items[i].box.min)) r.points[r.count++] = route->rows.items[i].box.min;
    if (r.count) guide_set_region(g, &r);
    g->route_serial = route->serial;
}

const styling *guide_follow(guide *g, connection *c, const view *v, bool may_ask) {
    inquiry *q = connection_inquiry(c);
    const city_header *city = connection_status_of(c).city;
    if (q->answers[QUERY_ROUTE].serial != g->route_serial) take_route(g, &q->answers[QUERY_ROUTE]);
    ask(q, QUERY_LANDMARKS, g->scenario.landmark_ids, g->scenario.landmark_filter);
    if (!g->scenario.has_labels)
        ask(q, QUERY_LABELS, "", "");
    else if (may_ask && !q->is_open[QUERY_LABELS])
        ask_for_labels(q, city, v);
    if (g->is_stale || q->answers[QUERY_LANDMARKS].serial != g->landmarks_serial) {
        make_interest(g, city, &q->answers[QUERY_LANDMARKS]);
        connection_take_interest(c, g->source ? &g->interest : NULL);
    }
    g->is_stale = false;
    g->landmarks_serial = q->answers[QUERY_LANDMARKS].serial;
    g->styling.scenario = &g->scenario;
    g->styling.interest = &g->interest;
    g->styling.region = &g->map;
    g->styling.eye = v->camera.eye;
    return g->source ? &g->styling : NULL;
}

void guide_free(guide *g) {
    free(g->source);
    distance_map_free(&g->map);
}
