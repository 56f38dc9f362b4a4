/* parts.h: what the files of the catalogue share. Users' text reaches SQL only as bound values. */
#pragma once
#include "server/catalogue/catalogue.h"
#include "server/catalogue/legend.h"
#include "server/model/feature.h"

#include <pthread.h>
#include <sqlite3.h>

enum { LEGENDS_KEPT = 8 };

struct catalogue {
    pthread_mutex_t lock;
    store *store;
    sqlite3 *db;
    const tree_node *nodes;
    double most_ms, deadline_ms;
    answer paths; /* once they are known: a row for each field, with its JSON path */
    struct {
        char *field;
        legend legend;
    } legends[LEGENDS_KEPT];
    size_t legends_made;
};

/* NULL on failure, which steps to no row. */
sqlite3_stmt *catalogue_prepare(catalogue *c, const char *text);
static inline const char *text_in(sqlite3_stmt *row, int column) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}
/* A JSON path as people read it: addr:street, parts[0].height. Release with free(). */
char *field_name_of(const char *path);

/* features.c. The first adds one row, if there is such a feature. */
bool features_add_row(catalogue *c, int64_t number, answer *out);
void features_describe(catalogue *c, const query *q, answer *out);
/* Adds where the nodes have a feature. Unless `tag` is negative, it follows each local one. */
void features_mark(catalogue *c, uint32_t number, box3 box, int tag, answer *out);
/* geometry.c: those of the leaves that reach into an area, at any height. */
typedef void triangle_visitor(void *user, const triangle *t, feature_type type, uint32_t number);
void geometry_visit(catalogue *c, box3 area, triangle_visitor *visit, void *user);
/* landmarks.c and streets.c */
bool landmarks_answer(catalogue *c, const query *q, answer *out, failure *err);
bool streets_answer(catalogue *c, const query *q, answer *out, failure *err);
/* search.c */
bool search_features(catalogue *c, const char *text, answer *out, failure *err);
/* classes.c */
void classes_list_fields(catalogue *c, answer *out);
bool classes_answer(catalogue *c, const query *q, answer *out, failure *err);
/* Adds a row for each of the first features that pass the filter. */
bool classes_find(catalogue *c, const char *filter_text, size_t most, answer *out, failure *err);
