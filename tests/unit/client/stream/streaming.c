/* A connection and a server's session, joined in memory by a link that delays messages. */
#include "client/stream/connection.h"
#include "server/serve/stream/session.h"
#include "tests/unit/check.h"
#include "tests/unit/sample_tree.h"

#include <xxhash.h>

enum { DELAY = 3 };

/* A chunk is told from the others by its place in the tree. Shared ones are all alike. */
static const uint8_t *payload_of(const sample_tree *tree, const chunk_info *info) {
    static uint8_t payload[SAMPLE_BYTES];
    ptrdiff_t index = info->is_shared ? -1 : (const char *)info - (const char *)tree;
    return memcpy(payload, &index, sizeof index);
}

typedef struct pair {
    sample_tree *tree;
    city_header header;
    served_city city;
    session session;
    connection *connection;
    byte_array up[DELAY], down[DELAY];
    rng rng;
    int ticks;
    uint64_t loads, resident;
} pair;

static chunk_state fetch(void *user, const chunk_info *info, const uint8_t **bytes) {
    *bytes = payload_of(((pair *)user)->tree, info);
    return rng_int(&((pair *)user)->rng, 0, 9) ? CHUNK_READY : CHUNK_READING;
}

static bool load(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                 error_message *err) {
    (void)info, (void)packed, (void)resource, (void)err;
    ((pair *)user)->loads++;
    ((pair *)user)->resident++;
    return true;
}

static void unload(void *user, void *resource) {
    (void)resource;
    ((pair *)user)->resident--;
}

static void hash_chunks(sample_tree *tree) {
    for (int id = 0; id < SAMPLE_NODES + SAMPLE_TILES; id++)
        for (chunk_info *c = tree->chunks[id]; c < tree->chunks[id] + SAMPLE_CHUNKS; c++)
            c->hash = XXH3_64bits(payload_of(tree, c), SAMPLE_BYTES);
}

static void join(pair *p, uint64_t budget, size_t max_nodes) {
    *p = (pair){.tree = sample_tree_create(0)};
    hash_chunks(p->tree);
    p->header.bounds = p->tree->nodes[0].box;
    p->city = (served_city){
        .header = &p->header, .nodes = p->tree->nodes, .node_count = SAMPLE_NODES, .fetch = fetch, .user = p};
    session_start(&p->session, &p->city);
    p->connection = connection_create(
        &(connection_desc){.sink = {load, unload, p}, .budget = budget, .max_nodes = max_nodes});
}

static void join_with_relief(pair *p, uint64_t budget, size_t max_nodes) {
    join(p, budget, max_nodes);
    sample_tree_add_relief(p->tree);
    hash_chunks(p->tree);
    p->city.node_count += SAMPLE_TILES;
}

static void part(pair *p) {
    connection_destroy(p->connection);
    assert_int_equal(p->resident, 0);
    session_free(&p->session);
    for (int i = 0; i < DELAY; i++) {
        array_free(&p->up[i]);
        array_free(&p->down[i]);
    }
    array_free(&p->city.scratch);
    free(p->tree);
}

static void tick(pair *p) {
    byte_array *up = &p->up[p->ticks % DELAY];
    byte_array *down = &p->down[p->ticks % DELAY];
    double now = 10.0 * p->ticks++;
    error_message err;
    session_receive(&p->session, up->items, up->count);
    if (!connection_receive(p->connection, down->items, down->count, now, &err) ||
        !connection_update(p->connection, now, 8ull * SAMPLE_MEMORY, &err))
        fail_msg("%s", err.text);
    up->count = down->count = 0;
    connection_send(p->connection, now, up);
    assert_int_not_equal(session_send(&p->session, down), SESSION_OVER);
}

/* Each leaf in view must be drawn exactly once: itself, or by the part of an ancestor that stands for it, or
 * by the tile that it lies in. */
static void expect_no_hole(pair *p, const view *v) {
    draw_list list = connection_draw_list(p->connection);
    assert_true(list.covered);
    frustum f = frustum_of(v);
    for (uint32_t leaf = SAMPLE_NODES - 256; leaf < SAMPLE_NODES; leaf++) {
        int times = 0;
        for (size_t i = 0; i < list.count; i++) {
            const draw_item *item = &list.items[i];
            box3 box = p->tree->nodes[leaf].box;
            if (!draw_item_needs(item, box)) continue;
            times +=
                item->shown_tile && map_rect_overlaps(map_rect_of(item->shown_tile->box), map_rect_of(box));
            uint32_t at = leaf;
            uint32_t quarter = 0;
            for (; at > item->node->id; at = (at - 1) / 4) quarter = (at - 1) % 4;
            times += at == item->node->id && item->prefix >= 2 && quarter >= item->first_feature &&
                     quarter < item->end_feature;
        }
        if (frustum_intersects(&f, p->tree->nodes[leaf].box)) assert_int_equal(times, 1);
    }
}

static void wander(pair *p, uint64_t budget) {
    rng r = {7};
    bool covered = false;
    for (int turn = 0; turn < 60; turn++) {
        view v = sample_view(&r);
        connection_set_view(p->connection, &v);
        int patience = turn % 2 ? 2000 : rng_int(&r, 1, 12);
        for (int i = 0; i < patience && connection_need_of(p->connection) > NEED_BUDGET; i++) {
            tick(p);
            assert_true(p->resident * SAMPLE_MEMORY <= budget);
            covered |= connection_draw_list(p->connection).covered;
            if (covered) expect_no_hole(p, &v);
        }
        if (turn % 2) assert_true(connection_need_of(p->connection) <= NEED_BUDGET);
    }
}

TEST(nothing_is_sent_twice_and_no_frame_has_a_hole) {
    pair p;
    join(&p, UINT64_MAX, 0);
    wander(&p, UINT64_MAX);
    assert_true(p.loads > 300);
    assert_int_equal(p.loads, p.resident);
    assert_int_equal(connection_status_of(p.connection).chunks, p.loads);
    part(&p);
}

TEST(a_small_cache_holds_its_budget_and_every_view_completes) {
    pair p;
    join(&p, 60ull * SAMPLE_MEMORY, 50);
    wander(&p, 60ull * SAMPLE_MEMORY);
    assert_true(p.loads > 5 * p.resident);
    part(&p);
}

TEST(relief_and_geometry_share_out_every_frame_with_no_hole) {
    for (int small = 0; small < 2; small++) {
        uint64_t budget = small ? 90ull * SAMPLE_MEMORY : UINT64_MAX;
        pair p;
        join_with_relief(&p, budget, small ? 80 : 0);
        wander(&p, budget);
        assert_true(small ? p.loads > 3 * p.resident : p.loads == p.resident && p.loads > 200);
        part(&p);
    }
}

TEST(a_shared_chunk_travels_once_and_survives_evictions) {
    for (int small = 0; small < 2; small++) {
        uint64_t budget = small ? 60ull * SAMPLE_MEMORY : UINT64_MAX;
        pair p;
        join(&p, budget, small ? 50 : 0);
        for (int id = 1; id < SAMPLE_NODES; id++) p.tree->chunks[id][SAMPLE_CHUNKS - 1].is_shared = true;
        hash_chunks(p.tree);
        wander(&p, budget);
        connection_status status = connection_status_of(p.connection);
        assert_true(status.chunks > p.loads + 50);
        if (!small) assert_true(status.bytes < (p.loads + 40) * (SAMPLE_BYTES + 20));
        part(&p);
    }
}

static draw_list faded_list(pair *p, double now_ms) {
    draw_list list = connection_draw_list(p->connection);
    connection_fade(p->connection, now_ms, &list);
    return list;
}

TEST(what_is_replaced_fades_out) {
    pair p;
    join(&p, UINT64_MAX, 0);
    view v = sample_view(&(rng){1});
    for (int step = 0; step < 2; step++) {
        v.camera = (camera){v3_make(512, 512, step ? 3000 : 5000), v3_make(512, 512, 0), 45};
        connection_set_view(p.connection, &v);
        while (connection_need_of(p.connection) != NEED_NOTHING) tick(&p);
        assert_int_equal(faded_list(&p, 0).fading_count, step);
    }
    float first = faded_list(&p, 0).fading->fade;
    draw_list later = faded_list(&p, 100);
    assert_true(later.count == 4 && later.fading->node->id == 0 && later.fading->fade > 0 &&
                later.fading->fade < first);
    assert_int_equal(faded_list(&p, 1000).fading_count, 0);
    part(&p);
}

static draw_list settled_above(pair *p, double x, double height) {
    view v = sample_view(&(rng){1});
    v.camera = (camera){v3_make(x, 300, height), v3_make(x, 301, 0), 45};
    connection_set_view(p->connection, &v);
    while (connection_need_of(p->connection) != NEED_NOTHING) tick(p);
    return faded_list(p, 0);
}

TEST(relief_and_geometry_dissolve_into_each_other) {
    for (int rises = 0; rises < 2; rises++) {
        pair p;
        join_with_relief(&p, UINT64_MAX, 0);
        settled_above(&p, 500, rises ? 200 : 1100);
        draw_list list = settled_above(&p, 500, rises ? 1100 : 200);
        assert_true(list.fading_count > 0 && (list.near_count == 0) == rises);
        for (size_t i = 0; i < list.count; i++) assert_true((list.items[i].shown_tile != NULL) == rises);
        for (size_t i = 0; i < list.fading_count; i++)
            assert_true((list.fading[i].shown_tile == NULL) == rises);
        assert_int_equal(faded_list(&p, 1000).fading_count, 0);
        part(&p);
    }
}

TEST(tiles_are_in_order_from_back_to_front) {
    pair p;
    join_with_relief(&p, UINT64_MAX, 0);
    draw_list list = settled_above(&p, 400, 1500);
    assert_true(list.count > 10);
    for (const draw_item *a = list.items; a < list.items + list.count; a++)
        for (const draw_item *b = list.items; b < list.items + list.count; b++) {
            box3 west = a->shown_tile->box;
            box3 east = b->shown_tile->box;
            if (west.max.x == east.min.x && west.min.y == east.min.y)
                assert_true((a->order < b->order) == (west.max.x < 400));
        }
    part(&p);
}

TEST(a_new_socket_or_a_new_city_keeps_the_picture_and_sends_nothing_that_is_held) {
    for (int changes = 0; changes < 2; changes++) {
        pair p;
        join(&p, UINT64_MAX, 0);
        view v = sample_view(&(rng){2});
        connection_set_view(p.connection, &v);
        while (connection_need_of(p.connection) != NEED_NOTHING) tick(&p);
        uint64_t sent = p.city.chunks_sent;
        uint64_t loads = p.loads;
        if (changes) {
            session_change_city(&p.session);
        } else {
            for (int i = 0; i < DELAY; i++) p.up[i].count = p.down[i].count = 0;
            session_free(&p.session);
            session_start(&p.session, &p.city);
            connection_restart(p.connection);
        }
        for (int i = 0; i < 100; i++) {
            tick(&p);
            expect_no_hole(&p, &v);
        }
        assert_false(connection_status_of(p.connection).shows_old_session);
        assert_true(p.city.chunks_named > 10 && p.city.chunks_sent == sent && p.loads == loads);
        part(&p);
    }
}

TEST(the_server_stops_at_its_credit) {
    pair p;
    join(&p, UINT64_MAX, 0);
    view v = {.camera = {v3_make(512, 512, 3000), v3_make(512, 512, 0), 45},
              .width = 1280,
              .height = 720,
              .throttle = THROTTLE_NONE};
    connection_set_view(p.connection, &v);
    connection_send(p.connection, 0, &p.up[0]);
    session_receive(&p.session, p.up[0].items, p.up[0].count);
    while (session_send(&p.session, &p.down[0]) != SESSION_IDLE) continue;
    assert_in_range(p.down[0].count, INITIAL_CREDIT, INITIAL_CREDIT + 2 * SAMPLE_BYTES);
    part(&p);
}

TEST(damaged_messages_end_in_an_error_and_nothing_worse) {
    int refused = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        pair p;
        join(&p, UINT64_MAX, 0);
        rng r = {seed};
        view v = sample_view(&r);
        connection_set_view(p.connection, &v);
        byte_array *up = &p.up[0];
        byte_array *down = &p.down[0];
        connection_send(p.connection, 0, up);
        if (seed % 2) up->items[rng_next(&r) % up->count] ^= 0xc1;
        session_receive(&p.session, up->items, up->count);
        session_send(&p.session, down);
        if (seed % 2 == 0) down->items[rng_next(&r) % MIN_OF(down->count, 400)] ^= 0xc1;
        error_message err;
        refused += !connection_receive(p.connection, down->items, down->count, 0, &err) ||
                   !connection_update(p.connection, 0, UINT64_MAX, &err);
        connection_draw_list(p.connection);
        part(&p);
    }
    assert_true(refused > 50);
}

RUN_TESTS(CASE(a_new_socket_or_a_new_city_keeps_the_picture_and_sends_nothing_that_is_held),
          CASE(relief_and_geometry_share_out_every_frame_with_no_hole),
          CASE(relief_and_geometry_dissolve_into_each_other), CASE(tiles_are_in_order_from_back_to_front),
          CASE(what_is_replaced_fades_out), CASE(a_shared_chunk_travels_once_and_survives_evictions),
          CASE(nothing_is_sent_twice_and_no_frame_has_a_hole),
          CASE(a_small_cache_holds_its_budget_and_every_view_completes), CASE(the_server_stops_at_its_credit),
          CASE(damaged_messages_end_in_an_error_and_nothing_worse))
