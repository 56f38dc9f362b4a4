/* Landmarks: those that are listed, and then the tallest that pass a filter and stand apart. */
#include "protocol/saliency.h"
#include "server/serve/query/best_view.h"
#include "server/serve/query/internal.h"

enum { MAX_CANDIDATES = 1500, MAX_TRIANGLES = 20000 };

typedef struct feature_builder {
    uint32_t number;
    triangle_array triangles;
} feature_builder;

static void collect(void *user, const triangle *t, feature_type type, uint32_t number) {
    (void)type;
    feature_builder *builder = user;
    if (number == builder->number && builder->triangles.count < MAX_TRIANGLES)
        array_push(&builder->triangles, *t);
}

static void add(feature_index *features, const char *id, query_result *out) {
    u32_array numbers = {0};
    store_find_features(features->store, id, &numbers);
    if (numbers.count && out->rows.count < SALIENCY_MAX_LANDMARKS &&
        features_add_row(features, numbers.items[0], out)) {
        result_row *row = &out->rows.items[out->rows.count - 1];
        feature_builder builder = {.number = numbers.items[0]};
        geometry_visit(features, row->box, collect, &builder);
        row->number = (uint32_t)best_view_of(builder.triangles.items, builder.triangles.count);
        array_free(&builder.triangles);
        features_mark(features, builder.number, row->box, (int)out->rows.count - 1, out);
    }
    array_free(&numbers);
}

static int tallest_first(const void *left, const void *right) {
    const result_row *a = left;
    const result_row *b = right;
    int order = COMPARE(box3_size(b->box).z, box3_size(a->box).z);
    return order ? order : strcmp(a->value, b->value);
}

bool landmarks_query(feature_index *features, const query *q, query_result *out, error_message *err) {
    char *ids = copy_text(q->text);
    char *rest = ids;
    for (const char *id; (id = strsep(&rest, "\n"));)
        if (*id) add(features, id, out);
    free(ids);
    query_result found = {0};
    bool ok = !*q->filter || classes_find(features, q->filter, MAX_CANDIDATES, &found, err);
    array_sort(&found.rows, tallest_first);
    for (size_t i = 0; i < found.rows.count; i++) {
        box3 box = found.rows.items[i].box;
        bool is_apart = found.rows.items[i].number == FEATURE_BUILDING;
        for (size_t k = 0; k < out->rows.count; k++)
            is_apart &= !box3_overlaps(box, out->rows.items[k].box, 2 * box3_size(out->rows.items[k].box).z);
        if (is_apart) add(features, found.rows.items[i].value, out);
    }
    query_result_free(&found);
    return ok;
}
