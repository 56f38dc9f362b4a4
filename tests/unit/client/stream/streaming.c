/* Tests the streaming protocol from end to end. A viewer's connection and a server's session are joined in
 * memory, with a delay on every message, and stream the synthetic quadtree of sample_tree.h. Relief is the
 * second tree, of height-field tiles, that is drawn in the distance. */
#include "client/stream/connection.h"
#include "server/serve/stream/session.h"
#include "tests/unit/check.h"
#include "tests/unit/sample_tree.h"

#include <xxhash.h>

/* A message arrives this many ticks after it is sent. A tick is 10 ms. */
enum { DELAY_TICKS = 3 };

enum { SAMPLE_LEAVES = 256 };

/* Returns a chunk's bytes, which are made unique by its offset in the tree. Shared chunks are all alike. */
static const uint8_t *payload_of(const sample_tree *tree, const chunk_info *info) {
    static uint8_t payload[SAMPLE_BYTES];
    ptrdiff_t index = info->is_shared ? -1 : (const char *)info - (const char *)tree;
    return memcpy(payload, &index, sizeof index);
}

/* A server and a viewer, and the messages between them. */
typedef struct loopback {
    sample_tree *tree;
    city_header header;
    served_city city;
    session session;
    connection *connection;
    byte_array up[DELAY_TICKS];   /* a ring of the messages in flight to the server */
    byte_array down[DELAY_TICKS]; /* a ring of those to the viewer */
    rng rng;
    int ticks;
    uint64_t loads;    /* chunks that the viewer has ever loaded */
    uint64_t resident; /* those that it has not unloaded */
} loopback;

/* The server's store, in which one read in ten is not ready yet. */
static chunk_state fetch(void *user, const chunk_info *info, const uint8_t **bytes) {
    *bytes = payload_of(((loopback *)user)->tree, info);
    return rng_int(&((loopback *)user)->rng, 0, 9) ? CHUNK_READY : CHUNK_READING;
}

static bool load(void *user, const chunk_info *info, const uint8_t *compressed, void **resource,
                 error_message *err) {
    (void)info;
    (void)compressed;
    (void)resource;
    (void)err;
    ((loopback *)user)->loads++;
    ((loopback *)user)->resident++;
    return true;
}

static void unload(void *user, void *resource) {
    (void)resource;
    ((loopback *)user)->resident--;
}

static void hash_chunks(sample_tree *tree) {
    for (int id = 0; id < SAMPLE_NODES + SAMPLE_TILES; id++)
        for (chunk_info *c = tree->chunks[id]; c < tree->chunks[id] + SAMPLE_CHUNKS; c++)
            c->hash = XXH3_64bits(payload_of(tree, c), SAMPLE_BYTES);
}

static void loopback_open(loopback *loop, uint64_t budget, size_t max_nodes) {
    *loop = (loopback){.tree = sample_tree_create(0)};
    hash_chunks(loop->tree);
    loop->header.bounds = loop->tree->nodes[0].box;
    loop->city = (served_city){.header = &loop->header,
                               .nodes = loop->tree->nodes,
                               .node_count = SAMPLE_NODES,
                               .fetch = fetch,
                               .user = loop};
    session_start(&loop->session, &loop->city);
    loop->connection = connection_create(
        &(connection_desc){.sink = {load, unload, loop}, .budget = budget, .max_nodes = max_nodes});
}

static void loopback_open_with_relief(loopback *loop, uint64_t budget, size_t max_nodes) {
    loopback_open(loop, budget, max_nodes);
    sample_tree_add_relief(loop->tree);
    hash_chunks(loop->tree);
    loop->city.node_count += SAMPLE_TILES;
}

static void loopback_close(loopback *loop) {
    connection_destroy(loop->connection);
    assert_int_equal(loop->resident, 0);
    session_free(&loop->session);
    for (int i = 0; i < DELAY_TICKS; i++) {
        array_free(&loop->up[i]);
        array_free(&loop->down[i]);
    }
    array_free(&loop->city.scratch);
    free(loop->tree);
}

/* Delivers the oldest message in each direction, lets the viewer load up to eight chunks, and sends the next.
 */
static void tick(loopback *loop) {
    byte_array *up = &loop->up[loop->ticks % DELAY_TICKS];
    byte_array *down = &loop->down[loop->ticks % DELAY_TICKS];
    double now = 10.0 * loop->ticks++;
    error_message err;
    session_receive(&loop->session, up->items, up->count);
    if (!connection_receive(loop->connection, down->items, down->count, now, &err) ||
        !connection_update(loop->connection, now, 8ull * SAMPLE_MEMORY, &err))
        fail_msg("%s", err.text);
    up->count = down->count = 0;
    connection_send(loop->connection, now, up);
    assert_int_not_equal(session_send(&loop->session, down), SESSION_OVER);
}

/* Each leaf in view must be drawn exactly once: as itself, as part of a coarser ancestor, or by the relief
 * tile that it lies in. */
static void expect_no_hole(loopback *loop, const view *v) {
    draw_list list = connection_draw_list(loop->connection);
    assert_true(list.covered);
    frustum f = frustum_of(v);
    for (uint32_t leaf = SAMPLE_NODES - SAMPLE_LEAVES; leaf < SAMPLE_NODES; leaf++) {
        int times = 0;
        for (size_t i = 0; i < list.count; i++) {
            const draw_item *item = &list.items[i];
            box3 box = loop->tree->nodes[leaf].box;
            if (!draw_item_needs(item, box)) continue;
            if (item->shown_tile && map_rect_overlaps(map_rect_of(item->shown_tile->box), map_rect_of(box)))
                times++;

            /* Climb to the item's node. In this tree, its local feature n is the coarse version of child n.
             */
            uint32_t ancestor = leaf;
            uint32_t quadrant = 0;
            for (; ancestor > item->node->id; ancestor = (ancestor - 1) / 4) quadrant = (ancestor - 1) % 4;
            bool is_complete = item->prefix >= 2;
            bool has_quadrant = quadrant >= item->first_feature && quadrant < item->end_feature;
            if (ancestor == item->node->id && is_complete && has_quadrant) times++;
        }
        if (frustum_intersects(&f, loop->tree->nodes[leaf].box)) assert_int_equal(times, 1);
    }
}

/* Jumps between random views. Every other one is left before it has loaded, and the rest must complete. The
 * budget is checked on every tick, and from the first covered view on there must be no hole. */
static void visit_random_views(loopback *loop, uint64_t budget) {
    rng r = {7};
    bool covered = false;
    for (int step = 0; step < 60; step++) {
        view v = sample_view(&r);
        connection_set_view(loop->connection, &v);
        int max_ticks = step % 2 ? 2000 : rng_int(&r, 1, 12);
        for (int i = 0; i < max_ticks && connection_need_of(loop->connection) > NEED_BUDGET; i++) {
            tick(loop);
            assert_true(loop->resident * SAMPLE_MEMORY <= budget);
            covered |= connection_draw_list(loop->connection).covered;
            if (covered) expect_no_hole(loop, &v);
        }
        if (step % 2) assert_true(connection_need_of(loop->connection) <= NEED_BUDGET);
    }
}

TEST(nothing_is_sent_twice_and_no_frame_has_a_hole) {
    loopback loop;
    loopback_open(&loop, UINT64_MAX, 0);
    visit_random_views(&loop, UINT64_MAX);
    assert_true(loop.loads > 300);
    assert_int_equal(loop.loads, loop.resident);
    assert_int_equal(connection_status_of(loop.connection).chunks, loop.loads);
    loopback_close(&loop);
}

TEST(a_small_cache_keeps_to_its_budget_and_every_view_completes) {
    loopback loop;
    loopback_open(&loop, 60ull * SAMPLE_MEMORY, 50);
    visit_random_views(&loop, 60ull * SAMPLE_MEMORY);
    assert_true(loop.loads > 5 * loop.resident);
    loopback_close(&loop);
}

TEST(relief_and_geometry_cover_every_frame_with_no_hole_or_overlap) {
    for (int is_small = 0; is_small < 2; is_small++) {
        uint64_t budget = is_small ? 90ull * SAMPLE_MEMORY : UINT64_MAX;
        loopback loop;
        loopback_open_with_relief(&loop, budget, is_small ? 80 : 0);
        visit_random_views(&loop, budget);
        assert_true(is_small ? loop.loads > 3 * loop.resident
                             : loop.loads == loop.resident && loop.loads > 200);
        loopback_close(&loop);
    }
}

TEST(a_shared_chunk_travels_once_and_survives_evictions) {
    for (int is_small = 0; is_small < 2; is_small++) {
        uint64_t budget = is_small ? 60ull * SAMPLE_MEMORY : UINT64_MAX;
        loopback loop;
        loopback_open(&loop, budget, is_small ? 50 : 0);
        for (int id = 1; id < SAMPLE_NODES; id++) loop.tree->chunks[id][SAMPLE_CHUNKS - 1].is_shared = true;
        hash_chunks(loop.tree);
        visit_random_views(&loop, budget);
        connection_status status = connection_status_of(loop.connection);
        assert_true(status.chunks > loop.loads + 50);
        if (!is_small) assert_true(status.bytes < (loop.loads + 40) * (SAMPLE_BYTES + 20));
        loopback_close(&loop);
    }
}

static draw_list faded_list(loopback *loop, double now_ms) {
    draw_list list = connection_draw_list(loop->connection);
    connection_fade(loop->connection, now_ms, &list);
    return list;
}

TEST(what_is_replaced_fades_out) {
    loopback loop;
    loopback_open(&loop, UINT64_MAX, 0);
    view v = sample_view(&(rng){1});
    for (int step = 0; step < 2; step++) {
        v.camera = (camera){v3_make(512, 512, step ? 3000 : 5000), v3_make(512, 512, 0), 45};
        connection_set_view(loop.connection, &v);
        while (connection_need_of(loop.connection) != NEED_NOTHING) tick(&loop);
        assert_int_equal(faded_list(&loop, 0).fading_count, step);
    }
    float first = faded_list(&loop, 0).fading->fade;
    draw_list later = faded_list(&loop, 100);
    assert_true(later.count == 4 && later.fading->node->id == 0 && later.fading->fade > 0 &&
                later.fading->fade < first);
    assert_int_equal(faded_list(&loop, 1000).fading_count, 0);
    loopback_close(&loop);
}

/* Looks down from a height, streams until nothing is missing, and returns the draw list. */
static draw_list settled_above(loopback *loop, double x, double height) {
    view v = sample_view(&(rng){1});
    v.camera = (camera){v3_make(x, 300, height), v3_make(x, 301, 0), 45};
    connection_set_view(loop->connection, &v);
    while (connection_need_of(loop->connection) != NEED_NOTHING) tick(loop);
    return faded_list(loop, 0);
}

TEST(relief_and_geometry_dissolve_into_each_other) {
    for (int is_climbing = 0; is_climbing < 2; is_climbing++) {
        loopback loop;
        loopback_open_with_relief(&loop, UINT64_MAX, 0);
        settled_above(&loop, 500, is_climbing ? 200 : 1100);
        draw_list list = settled_above(&loop, 500, is_climbing ? 1100 : 200);
        assert_true(list.fading_count > 0 && (list.near_count == 0) == is_climbing);
        for (size_t i = 0; i < list.count; i++)
            assert_true((list.items[i].shown_tile != NULL) == is_climbing);
        for (size_t i = 0; i < list.fading_count; i++)
            assert_true((list.fading[i].shown_tile == NULL) == is_climbing);
        assert_int_equal(faded_list(&loop, 1000).fading_count, 0);
        loopback_close(&loop);
    }
}

TEST(tiles_are_in_order_from_back_to_front) {
    loopback loop;
    loopback_open_with_relief(&loop, UINT64_MAX, 0);
    draw_list list = settled_above(&loop, 400, 1500);
    assert_true(list.count > 10);
    for (const draw_item *a = list.items; a < list.items + list.count; a++)
        for (const draw_item *b = list.items; b < list.items + list.count; b++) {
            box3 west = a->shown_tile->box;
            box3 east = b->shown_tile->box;
            if (west.max.x == east.min.x && west.min.y == east.min.y)
                assert_true((a->order < b->order) == (west.max.x < 400));
        }
    loopback_close(&loop);
}

TEST(a_new_socket_or_city_keeps_the_image_and_sends_no_resident_chunk) {
    for (int changes_city = 0; changes_city < 2; changes_city++) {
        loopback loop;
        loopback_open(&loop, UINT64_MAX, 0);
        view v = sample_view(&(rng){2});
        connection_set_view(loop.connection, &v);
        while (connection_need_of(loop.connection) != NEED_NOTHING) tick(&loop);
        uint64_t sent = loop.city.chunks_sent;
        uint64_t loads = loop.loads;
        if (changes_city) {
            session_change_city(&loop.session);
        } else {
            for (int i = 0; i < DELAY_TICKS; i++) loop.up[i].count = loop.down[i].count = 0;
            session_free(&loop.session);
            session_start(&loop.session, &loop.city);
            connection_restart(loop.connection);
        }
        for (int i = 0; i < 100; i++) {
            tick(&loop);
            expect_no_hole(&loop, &v);
        }
        assert_false(connection_status_of(loop.connection).shows_old_session);
        assert_true(loop.city.chunks_named > 10 && loop.city.chunks_sent == sent && loop.loads == loads);
        loopback_close(&loop);
    }
}

TEST(the_server_stops_at_its_credit) {
    loopback loop;
    loopback_open(&loop, UINT64_MAX, 0);
    view v = {.camera = {v3_make(512, 512, 3000), v3_make(512, 512, 0), 45},
              .width = 1280,
              .height = 720,
              .throttle = THROTTLE_NONE};
    connection_set_view(loop.connection, &v);
    connection_send(loop.connection, 0, &loop.up[0]);
    session_receive(&loop.session, loop.up[0].items, loop.up[0].count);
    while (session_send(&loop.session, &loop.down[0]) != SESSION_IDLE) continue;
    assert_in_range(loop.down[0].count, INITIAL_CREDIT, INITIAL_CREDIT + 2 * SAMPLE_BYTES);
    loopback_close(&loop);
}

TEST(damaged_messages_end_in_an_error_and_nothing_worse) {
    int refused = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        loopback loop;
        loopback_open(&loop, UINT64_MAX, 0);
        rng r = {seed};
        view v = sample_view(&r);
        connection_set_view(loop.connection, &v);
        byte_array *up = &loop.up[0];
        byte_array *down = &loop.down[0];
        connection_send(loop.connection, 0, up);
        if (seed % 2) up->items[rng_next(&r) % up->count] ^= 0xc1;
        session_receive(&loop.session, up->items, up->count);
        session_send(&loop.session, down);
        if (seed % 2 == 0) down->items[rng_next(&r) % MIN_OF(down->count, 400)] ^= 0xc1;
        error_message err;
        refused += !connection_receive(loop.connection, down->items, down->count, 0, &err) ||
                   !connection_update(loop.connection, 0, UINT64_MAX, &err);
        connection_draw_list(loop.connection);
        loopback_close(&loop);
    }
    assert_true(refused > 50);
}

RUN_TESTS(CASE(a_new_socket_or_city_keeps_the_image_and_sends_no_resident_chunk),
          CASE(relief_and_geometry_cover_every_frame_with_no_hole_or_overlap),
          CASE(relief_and_geometry_dissolve_into_each_other), CASE(tiles_are_in_order_from_back_to_front),
          CASE(what_is_replaced_fades_out), CASE(a_shared_chunk_travels_once_and_survives_evictions),
          CASE(nothing_is_sent_twice_and_no_frame_has_a_hole),
          CASE(a_small_cache_keeps_to_its_budget_and_every_view_completes),
          CASE(the_server_stops_at_its_credit), CASE(damaged_messages_end_in_an_error_and_nothing_worse))
