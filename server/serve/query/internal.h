/* internal.h: what the files of the catalogue share. Users' text reaches SQL only as bound values. */
#pragma once
#include "server/geometry/triangle.h"
#include "server/serve/query/feature_index.h"
#include "server/serve/query/legend.h"

#include <pthread.h>
#include <sqlite3.h>

enum { LEGENDS_KEPT = 8 };

struct feature_index {
    pthread_mutex_t lock;
    store *store;
    sqlite3 *db;
    const tree_node *nodes;
    double timeout_ms, deadline_ms;
    query_result paths; /* once they are known: a row for each field, with its JSON path */
    struct {
        char *field;
        legend legend;
    } legends[LEGENDS_KEPT];
    size_t legends_made;
};

/* NULL on failure, which steps to no row. */
sqlite3_stmt *feature_index_prepare(feature_index *features, const char *text);
static inline const char *text_in(sqlite3_stmt *row, int column) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}
/* A JSON path as people read it: addr:street, parts[0].height. Release with free(). */
char *field_name_of(const char *path);

/* features.c. The first adds one row, if there is such a feature. */
bool features_add_row(feature_index *features, int64_t number, query_result *out);
void features_describe(feature_index *features, const query *q, query_result *out);
/* Adds where the nodes have a feature. Unless `tag` is negative, it follows each local one. */
void features_mark(feature_index *features, uint32_t number, box3 box, int tag, query_result *out);
/* geometry.c: those of the leaves that reach into an area, at any height. */
typedef void triangle_visitor(void *user, const triangle *t, feature_type type, uint32_t number);
void geometry_visit(feature_index *features, box3 area, triangle_visitor *visit, void *user);
/* landmarks.c and streets.c */
bool landmarks_query(feature_index *features, const query *q, query_result *out, error_message *err);
bool streets_query(feature_index *features, const query *q, query_result *out, error_message *err);
/* search.c */
bool search_features(feature_index *features, const char *text, query_result *out, error_message *err);
/* classes.c */
void classes_list_fields(feature_index *features, query_result *out);
bool classes_query(feature_index *features, const query *q, query_result *out, error_message *err);
/* Adds a row for each of the first features that pass the filter. */
bool classes_find(feature_index *features, const char *filter_text, size_t most, query_result *out,
                  error_message *err);
