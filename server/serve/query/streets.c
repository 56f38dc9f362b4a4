/* Answers the two queries about streets: where their names can be written on a map, and how to walk from one
 * point to another. A city file has the streets' surfaces, but no centre lines and no graph, so both are
 * worked out from decoded triangles. */
#include "common/hash_map.h"
#include "common/text.h"
#include "protocol/saliency.h"
#include "server/serve/query/internal.h"
#include "server/serve/query/route_grid.h"

#include <assert.h>

/* The largest distance between a query's two points along x or y, in metres. It bounds what is decoded. */
#define MAX_EXTENT 8200.0
/* A bound on |x| + |y| of a point. No projected coordinate system has coordinates this large. */
#define MAX_COORDINATE_SUM 1e9

enum { MAX_LABELS = 600 };

/* A straight piece of a street's centre line, along which its name can be written. */
typedef struct street_segment {
    uint32_t number; /* the street's key in the city file's table `features` */
    v3 from;
    v3 to;
} street_segment;

typedef struct label_candidates {
    ARRAY(street_segment) segments; /* the longest of each street */
    hash_map slots;                 /* from a feature's number to its index in `segments` */
} label_candidates;

/* A street is assumed to be a strip of rectangles, each cut into two triangles. A triangle's longest side is
 * then a diagonal, whose midpoint is on the centre line, and its second longest runs along the street. */
static void keep_longest_segment(void *user, const triangle *face, feature_type type, uint32_t number) {
    label_candidates *candidates = user;
    if (type != FEATURE_ROAD) return;
    v3 sides[3];
    int longest = 0;
    for (int i = 0; i < 3; i++) {
        sides[i] = v3_sub(face->corners[(i + 1) % 3], face->corners[i]);
        if (v3_length(sides[i]) > v3_length(sides[longest])) longest = i;
    }
    v3 a = sides[(longest + 1) % 3];
    v3 b = sides[(longest + 2) % 3];
    v3 along = v3_length(a) > v3_length(b) ? a : b;
    v3 midpoint = v3_add_scaled(face->corners[longest], sides[longest], 0.5);
    street_segment segment = {.number = number,
                              .from = v3_add_scaled(midpoint, along, -0.5),
                              .to = v3_add_scaled(midpoint, along, 0.5)};

    uint32_t slot = *hash_map_get_or_add(&candidates->slots, number, (uint32_t)candidates->segments.count);
    if (slot == candidates->segments.count) array_push(&candidates->segments, segment);
    street_segment *kept = &candidates->segments.items[slot];
    if (v3_length(along) > v3_distance(kept->from, kept->to)) *kept = segment;
}

static int longest_first(const void *left, const void *right) {
    const street_segment *a = left;
    const street_segment *b = right;
    return COMPARE(v3_distance(b->from, b->to), v3_distance(a->from, a->to));
}

/* Adds a row for each street that has a name. The two corners of the row's box are the segment's ends. */
static void add_labels(feature_index *features, box3 area, query_result *out) {
    label_candidates candidates = {0};
    geometry_visit(features, area, keep_longest_segment, &candidates);
    array_sort(&candidates.segments, longest_first);

    sqlite3_stmt *select_name = sql_prepare(
        features->db,
        "SELECT substr(atom, 1, 60) FROM features, json_each(iif(json_valid(attributes), attributes, NULL))"
        " WHERE number = ? AND lower(key) IN " NAME_KEYS_SQL " AND atom != ''");
    for (size_t i = 0; i < candidates.segments.count && out->rows.count < MAX_LABELS; i++) {
        const street_segment *segment = &candidates.segments.items[i];
        sqlite3_bind_int64(select_name, 1, segment->number);
        if (sqlite3_step(select_name) == SQLITE_ROW) {
            result_row *row = query_result_add_row(out, column_text(select_name, 0), "", 0);
            row->box = (box3){.min = segment->from, .max = segment->to};
        }
        sqlite3_reset(select_name);
    }
    sqlite3_finalize(select_name);
    array_free(&candidates.segments);
    hash_map_free(&candidates.slots);
}

static void add_to_grid(void *user, const triangle *face, feature_type type, uint32_t number) {
    (void)number;
    route_grid_add(user, face, type);
}

/* Adds a row for each point of the route, with the point as its box. */
static void add_route(feature_index *features, v3 from, v3 to, query_result *out) {
    route_grid grid = route_grid_around(from, to);
    geometry_visit(features, grid.area, add_to_grid, &grid);
    region path = route_grid_find(&grid, from, to);
    for (int i = 0; i < path.count; i++)
        query_result_add_row(out, "", "", 0)->box = (box3){.min = path.points[i], .max = path.points[i]};
    free(grid.costs);
}

bool streets_query(feature_index *features, const query *request, query_result *out, error_message *err) {
    assert(request->kind == QUERY_LABELS || request->kind == QUERY_ROUTE);
    /* The comparisons are written so that NAN fails them. */
    double coordinates[4]; /* x and y of two points */
    if (!numbers_parse(request->text, coordinates, 4) ||
        !(fabs(coordinates[0]) + fabs(coordinates[1]) < MAX_COORDINATE_SUM))
        return fail(err, "expected two places, as X,Y,X,Y");
    v3 first = v3_make(coordinates[0], coordinates[1], 0);
    v3 second = v3_make(coordinates[2], coordinates[3], 0);
    if (!(fabs(second.x - first.x) < MAX_EXTENT && fabs(second.y - first.y) < MAX_EXTENT))
        return fail(err, "the two places are more than 8 km apart");

    if (request->kind == QUERY_LABELS)
        add_labels(features, (box3){.min = first, .max = second}, out);
    else
        add_route(features, first, second, out);
    return true;
}
