#include "client/render/label_pass.h"

#include "client/render/gl/render_target.h"
#include "common/random.h"

/* Nominal pixels: the height of a label, whose letters are half as high, and how far apart two of one name
 * are. */
#define STREET_SIZE 23.0
#define LANDMARK_SIZE 27.0
#define REPEAT_GAP 420.0

enum { FIELD_REACH = 7, MAX_SHOWN = 90, MAX_KEPT = 600, NEW_A_FRAME = 3 };

typedef struct label_image {
    GLuint texture;
    int width;
    bool was_shown;
} label_image;

/* A seed lies where the coverage passes a half, between two pixels. */
static label_image make_image(const styling *style, const char *text) {
    byte_array coverage = {0};
    style->rasterise_text(text, &coverage);
    int width = (int)(coverage.count / LABEL_TEXT_HEIGHT);
    distance_map field = {0};
    distance_map_begin(&field, width, LABEL_TEXT_HEIGHT, (v3){0}, 1);
    for (int y = 0; y + 1 < LABEL_TEXT_HEIGHT; y++)
        for (int x = 0; x + 1 < width; x++)
            for (int down = 0; down < 2; down++) {
                double a = coverage.items[y * width + x] - 127.5;
                double b = coverage.items[(y + down) * width + x + !down] - 127.5;
                if (a * b < 0)
                    distance_map_seed(&field, x + 0.5 + !down * a / (a - b), y + 0.5 + down * a / (a - b));
            }
    distance_map_flood(&field, FIELD_REACH);
    for (int i = 0; i < width * LABEL_TEXT_HEIGHT; i++)
        field.distances[i] =
            fminf(field.distances[i], FIELD_REACH) * (coverage.items[i] > 127 ? -1.0f : 1.0f);
    label_image made = {texture_create(GL_R16F, width, LABEL_TEXT_HEIGHT, GL_LINEAR), .width = width};
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, width, LABEL_TEXT_HEIGHT, GL_RED, GL_FLOAT, field.distances);
    distance_map_free(&field);
    array_free(&coverage);
    return made;
}

static uint64_t key_of(const char *text) {
    uint64_t key = 0;
    while (*text) key = hash_add(key, (uint8_t)*text++);
    return key;
}

/* `allowance` is how many more images may be made. */
static void try_label(label_pass *p, const styling *style, const char *text, label_box box, double size,
                      int *allowance) {
    uint32_t slot = hash_map_get(&p->slots, key_of(text));
    box.half_height = size * style->pixel_ratio / 2;
    if (slot == NO_INDEX) {
        box.half_width = 0.4 * box.half_height * (double)strlen(text);
        if (!*allowance || !label_place(&p->boxes, box)) return;
        p->boxes.count--;
        --*allowance;
        slot = *hash_map_get_or_add(&p->slots, key_of(text), (uint32_t)p->images.count);
        array_push(&p->images, make_image(style, text));
    }
    for (size_t i = 0; i < p->shown.count; i++)
        if (p->shown.items[i] == slot &&
            v3_distance(p->boxes.items[i].middle, box.middle) < REPEAT_GAP * style->pixel_ratio)
            return;
    box.half_width = box.half_height * p->images.items[slot].width / LABEL_TEXT_HEIGHT;
    if (p->shown.count < MAX_SHOWN && label_place(&p->boxes, box)) array_push(&p->shown, slot);
}

void label_pass_place(label_pass *p, const render_frame *frame) {
    const styling *style = frame->style;
    if (p->images.count > MAX_KEPT) label_pass_free(p);
    /* While the camera moves, those that were shown come first, so that they do not flicker. */
    for (size_t i = 0; i < p->images.count; i++) p->images.items[i].was_shown = false;
    for (size_t i = 0; !frame->view.resting && i < p->shown.count; i++)
        if (p->shown.items[i] != NO_INDEX) p->images.items[p->shown.items[i]].was_shown = true;
    p->boxes.count = p->shown.count = 0;
    if (!style || !style->scenario->has_labels) return;
    p->is_dark = style->scenario->levels[THEME_TERRAIN][0].style == STYLE_BLUEPRINT;
    const query_result *landmarks = &frame->queries->results[QUERY_LANDMARKS];
    const query_result *streets = &frame->queries->results[QUERY_LABELS];
    frustum f = frustum_of(&frame->view);
    int allowance = frame->view.resting ? MAX_KEPT : NEW_A_FRAME;
    label_box box;
    for (size_t i = 0; i < MIN_OF((size_t)style->saliency->landmark_count, landmarks->rows.count); i++) {
        v3 foot = style->saliency->landmarks[i].base;
        if (strcmp(landmarks->rows.items[i].name, landmarks->rows.items[i].value) == 0 ||
            label_project(&f, foot, foot, &box) < 0)
            continue;
        box.middle.y -= 0.4 * LANDMARK_SIZE * style->pixel_ratio;
        try_label(p, style, landmarks->rows.items[i].name, box, LANDMARK_SIZE, &allowance);
    }
    /* No name is written across a landmark. */
    for (const landmark *l = style->saliency->landmarks;
         l < style->saliency->landmarks + style->saliency->landmark_count; l++) {
        if (label_project(&f, l->base, l->base, &box) < 0 || landmark_blend(style->saliency, l, f.eye) == 0)
            continue;
        double size = 0.4 * l->radius * landmark_scale_at(style->saliency, l, f.eye) * f.focal /
                      v3_distance(l->base, f.eye);
        array_push(&p->boxes,
                   (label_box){v3_add(box.middle, v3_make(0, size, 0)), box.along, 0.7 * size, size});
        array_push(&p->shown, NO_INDEX);
    }
    for (size_t n = 0; n < 2 * streets->rows.count; n++) {
        const result_row *street =
            &streets->rows.items[n < streets->rows.count ? n : n - streets->rows.count];
        uint32_t slot = hash_map_get(&p->slots, key_of(street->name));
        bool is_due = (slot != NO_INDEX && p->images.items[slot].was_shown) == (n < streets->rows.count);
        if (is_due && label_project(&f, street->box.min, street->box.max, &box) >
                          2.5 * (double)strlen(street->name) * style->pixel_ratio)
            try_label(p, style, street->name, box, STREET_SIZE, &allowance);
    }
}

void label_pass_draw(const label_pass *p, program_cache *shaders, int width, int height) {
    if (!p->shown.count) return;
    GLuint no_vertices;
    glGenVertexArrays(1, &no_vertices);
    glBindVertexArray(no_vertices);
    program_use(shaders, "label.vert", "label.frag", (shader_variant){0});
    glUniform2f(program_uniform(shaders, "picture"), (float)width, (float)height);
    glUniform1i(program_uniform(shaders, "is_dark"), p->is_dark);
    glEnable(GL_BLEND);
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
    for (size_t i = 0; i < p->shown.count; i++) {
        const label_box *b = &p->boxes.items[i];
        if (p->shown.items[i] == NO_INDEX) continue;
        glUniform4f(program_uniform(shaders, "place"), (float)b->middle.x, (float)b->middle.y,
                    (float)b->along.x, (float)b->along.y);
        glUniform2f(program_uniform(shaders, "half_size"), (float)b->half_width, (float)b->half_height);
        texture_bind(UNIT_IMAGE, p->images.items[p->shown.items[i]].texture);
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
    }
    glDisable(GL_BLEND);
    glDeleteVertexArrays(1, &no_vertices);
}

void label_pass_free(label_pass *p) {
    for (size_t i = 0; i < p->images.count; i++) glDeleteTextures(1, &p->images.items[i].texture);
    array_free(&p->images);
    hash_map_free(&p->slots);
    array_free(&p->boxes);
    array_free(&p->shown);
}
