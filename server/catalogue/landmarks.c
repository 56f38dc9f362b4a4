/* Landmarks: those that are listed, and then the tallest that pass a filter and stand apart. */
#include "protocol/interest.h"
#include "server/catalogue/best_view.h"
#include "server/catalogue/parts.h"

enum { MOST_CANDIDATES = 1500, MOST_TRIANGLES = 20000 };

typedef struct shape {
    uint32_t number;
    triangle_array triangles;
} shape;

static void collect(void *user, const triangle *t, feature_type type, uint32_t number) {
    (void)type;
    shape *s = user;
    if (number == s->number && s->triangles.count < MOST_TRIANGLES) array_push(&s->triangles, *t);
}

static void add(catalogue *c, const char *id, answer *out) {
    u32_array numbers = {0};
    store_find_features(c->store, id, &numbers);
    if (numbers.count && out->rows.count < INTEREST_MAX_LANDMARKS &&
        features_add_row(c, numbers.items[0], out)) {
        answer_row *row = &out->rows.items[out->rows.count - 1];
        shape s = {.number = numbers.items[0]};
        geometry_visit(c, row->box, collect, &s);
        row->number = (uint32_t)best_view_of(s.triangles.items, s.triangles.count);
        array_free(&s.triangles);
        features_mark(c, s.number, row->box, (int)out->rows.count - 1, out);
    }
    array_free(&numbers);
}

static int tallest_first(const void *left, const void *right) {
    const answer_row *a = left, *b = right;
    int order = COMPARE(box3_size(b->box).z, box3_size(a->box).z);
    return order ? order : strcmp(a->value, b->value);
}

bool landmarks_answer(catalogue *c, const query *q, answer *out, failure *err) {
    char *ids = copy_text(q->text), *rest = ids;
    for (const char *id; (id = strsep(&rest, "\n"));)
        if (*id) add(c, id, out);
    free(ids);
    answer found = {0};
    bool ok = !*q->filter || classes_find(c, q->filter, MOST_CANDIDATES, &found, err);
    array_sort(&found.rows, tallest_first);
    for (size_t i = 0; i < found.rows.count; i++) {
        box3 box = found.rows.items[i].box;
        bool is_apart = found.rows.items[i].number == FEATURE_BUILDING;
        for (size_t k = 0; k < out->rows.count; k++)
            is_apart &= !box3_overlaps(box, out->rows.items[k].box, 2 * box3_size(out->rows.items[k].box).z);
        if (is_apart) add(c, found.rows.items[i].value, out);
    }
    answer_free(&found);
    return ok;
}
