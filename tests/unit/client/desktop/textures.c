/* textures.c: tests that textures are abstracted (simplified, for a stylised scenario) a strip of rows at a
 * time, so that no frame takes long, and that something suitable is drawn meanwhile. It needs OpenGL. */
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
/* With the smallest budget, each frame does one strip, and a texture of this height has five. */
enum { SMALLEST_BUDGET = 1, FRAMES_PER_TEXTURE = 5 };

static uint32_t photograph[PIXELS]; /* grey noise */
static const tree_node node;
static const scenario abstract_scenario = {.levels = {{{.style = STYLE_ABSTRACT}}}, .level_counts = {1}};
static const styling style = {.scenario = &abstract_scenario, .saliency = &abstract_scenario.saliency};

/* Returns a chunk on the GPU that has the photograph as its texture. */
static void *load_chunk(void) {
    gpu_chunk chunk = {
        .width = WIDTH, .height = HEIGHT, .texture = texture_create(GL_RGBA8, WIDTH, HEIGHT, GL_LINEAR)};
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, photograph);
    return copy_bytes(&chunk, sizeof chunk);
}

/* Returns an item that draws the first `prefix` of these chunks. Later chunks count as finer. */
static draw_item item_of(void **resources, int prefix) {
    return (draw_item){.node = &node, .prefix = prefix, .resources = resources};
}

static draw_list list_of(const draw_item *item) {
    return (draw_list){.items = item, .count = 1};
}

static void unload_chunks(void *resources[2]) {
    for (int i = 0; i < 2; i++) gpu_chunk_unload(&(hni_atlas){0}, resources[i]);
}

TEST(strips_add_up_to_the_whole_and_the_plain_texture_is_the_fallback) {
    void *resources[] = {load_chunk(), load_chunk()};
    const draw_item items[] = {item_of(resources, 1), item_of(resources + 1, 1)};
    uint64_t memory = 0;
    int frames = 1;
    for (; !draw_list_abstract_textures((draw_list){.items = items, .count = 2}, &style, SMALLEST_BUDGET,
                                        &memory);
         frames++) {
        assert_true(frames < 2 * FRAMES_PER_TEXTURE);
        bool first_is_plain = draw_item_abstracted_texture(&items[0], &style) == draw_item_texture(&items[0]);
        assert_int_equal(first_is_plain, frames < FRAMES_PER_TEXTURE);
        assert_int_equal(draw_item_abstracted_texture(&items[1], &style), draw_item_texture(&items[1]));
    }
    assert_int_equal(frames, 2 * FRAMES_PER_TEXTURE);

    /* The result is the same as that of abstracting the whole image at once. */
    static uint32_t expected[PIXELS];
    static uint32_t actual[PIXELS];
    memcpy(expected, photograph, sizeof expected);
    abstract_image(expected, WIDTH, HEIGHT);
    glBindTexture(GL_TEXTURE_2D, draw_item_abstracted_texture(&items[1], &style));
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, actual);
    assert_memory_equal(actual, expected, sizeof expected);
    assert_int_equal(memory, 2 * sizeof expected);
    unload_chunks(resources);
    assert_int_equal(memory, 0);
}

TEST(a_coarser_abstraction_stays_until_the_finer_is_ready) {
    void *resources[] = {load_chunk(), load_chunk()};
    const draw_item coarse = item_of(resources, 1);
    const draw_item fine = item_of(resources, 2);
    uint64_t memory = 0;
    assert_true(draw_list_abstract_textures(list_of(&coarse), &style, INT64_MAX, &memory));
    assert_false(draw_list_abstract_textures(list_of(&fine), &style, SMALLEST_BUDGET, &memory));
    assert_int_equal(draw_item_abstracted_texture(&fine, &style),
                     draw_item_abstracted_texture(&coarse, &style));
    assert_true(draw_list_abstract_textures(list_of(&fine), &style, INT64_MAX, &memory));
    assert_int_not_equal(draw_item_abstracted_texture(&fine, &style),
                         draw_item_abstracted_texture(&coarse, &style));
    unload_chunks(resources);
}

TEST(a_scenario_without_the_abstract_style_takes_no_work) {
    void *resources[] = {load_chunk(), NULL};
    const draw_item item = item_of(resources, 2);
    static const scenario empty;
    const styling realistic = {.scenario = &empty, .saliency = &abstract_scenario.saliency};
    uint64_t memory = 0;
    assert_true(draw_list_abstract_textures(list_of(&item), &realistic, SMALLEST_BUDGET, &memory));
    assert_int_equal(memory, 0);
    unload_chunks(resources);
}

int main(void) {
    offscreen context = {0};
    error_message err;
    if (!offscreen_open(&context, &err)) {
        print_error("%s\n", err.text);
        return 1;
    }
    rng noise = {5};
    for (int i = 0; i < PIXELS; i++) photograph[i] = 0x010101u * (uint32_t)rng_int(&noise, 60, 200);
    const struct CMUnitTest tests[] = {CASE(strips_add_up_to_the_whole_and_the_plain_texture_is_the_fallback),
                                       CASE(a_coarser_abstraction_stays_until_the_finer_is_ready),
                                       CASE(a_scenario_without_the_abstract_style_takes_no_work)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
#ifdef __SANITIZE_ADDRESS__
    /* Check now and not at exit: once the GL driver is unloaded, what its globals held looks leaked. */
    __lsan_do_leak_check();
#endif
    offscreen_close(&context);
    return failed;
}
