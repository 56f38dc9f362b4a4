#include "protocol/demand.h"

#include "tests/unit/check.h"
#include "tests/unit/sample_tree.h"

static size_t count_wants(const sample_tree *t, const view *v, uint64_t budget) {
    demand_list wants = {0};
    demand_compute(v, t->nodes, budget, &wants);
    int prefix[SAMPLE_NODES] = {0};
    bool known[SAMPLE_NODES] = {true};
    size_t chunks = 0;
    for (size_t i = 0; i < wants.count; i++) {
        demand_item w = wants.items[i];
        assert_true(known[w.node->id]);
        assert_true(i == 0 || w.is_prefetch ||
                    (!wants.items[i - 1].is_prefetch && w.priority <= wants.items[i - 1].priority));
        for (int k = 0; w.chunk == DEMAND_CHILDREN && k < 4; k++) known[w.node->first_child + k] = true;
        if (w.chunk != DEMAND_CHILDREN) assert_int_equal(w.chunk, prefix[w.node->id]++);
        chunks += w.chunk != DEMAND_CHILDREN;
    }
    array_free(&wants);
    return chunks;
}

TEST(wants_are_prefixes_in_order_and_shrink_with_the_throttle) {
    sample_tree *t = sample_tree_create(0);
    rng r = {1};
    size_t free_total = 0;
    size_t throttled_total = 0;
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

static bool is_wanted(const demand_list *wants, demand_item w) {
    for (size_t i = 0; i < wants->count; i++)
        if (wants->items[i].node == w.node && wants->items[i].chunk == w.chunk) return true;
    return false;
}

TEST(what_lies_ahead_is_wanted_last) {
    sample_tree *t = sample_tree_create(0);
    rng r = {2};
    demand_list moving = {0};
    demand_list there = {0};
    size_t added = 0;
    for (int i = 0; i < 50; i++) {
        view v = sample_view(&r);
        size_t still = count_wants(t, &v, UINT64_MAX);
        v.predicted_motion = v3_scale(v3_normalise(v3_sub(v.camera.target, v.camera.eye)), 200);
        added += count_wants(t, &v, UINT64_MAX) - still;
        assert_true(demand_compute(&v, t->nodes, still * SAMPLE_MEMORY, &moving));
        demand_compute(&v, t->nodes, UINT64_MAX, &moving);
        v.camera = (camera){v3_add(v.camera.eye, v.predicted_motion),
                            v3_add(v.camera.target, v.predicted_motion), v.camera.fov};
        v.predicted_motion = (v3){0};
        demand_compute(&v, t->nodes, UINT64_MAX, &there);
        for (size_t k = 0; k < there.count; k++) assert_true(is_wanted(&moving, there.items[k]));
    }
    assert_true(added > 500);
    array_free(&moving);
    array_free(&there);
    free(t);
}

TEST(a_hidden_node_and_all_below_it_come_after_what_is_seen) {
    sample_tree *t = sample_tree_create(0);
    view v = sample_view(&(rng){1});
    v.camera = (camera){v3_make(100, -200, 100), v3_make(400, 500, 0), 70};
    size_t all = count_wants(t, &v, UINT64_MAX);
    size_t hidden = 0;
    v.occluded[v.occluded_count++] = 1;
    assert_int_equal(count_wants(t, &v, UINT64_MAX), all);
    demand_list wants = {0};
    demand_compute(&v, t->nodes, UINT64_MAX, &wants);
    for (size_t i = 0; i < wants.count; i++) {
        uint32_t top = wants.items[i].node->id;
        while (top > 4) top = (top - 1) / 4;
        assert_true(top == 1 || !hidden);
        hidden += top == 1;
    }
    assert_true(hidden > 20);
    array_free(&wants);
    free(t);
}

TEST(error_is_allowed_up_to_half_a_pixel) {
    view v = {.camera = {v3_make(0, 0, 0), v3_make(0, 1, 0), 90},
              .width = 1000,
              .height = 1000,
              .tolerance = VIEW_TOLERANCE,
              .throttle = THROTTLE_NONE};
    frustum f = frustum_of(&v);
    assert_near(frustum_allowed_error(&f, 500), 0.5, 1e-9);
    assert_true(frustum_intersects(&f, (box3){v3_make(9, 10, 0), v3_make(11, 10, 0)}));
    assert_false(frustum_intersects(&f, (box3){v3_make(10.1, 9, 0), v3_make(11, 10, 0)}));
    assert_false(frustum_intersects(&f, (box3){v3_make(-1, -9, -1), v3_make(1, -1, 1)}));
}

TEST(a_tile_gives_way_sooner_at_the_side_of_the_picture) {
    view v = {.camera = {v3_make(0, -6000, 6000), v3_make(0, 0, 0), 45},
              .width = 1280,
              .height = 720,
              .tolerance = VIEW_TOLERANCE,
              .throttle = THROTTLE_NONE};
    const tree_node tile = {.child_count = 4, .error = 4.5f, .texel = 16, .box = {.max = {{100, 100, 10}}}};
    frustum ahead = frustum_of(&v);
    v.camera.target.x = 5500;
    frustum aside = frustum_of(&v);
    assert_false(demand_of_node(&ahead, &tile).refine);
    assert_true(demand_of_node(&aside, &tile).refine);
}

RUN_TESTS(CASE(a_tile_gives_way_sooner_at_the_side_of_the_picture), CASE(what_lies_ahead_is_wanted_last),
          CASE(a_hidden_node_and_all_below_it_come_after_what_is_seen),
          CASE(wants_are_prefixes_in_order_and_shrink_with_the_throttle),
          CASE(error_is_allowed_up_to_half_a_pixel))
