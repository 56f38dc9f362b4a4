/* Tests of demand, the ordered list of chunks (node payloads) that a view needs, on a synthetic quadtree. */
#include "protocol/demand.h"

#include "tests/unit/check.h"
#include "tests/unit/sample_tree.h"

/* Computes the demand and returns its number of chunks. It checks that priorities fall, that prefetches
 * come last, that a node's record precedes its chunks, and that those come in order. */
static size_t check_and_count_chunks(const sample_tree *tree, const view *v, uint64_t budget) {
    demand_list demand = {0};
    demand_compute(v, tree->nodes, budget, &demand);
    int prefix[SAMPLE_NODES] = {0};
    bool known[SAMPLE_NODES] = {true};
    size_t chunks = 0;
    for (size_t i = 0; i < demand.count; i++) {
        demand_item item = demand.items[i];
        assert_true(known[item.node->id]);
        assert_true(i == 0 || item.is_prefetch ||
                    (!demand.items[i - 1].is_prefetch && item.priority <= demand.items[i - 1].priority));
        if (item.chunk == DEMAND_CHILDREN) {
            for (int k = 0; k < 4; k++) known[item.node->first_child + k] = true;
        } else {
            assert_int_equal(item.chunk, prefix[item.node->id]);
            prefix[item.node->id]++;
            chunks++;
        }
    }
    array_free(&demand);
    return chunks;
}

TEST(demand_is_ordered_fits_the_budget_and_shrinks_with_the_throttle) {
    sample_tree *tree = sample_tree_create(0);
    rng generator = {1};
    size_t unthrottled_total = 0;
    size_t throttled_total = 0;
    for (int i = 0; i < 200; i++) {
        view v = sample_view(&generator);
        size_t all = check_and_count_chunks(tree, &v, UINT64_MAX);
        assert_int_equal(check_and_count_chunks(tree, &v, 7ull * SAMPLE_MEMORY), MIN_OF(all, 7));
        v.throttle = (throttle){.serial = 1, .state = 2, .distance = 50, .point_size = 3, .resolution = 1};
        unthrottled_total += all;
        throttled_total += check_and_count_chunks(tree, &v, UINT64_MAX);
        v.resting = true;
        assert_int_equal(check_and_count_chunks(tree, &v, UINT64_MAX), all);
    }
    assert_true(2 * throttled_total < unthrottled_total);
    free(tree);
}

static bool contains_item(const demand_list *demand, demand_item item) {
    for (size_t i = 0; i < demand->count; i++)
        if (demand->items[i].node == item.node && demand->items[i].chunk == item.chunk) return true;
    return false;
}

TEST(the_predicted_view_is_prefetched_last) {
    sample_tree *tree = sample_tree_create(0);
    rng generator = {2};
    demand_list moving = {0};
    demand_list arrived = {0};
    size_t added = 0;
    for (int i = 0; i < 50; i++) {
        view v = sample_view(&generator);
        size_t still = check_and_count_chunks(tree, &v, UINT64_MAX);
        v.predicted_motion = v3_scale(v3_normalise(v3_sub(v.camera.target, v.camera.eye)), 200);
        added += check_and_count_chunks(tree, &v, UINT64_MAX) - still;
        /* A budget that just holds the current view cuts off only prefetches. */
        assert_true(demand_compute(&v, tree->nodes, still * SAMPLE_MEMORY, &moving));

        /* The moving view asks for all that the view at its destination needs. */
        demand_compute(&v, tree->nodes, UINT64_MAX, &moving);
        v.camera = (camera){v3_add(v.camera.eye, v.predicted_motion),
                            v3_add(v.camera.target, v.predicted_motion), v.camera.fov};
        v.predicted_motion = (v3){0};
        demand_compute(&v, tree->nodes, UINT64_MAX, &arrived);
        for (size_t k = 0; k < arrived.count; k++) assert_true(contains_item(&moving, arrived.items[k]));
    }
    assert_true(added > 500);
    array_free(&moving);
    array_free(&arrived);
    free(tree);
}

TEST(an_occluded_subtree_comes_after_what_is_visible) {
    sample_tree *tree = sample_tree_create(0);
    view v = sample_view(&(rng){1});
    v.camera = (camera){v3_make(100, -200, 100), v3_make(400, 500, 0), 70};
    size_t all = check_and_count_chunks(tree, &v, UINT64_MAX);
    size_t occluded = 0;
    v.occluded[v.occluded_count++] = 1;
    assert_int_equal(check_and_count_chunks(tree, &v, UINT64_MAX), all);

    /* Once node 1 or one of its descendants has come, nothing else does. */
    demand_list demand = {0};
    demand_compute(&v, tree->nodes, UINT64_MAX, &demand);
    for (size_t i = 0; i < demand.count; i++) {
        uint32_t ancestor = demand.items[i].node->id;
        while (ancestor > 4) ancestor = (ancestor - 1) / 4;
        assert_true(ancestor == 1 || !occluded);
        if (ancestor == 1) occluded++;
    }
    assert_true(occluded > 20);
    array_free(&demand);
    free(tree);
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

TEST(a_relief_tile_is_refined_sooner_at_the_side_of_the_image) {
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

RUN_TESTS(CASE(a_relief_tile_is_refined_sooner_at_the_side_of_the_image),
          CASE(the_predicted_view_is_prefetched_last), CASE(an_occluded_subtree_comes_after_what_is_visible),
          CASE(demand_is_ordered_fits_the_budget_and_shrinks_with_the_throttle),
          CASE(error_is_allowed_up_to_half_a_pixel))
