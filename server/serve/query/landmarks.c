/* Chooses the landmarks of a scene: the buildings that a viewer enlarges in the distance, to help people find
 * their bearings. The query lists some by id. The rest come from the first MAX_CANDIDATES objects that pass
 * its filter: the buildings among them are taken tallest first, unless they are close to a landmark already
 * chosen. For each one the result gives the direction from which it is best seen, and the nodes of the
 * level-of-detail tree that show it. */
#include "protocol/saliency.h"
#include "server/serve/query/best_view.h"
#include "server/serve/query/internal.h"

#include <assert.h>

enum {
    /* These two limits bound the time of a query. */
    MAX_CANDIDATES = 1500, /* features (city objects) that pass the filter */
    MAX_TRIANGLES = 20000, /* of one landmark, to find its best view */
    /* A candidate is rejected if it is nearer to a chosen landmark than this many times that one's height. */
    SPACING_IN_HEIGHTS = 2,
};

typedef struct landmark_mesh {
    uint32_t number; /* of the feature */
    triangle_array triangles;
} landmark_mesh;

static void collect_triangle(void *user, const triangle *face, feature_type type, uint32_t number) {
    (void)type;
    landmark_mesh *collected = user;
    if (number == collected->number && collected->triangles.count < MAX_TRIANGLES)
        array_push(&collected->triangles, *face);
}

/* Adds the feature with this id, if there is one and the result is not full. */
static void add_landmark(feature_index *features, const char *id, query_result *out) {
    u32_array numbers = {0};
    store_find_features(features->store, id, &numbers);
    size_t row_index = out->rows.count;
    if (numbers.count && row_index < SALIENCY_MAX_LANDMARKS &&
        features_add_row(features, numbers.items[0], out)) {
        assert(out->rows.count == row_index + 1);
        result_row *row = &out->rows.items[row_index];
        landmark_mesh collected = {.number = numbers.items[0]};
        geometry_visit(features, row->box, collect_triangle, &collected);
        /* A row's `number` is usually the feature's type. For a landmark it is the best view, in degrees. */
        row->number = (uint32_t)best_view_of(collected.triangles.items, collected.triangles.count);
        array_free(&collected.triangles);
        features_add_nodes(features, collected.number, row->box, (int)row_index, out);
    }
    array_free(&numbers);
}

/* Ties are broken by id. */
static int tallest_first(const void *left, const void *right) {
    const result_row *a = left;
    const result_row *b = right;
    int order = COMPARE(box3_size(b->box).z, box3_size(a->box).z);
    return order ? order : strcmp(a->value, b->value);
}

static bool is_near_any_landmark(box3 box, const query_result *landmarks) {
    for (size_t i = 0; i < landmarks->rows.count; i++) {
        box3 chosen = landmarks->rows.items[i].box;
        if (box3_overlaps(box, chosen, SPACING_IN_HEIGHTS * box3_size(chosen).z)) return true;
    }
    return false;
}

bool landmarks_query(feature_index *features, const query *request, query_result *out, error_message *err) {
    char *ids = copy_text(request->text); /* one on each line */
    for (char *rest = ids; rest;) {
        const char *id = strsep(&rest, "\n");
        if (*id) add_landmark(features, id, out);
    }
    free(ids);
    if (!*request->filter) return true;

    query_result candidates = {0};
    bool ok = classes_find(features, request->filter, MAX_CANDIDATES, &candidates, err);
    array_sort(&candidates.rows, tallest_first);
    for (size_t i = 0; i < candidates.rows.count; i++) {
        const result_row *candidate = &candidates.rows.items[i]; /* value is its id, and number its type */
        if (candidate->number == FEATURE_BUILDING && !is_near_any_landmark(candidate->box, out))
            add_landmark(features, candidate->value, out);
    }
    query_result_free(&candidates);
    return ok;
}
