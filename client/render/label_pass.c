/* Lays out and draws labels. Layout is greedy: landmarks come first and then streets, and a label is dropped
 * if it would touch one that is already there. A name's distance field is made when it first fits. */
#include "client/render/label_pass.h"

#include "client/render/gl/render_target.h"
#include "common/random.h"

#include <assert.h>

/* These four are in pixels at a pixel ratio of 1. A label's letters are half as high as the label. */
#define STREET_LABEL_HEIGHT 23.0
#define LANDMARK_LABEL_HEIGHT 27.0
#define MIN_REPEAT_DISTANCE 420.0 /* between two labels with the same name */
#define MIN_LENGTH_PER_BYTE 2.5   /* the length on screen that a street needs for each byte of its name */

/* Half of full coverage, where the outline of a letter lies. */
#define HALF_COVERAGE 127.5
/* An estimate of the width of a label for each byte of its text, as a fraction of its height. */
#define WIDTH_PER_BYTE 0.4

/* Texels to which distances are computed. shaders/label.frag draws the halo out to 5. */
enum { FIELD_RADIUS = 7 };
/* Limits on the labels in a frame, on the cached textures, and on the textures that one frame may make while
 * the camera moves. The last limit trades how soon labels appear against the frame's time. */
enum { MAX_BOXES = 90, MAX_TEXTURES = 600, MAX_NEW_TEXTURES_WHILE_MOVING = 3 };

typedef struct label_texture {
    GLuint texture;
    int width;      /* texels; the height is LABEL_TEXT_HEIGHT */
    bool was_shown; /* it was shown in the frame before; always false while the camera rests */
} label_texture;

/* The state of laying out one frame. */
typedef struct label_layout {
    label_pass *pass;
    const styling *style;
    frustum frustum;
    int texture_budget; /* how many more textures it may make */
} label_layout;

/* Seeds the outline of the letters: wherever the coverage crosses a half between two neighbouring pixels. */
static void seed_outline(distance_map *field, const uint8_t *coverage, int width) {
    for (int y = 0; y + 1 < LABEL_TEXT_HEIGHT; y++)
        for (int x = 0; x + 1 < width; x++) {
            double here = coverage[y * width + x] - HALF_COVERAGE;
            double right = coverage[y * width + x + 1] - HALF_COVERAGE;
            double below = coverage[(y + 1) * width + x] - HALF_COVERAGE;
            if (here * right < 0) distance_map_seed(field, x + 0.5 + here / (here - right), y + 0.5);
            if (here * below < 0) distance_map_seed(field, x + 0.5, y + 0.5 + here / (here - below));
        }
}

static label_texture create_label_texture(const styling *style, const char *text) {
    byte_array coverage = {0};
    style->rasterise_text(text, &coverage);
    int width = (int)(coverage.count / LABEL_TEXT_HEIGHT);

    distance_map field = {0};
    /* The field has its corner at the origin and cells of size 1, so its distances are in texels. */
    distance_map_begin(&field, width, LABEL_TEXT_HEIGHT, (v3){0}, 1);
    seed_outline(&field, coverage.items, width);
    distance_map_flood(&field, FIELD_RADIUS);
    for (int i = 0; i < width * LABEL_TEXT_HEIGHT; i++) {
        /* Distances are negative inside a letter. */
        float sign = coverage.items[i] > 127 ? -1.0f : 1.0f;
        field.distances[i] = fminf(field.distances[i], FIELD_RADIUS) * sign;
    }

    label_texture result = {.texture = texture_create(GL_R16F, width, LABEL_TEXT_HEIGHT, GL_LINEAR),
                            .width = width};
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, width, LABEL_TEXT_HEIGHT, GL_RED, GL_FLOAT, field.distances);
    distance_map_free(&field);
    array_free(&coverage);
    return result;
}

static uint64_t hash_label(const char *text) {
    uint64_t hash = 0;
    for (const char *c = text; *c; c++) hash = hash_add(hash, (uint8_t)*c);
    return hash;
}

static bool is_shown_nearby(const label_layout *layout, uint32_t texture_index, v3 centre) {
    const label_pass *pass = layout->pass;
    for (size_t i = 0; i < pass->box_textures.count; i++)
        if (pass->box_textures.items[i] == texture_index &&
            v3_distance(pass->boxes.items[i].centre, centre) <
                MIN_REPEAT_DISTANCE * layout->style->pixel_ratio)
            return true;
    return false;
}

/* Adds a label if there is space for it. `box` has its centre and direction. */
static void try_label(label_layout *layout, const char *text, label_box box, double height) {
    label_pass *pass = layout->pass;
    box.half_height = height * layout->style->pixel_ratio / 2;
    uint32_t texture_index = hash_map_get(&pass->texture_by_text, hash_label(text));
    if (texture_index == NO_INDEX) {
        /* Make a texture only if a box of its estimated width would fit. */
        box.half_width = WIDTH_PER_BYTE * box.half_height * (double)strlen(text);
        if (!layout->texture_budget || !label_add_if_free(&pass->boxes, box)) return;
        pass->boxes.count--; /* the box was added only as a trial */
        layout->texture_budget--;
        texture_index =
            *hash_map_get_or_add(&pass->texture_by_text, hash_label(text), (uint32_t)pass->textures.count);
        array_push(&pass->textures, create_label_texture(layout->style, text));
    }

    if (is_shown_nearby(layout, texture_index, box.centre)) return;
    box.half_width = box.half_height * pass->textures.items[texture_index].width / LABEL_TEXT_HEIGHT;
    if (pass->box_textures.count < MAX_BOXES && label_add_if_free(&pass->boxes, box))
        array_push(&pass->box_textures, texture_index);
}

/* Labels each landmark (a building that a scenario enlarges) just below its base. The server's result has a
 * row for each, with its id in `value`. */
static void lay_out_landmarks(label_layout *layout, const query_result *result) {
    const saliency_model *saliency = layout->style->saliency;
    for (size_t i = 0; i < MIN_OF((size_t)saliency->landmark_count, result->rows.count); i++) {
        const result_row *row = &result->rows.items[i];
        v3 base = saliency->landmarks[i].base;
        bool has_only_an_id = strcmp(row->name, row->value) == 0;
        label_box box;
        if (has_only_an_id || label_project(&layout->frustum, base, base, &box) < 0) continue;
        box.centre.y -= 0.4 * LANDMARK_LABEL_HEIGHT * layout->style->pixel_ratio;
        try_label(layout, row->name, box, LANDMARK_LABEL_HEIGHT);
    }
}

/* Reserves a box over each enlarged landmark, so that no street name is written across it. The box stands on
 * the landmark's base, is 0.8 enlarged radii high, and is 0.7 times as wide as that. */
static void reserve_landmarks(label_layout *layout) {
    const saliency_model *saliency = layout->style->saliency;
    v3 eye = layout->frustum.eye;
    for (int i = 0; i < saliency->landmark_count; i++) {
        const landmark *building = &saliency->landmarks[i];
        label_box box;
        if (label_project(&layout->frustum, building->base, building->base, &box) < 0) continue;
        if (landmark_blend(saliency, building, eye) == 0) continue;
        box.half_height = 0.4 * building->radius * landmark_scale_at(saliency, building, eye) *
                          layout->frustum.focal / v3_distance(building->base, eye);
        box.half_width = 0.7 * box.half_height;
        box.centre = v3_add(box.centre, v3_make(0, box.half_height, 0));
        array_push(&layout->pass->boxes, box);
        array_push(&layout->pass->box_textures, NO_INDEX);
    }
}

/* Labels either the streets whose names were shown in the frame before, or the others. Each row of the result
 * is a street, and its box has the two ends of a stretch of street as its corners. */
static void lay_out_streets(label_layout *layout, const query_result *result, bool previously_shown) {
    const label_pass *pass = layout->pass;
    for (size_t i = 0; i < result->rows.count; i++) {
        const result_row *street = &result->rows.items[i];
        uint32_t texture_index = hash_map_get(&pass->texture_by_text, hash_label(street->name));
        bool was_shown = texture_index != NO_INDEX && pass->textures.items[texture_index].was_shown;
        if (was_shown != previously_shown) continue;

        label_box box;
        double length = label_project(&layout->frustum, street->box.min, street->box.max, &box);
        if (length > MIN_LENGTH_PER_BYTE * (double)strlen(street->name) * layout->style->pixel_ratio)
            try_label(layout, street->name, box, STREET_LABEL_HEIGHT);
    }
}

void label_pass_lay_out(label_pass *pass, const render_frame *frame) {
    const styling *style = frame->style;
    if (pass->textures.count > MAX_TEXTURES) label_pass_free(pass);

    /* While the camera moves, the labels that were shown keep priority, so that they do not flicker. At rest
     * the layout depends on the view alone. */
    for (size_t i = 0; i < pass->textures.count; i++) pass->textures.items[i].was_shown = false;
    for (size_t i = 0; !frame->view.resting && i < pass->box_textures.count; i++)
        if (pass->box_textures.items[i] != NO_INDEX)
            pass->textures.items[pass->box_textures.items[i]].was_shown = true;
    pass->boxes.count = 0;
    pass->box_textures.count = 0;
    if (!style || !style->scenario->has_labels) return;

    /* The map counts as dark if the terrain's base style is the blueprint. */
    pass->is_dark = style->scenario->levels[THEME_TERRAIN][0].style == STYLE_BLUEPRINT;
    label_layout layout = {.pass = pass,
                           .style = style,
                           .frustum = frustum_of(&frame->view),
                           .texture_budget =
                               frame->view.resting ? MAX_TEXTURES : MAX_NEW_TEXTURES_WHILE_MOVING};
    lay_out_landmarks(&layout, &frame->queries->results[QUERY_LANDMARKS]);
    reserve_landmarks(&layout);
    lay_out_streets(&layout, &frame->queries->results[QUERY_LABELS], /* previously_shown = */ true);
    lay_out_streets(&layout, &frame->queries->results[QUERY_LABELS], /* previously_shown = */ false);
    assert(pass->boxes.count == pass->box_textures.count);
}

void label_pass_draw(const label_pass *pass, program_cache *programs, int width, int height) {
    if (!pass->box_textures.count) return;
    GLuint empty_vertex_array;
    glGenVertexArrays(1, &empty_vertex_array);
    glBindVertexArray(empty_vertex_array);
    program_use(programs, "label.vert", "label.frag", (shader_variant){0});
    glUniform2f(program_uniform(programs, "output_size"), (float)width, (float)height);
    glUniform1i(program_uniform(programs, "is_dark"), pass->is_dark);
    glEnable(GL_BLEND);
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);

    for (size_t i = 0; i < pass->box_textures.count; i++) {
        if (pass->box_textures.items[i] == NO_INDEX) continue;
        const label_box *box = &pass->boxes.items[i];
        glUniform4f(program_uniform(programs, "placement"), (float)box->centre.x, (float)box->centre.y,
                    (float)box->direction.x, (float)box->direction.y);
        glUniform2f(program_uniform(programs, "half_size"), (float)box->half_width, (float)box->half_height);
        texture_bind(UNIT_IMAGE, pass->textures.items[pass->box_textures.items[i]].texture);
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
    }
    glDisable(GL_BLEND);
    glDeleteVertexArrays(1, &empty_vertex_array);
}

void label_pass_free(label_pass *pass) {
    for (size_t i = 0; i < pass->textures.count; i++) glDeleteTextures(1, &pass->textures.items[i].texture);
    array_free(&pass->textures);
    hash_map_free(&pass->texture_by_text);
    array_free(&pass->boxes);
    array_free(&pass->box_textures);
}
