#include "protocol/demand.h"

#include "tests/unit/check.h"
#include "tests/unit/sample_tree.h"

static size_t count_wants(const sample_tree *t, const view *v, uint64_t budget) {
    want_list wants = {0};
    frustum f = frustum_of(v);
    demand_list(&f, t->nodes, budget, &wants);
    int prefix[SAMPLE_NODES] = {0};
    bool known[SAMPLE_NODES] = {true};
    size_t chunks = 0;
    for (size_t i = 0; i < wants.count; i++) {
        want w = wants.items[i];
        assert_true(known[w.node->id]);
        assert_true(i == 0 || w.priority <= wants.items[i - 1].priority);
        for (int k = 0; w.chunk == WANT_CHILDREN && k < 4; k++) known[w.node->first_child + k] = true;
        if (w.chunk != WANT_CHILDREN) assert_int_equal(w.chunk, prefix[w.node->id]++);
        chunks += w.chunk != WANT_CHILDREN;
    }
    array_free(&wants);
    return chunks;
}

TEST(wants_are_prefixes_in_order_and_shrink_with_the_throttle) {
    sample_tree *t = sample_tree_create(0);
    rng r = {1};
    size_t free_total = 0, throttled_total = 0;
    for (int i = 0; i < 200; i++) {
        view v = sample_view(&r);
        size_t all = count_wants(t, &v, UINT64_MAX);
        assert_int_equal(count_wants(t, &v, 7ull * SAMPLE_MEMORY), MIN_OF(all, 7));
        v.throttle = (throttle){1, 2, 50, 3, 1};
        free_total += all;
        throttled_total += count_wants(t, &v, UINT64_MAX);
        v.resting = true;
        assert_int_equal(count_wants(t, &v, UINT64_MAX), all);
    }
    assert_true(2 * throttled_total < free_total);
    free(t);
}

TEST(error_is_allowed_up_to_half_a_pixel) {
    view v = {{v3_make(0, 0, 0), v3_make(0, 1, 0), 90}, 1000, 1000, VIEW_TOLERANCE, false, THROTTLE_NONE};
    frustum f = frustum_of(&v);
    assert_near(frustum_allowed_error(&f, 500), 0.5, 1e-9);
    assert_true(frustum_sees(&f, (box3){v3_make(9, 10, 0), v3_make(11, 10, 0)}));
    assert_false(frustum_sees(&f, (box3){v3_make(10.1, 9, 0), v3_make(11, 10, 0)}));
    assert_false(frustum_sees(&f, (box3){v3_make(-1, -9, -1), v3_make(1, -1, 1)}));
}

RUN_TESTS(CASE(wants_are_prefixes_in_order_and_shrink_with_the_throttle),
          CASE(error_is_allowed_up_to_half_a_pixel))
