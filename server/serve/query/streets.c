/* Streets: where their names can go, and the way from one place to another along them. A city file has their
 * surfaces and no graph, so both are found from triangles. */
#include "common/hash_map.h"
#include "common/text.h"
#include "protocol/saliency.h"
#include "server/serve/query/internal.h"
#include "server/serve/query/route_grid.h"

#define WIDEST_AREA 8200.0

enum { MAX_LABELS = 600 };

typedef struct stretch {
    uint32_t number;
    v3 from, to;
} stretch;

typedef struct survey {
    ARRAY(stretch) stretches; /* the longest of each street */
    hash_map slots;
} survey;

/* A triangle of a ribbon: the middle of its longest side is on the centre line, and the next longest runs
 * along that. */
static void measure(void *user, const triangle *t, feature_type type, uint32_t number) {
    survey *s = user;
    if (type != FEATURE_ROAD) return;
    v3 sides[3];
    int longest = 0;
    for (int i = 0; i < 3; i++) {
        sides[i] = v3_sub(t->corners[(i + 1) % 3], t->corners[i]);
        if (v3_length(sides[i]) > v3_length(sides[longest])) longest = i;
    }
    v3 a = sides[(longest + 1) % 3];
    v3 b = sides[(longest + 2) % 3];
    v3 along = v3_length(a) > v3_length(b) ? a : b;
    v3 middle = v3_add_scaled(t->corners[longest], sides[longest], 0.5);
    stretch made = {number, v3_add_scaled(middle, along, -0.5), v3_add_scaled(middle, along, 0.5)};
    uint32_t slot = *hash_map_get_or_add(&s->slots, number, (uint32_t)s->stretches.count);
    if (slot == s->stretches.count) array_push(&s->stretches, made);
    if (v3_length(along) > v3_distance(s->stretches.items[slot].from, s->stretches.items[slot].to))
        s->stretches.items[slot] = made;
}

static int longest_first(const void *left, const void *right) {
    const stretch *a = left;
    const stretch *b = right;
    return COMPARE(v3_distance(b->from, b->to), v3_distance(a->from, a->to));
}

static void add_labels(feature_index *features, box3 area, query_result *out) {
    survey s = {0};
    geometry_visit(features, area, measure, &s);
    array_sort(&s.stretches, longest_first);
    sqlite3_stmt *row = feature_index_prepare(
        features,
        "SELECT substr(atom, 1, 60) FROM features, json_each(iif(json_valid(attributes), attributes, NULL))"
        " WHERE number = ? AND lower(key) IN ('name', 'gml:name', 'naam', 'nom') AND atom != ''");
    for (size_t i = 0; i < s.stretches.count && out->rows.count < MAX_LABELS; i++) {
        sqlite3_bind_int64(row, 1, s.stretches.items[i].number);
        if (sqlite3_step(row) == SQLITE_ROW)
            query_result_add_row(out, text_in(row, 0), "", 0)->box =
                (box3){s.stretches.items[i].from, s.stretches.items[i].to};
        sqlite3_reset(row);
    }
    sqlite3_finalize(row);
    array_free(&s.stretches);
    hash_map_free(&s.slots);
}

static void pave(void *user, const triangle *t, feature_type type, uint32_t number) {
    (void)number;
    route_grid_add(user, t, type);
}

static void add_route(feature_index *features, v3 from, v3 to, query_result *out) {
    route_grid g = route_grid_around(from, to);
    geometry_visit(features, g.area, pave, &g);
    region way = route_grid_find(&g, from, to);
    for (int i = 0; i < way.count; i++)
        query_result_add_row(out, "", "", 0)->box = (box3){way.points[i], way.points[i]};
    free(g.costs);
}

bool streets_query(feature_index *features, const query *q, query_result *out, error_message *err) {
    double n[4];
    if (!numbers_parse(q->text, n, 4) || !(fabs(n[0]) + fabs(n[1]) < 1e9))
        return fail(err, "expected two places, as X,Y,X,Y");
    if (!(fabs(n[2] - n[0]) < WIDEST_AREA && fabs(n[3] - n[1]) < WIDEST_AREA))
        return fail(err, "the two places are more than 8 km apart");
    v3 first = v3_make(n[0], n[1], 0);
    v3 second = v3_make(n[2], n[3], 0);
    if (q->kind == QUERY_LABELS)
        add_labels(features, (box3){first, second}, out);
    else
        add_route(features, first, second, out);
    return true;
}
