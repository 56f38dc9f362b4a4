/* internal.h: what the files behind feature_index.h share. All of it runs with the index's lock held.
 *
 * A feature is one city object, such as a building. It has an id, the text that the source data gave it, and
 * a number, which is its key in the city file and counts from 1. The geometry of a node of the
 * level-of-detail tree refers to features by a small index of its own, the local feature. An attribute that
 * features can be coloured or filtered by is a field. A landmark is a building that viewers enlarge in the
 * distance. Users' text reaches SQL only as bound values. */
#pragma once
#include "server/geometry/triangle.h"
#include "server/serve/query/feature_index.h"
#include "server/serve/query/legend.h"
#include "server/store/sql.h"

#include <pthread.h>
#include <sqlite3.h>

/* The attributes that hold a feature's name in OpenStreetMap, CityGML, Dutch and French data, as SQL. */
#define NAME_KEYS_SQL "('name', 'gml:name', 'naam', 'nom')"

enum { LEGEND_CACHE_SIZE = 8 };

typedef struct cached_legend {
    char *field; /* NULL in an unused slot */
    field_legend legend;
} cached_legend;

struct feature_index {
    pthread_mutex_t lock;
    store *store;
    sqlite3 *db;
    const tree_node *nodes; /* by id; node 0 is the root */
    double timeout_ms;
    /* When the running query must end, by clock_ms(). SQLite interrupts a statement that runs past it. */
    double deadline_ms;
    /* The city's fields, once they have been needed: a row for each, with its name, its JSON path, and an
     * estimate of how many features have it. */
    query_result fields;
    cached_legend legends[LEGEND_CACHE_SIZE]; /* a new legend replaces the oldest */
    size_t legends_made;
};

/* feature_index.c */

/* Converts a JSON path to the name that people see: $."addr:street" to addr:street. The caller frees it. */
char *field_name_of(const char *path);

/* features.c */

enum { NO_LANDMARK = -1 };
/* Adds a row with a feature's label, id, type and bounds. Returns false if there is no such feature. */
bool features_add_row(feature_index *features, int64_t number, query_result *out);
/* Answers QUERY_PICK and QUERY_FEATURE. */
void features_describe(feature_index *features, const query *request, query_result *out);
/* Adds an entry for each node that shows a feature, which lies in `box`. The entry lists the local features
 * that stand for it in that node, as u16. If the feature is a landmark, `landmark_row` is its row in the
 * result, and follows each of them. Otherwise pass NO_LANDMARK. */
void features_add_nodes(feature_index *features, uint32_t number, box3 box, int landmark_row,
                        query_result *out);

/* geometry.c */

typedef void triangle_visitor(void *user, const triangle *face, feature_type type, uint32_t number);
/* Visits the finest triangles whose bounds overlap an area in x and y. It stops early at the deadline. */
void geometry_visit(feature_index *features, box3 area, triangle_visitor *visit, void *user);

/* landmarks.c: answers QUERY_LANDMARKS. */
bool landmarks_query(feature_index *features, const query *request, query_result *out, error_message *err);

/* streets.c: answers QUERY_LABELS and QUERY_ROUTE. */
bool streets_query(feature_index *features, const query *request, query_result *out, error_message *err);

/* search.c: answers QUERY_SEARCH. */
void search_features(feature_index *features, const char *text, query_result *out);

/* classes.c */

/* Answers QUERY_FIELDS. */
void classes_list_fields(feature_index *features, query_result *out);
/* Answers QUERY_LEGEND and QUERY_CLASSES. */
bool classes_query(feature_index *features, const query *request, query_result *out, error_message *err);
/* Adds a row for each feature that passes a filter, until there are `max_rows` or the deadline has passed. */
bool classes_find(feature_index *features, const char *filter_text, size_t max_rows, query_result *out,
                  error_message *err);
