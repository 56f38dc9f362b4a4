/* Textures that are abstracted a share at a time. */
#include "client/desktop/offscreen.h"
#include "client/render/gl/render_target.h"
#include "client/render/gpu_chunk.h"
#include "client/style/abstraction.h"
#include "common/random.h"
#include "tests/unit/check.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

enum { WIDTH = 48, HEIGHT = 150, PIXELS = WIDTH * HEIGHT };

static uint32_t photograph[PIXELS];
static const tree_node node;
static const scenario drawn = {.levels = {{{.style = STYLE_ABSTRACT}}}, .level_counts = {1}};
static const styling style = {.scenario = &drawn, .saliency = &drawn.saliency};

static void *load(void) {
    gpu_chunk c = {
        .width = WIDTH, .height = HEIGHT, .texture = texture_create(GL_RGBA8, WIDTH, HEIGHT, GL_LINEAR)};
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, photograph);
    return copy_bytes(&c, sizeof c);
}

static draw_item item_of(void **resources, int prefix) {
    return (draw_item){.node = &node, .prefix = prefix, .resources = resources};
}

static draw_list list_of(const draw_item *item) {
    return (draw_list){.items = item, .count = 1};
}

static void unload(void *resources[2]) {
    for (int i = 0; i < 2; i++) gpu_chunk_unload(&(hni_atlas){0}, resources[i]);
}

TEST(bands_add_up_to_the_whole_and_the_plain_texture_stands_in) {
    void *resources[] = {load(), load()};
    const draw_item items[] = {item_of(resources, 1), item_of(resources + 1, 1)};
    uint64_t memory = 0;
    int frames = 1;
    for (; !items_abstract((draw_list){.items = items, .count = 2}, &style, 1, &memory); frames++) {
        assert_true(frames < 10);
        assert_int_equal(item_abstracted(&items[0], &style) == item_texture(&items[0]), frames < 5);
        assert_int_equal(item_abstracted(&items[1], &style), item_texture(&items[1]));
    }
    assert_int_equal(frames, 10);
    static uint32_t wanted[PIXELS];
    static uint32_t got[PIXELS];
    memcpy(wanted, photograph, sizeof wanted);
    abstract_image(wanted, WIDTH, HEIGHT);
    glBindTexture(GL_TEXTURE_2D, item_abstracted(&items[1], &style));
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, got);
    assert_memory_equal(got, wanted, sizeof wanted);
    assert_int_equal(memory, 2 * sizeof wanted);
    unload(resources);
    assert_int_equal(memory, 0);
}

TEST(a_coarser_abstraction_stays_until_the_finer_is_ready) {
    void *resources[] = {load(), load()};
    const draw_item coarse = item_of(resources, 1);
    const draw_item fine = item_of(resources, 2);
    uint64_t memory = 0;
    assert_true(items_abstract(list_of(&coarse), &style, INT64_MAX, &memory));
    assert_false(items_abstract(list_of(&fine), &style, 1, &memory));
    assert_int_equal(item_abstracted(&fine, &style), item_abstracted(&coarse, &style));
    assert_true(items_abstract(list_of(&fine), &style, INT64_MAX, &memory));
    assert_int_not_equal(item_abstracted(&fine, &style), item_abstracted(&coarse, &style));
    unload(resources);
}

TEST(a_scenario_with_no_such_style_takes_no_work) {
    void *resources[] = {load(), NULL};
    const draw_item item = item_of(resources, 2);
    static const scenario empty;
    const styling real = {.scenario = &empty, .saliency = &drawn.saliency};
    uint64_t memory = 0;
    assert_true(items_abstract(list_of(&item), &real, 1, &memory));
    assert_int_equal(memory, 0);
    unload(resources);
}

int main(void) {
    offscreen context = {0};
    error_message err;
    if (!offscreen_open(&context, &err)) {
        print_error("%s\n", err.text);
        return 1;
    }
    rng r = {5};
    for (int i = 0; i < PIXELS; i++) photograph[i] = 0x010101u * (uint32_t)rng_int(&r, 60, 200);
    const struct CMUnitTest tests[] = {CASE(bands_add_up_to_the_whole_and_the_plain_texture_stands_in),
                                       CASE(a_coarser_abstraction_stays_until_the_finer_is_ready),
                                       CASE(a_scenario_with_no_such_style_takes_no_work)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
#ifdef __SANITIZE_ADDRESS__
    /* Before the GL driver is unloaded, as in the viewer. */
    __lsan_do_leak_check();
#endif
    offscreen_close(&context);
    return failed;
}
