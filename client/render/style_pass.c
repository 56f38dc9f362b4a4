#include "client/render/style_pass.h"

#include "common/random.h"

/* Patterns on the ground repeat after this many metres, so that floats can hold their places. */
#define PERIOD 8192.0

/* Water is mapped at this size, again after so many frames while the camera moves. shaders/saliency.glsl has
 * its code. */
enum { SHORE_SIDE = 512, SHORE_REACH = 63, SHORE_PATIENCE = 30, WATER_CODE = 240 + THEME_WATER };

/* The uniform block of shaders/saliency.glsl. */
typedef struct style_uniforms {
    float weights[4], ranges[4], region_place[4], shore_place[4], eye_place[2], by_object, unsharp;
    float starts[THEMES][MAX_STYLE_LEVELS], ends[THEMES][MAX_STYLE_LEVELS], styles[THEMES][MAX_STYLE_LEVELS];
} style_uniforms;

static void upload_map(GLuint *texture, const distance_map *m) {
    glDeleteTextures(1, texture);
    *texture = texture_create(GL_R16F, MAX_OF(m->width, 1), MAX_OF(m->height, 1), GL_LINEAR);
    if (m->width)
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, m->width, m->height, GL_RED, GL_FLOAT, m->distances);
}

/* One with no cells lies far away. */
static void place_map(const distance_map *m, v3 eye, float out[4]) {
    out[0] = m->width ? (float)(m->corner.x - eye.x) : 1e9f;
    out[1] = (float)(m->corner.y - eye.y);
    out[2] = m->width ? (float)(1 / (m->cell * m->width)) : 1;
}

static void set_uniforms(style_pass *p, const render_frame *frame) {
    const scenario *s = frame->style->scenario;
    const saliency_model *saliency = frame->style->saliency;
    v3 eye = frame->view.camera.eye;
    style_uniforms u = {{(float)saliency->weights[0], (float)saliency->weights[1],
                         (float)saliency->weights[2], saliency->uses_max},
                        {(float)saliency->near, (float)(saliency->far + 0.01), (float)saliency->region_margin,
                         (float)(saliency->region_margin + saliency->region_fade + 0.01)},
                        .eye_place = {(float)(eye.x - PERIOD * floor(eye.x / PERIOD)),
                                      (float)(eye.y - PERIOD * floor(eye.y / PERIOD))},
                        .by_object = (float)(s->transition != BY_FRAGMENT),
                        .unsharp = (float)s->unsharp};
    place_map(frame->style->region, eye, u.region_place);
    place_map(&p->shores, eye, u.shore_place);
    u.region_place[3] = (float)(saliency->region.count > 1 && !saliency->region.is_polygon);
    for (int n = 0; n < THEMES * MAX_STYLE_LEVELS; n++) {
        int t = n / MAX_STYLE_LEVELS;
        int k = n % MAX_STYLE_LEVELS;
        const style_level *l = &s->levels[t][k];
        double from = !k ? -2 : k < s->level_counts[t] ? l->from : 3;
        u.starts[t][k] = (float)(from - l->fade / 2 - 1e-4);
        u.ends[t][k] = (float)(from + l->fade / 2);
        u.styles[t][k] = (float)l->style;
    }
    if (!p->uniforms) glGenBuffers(1, &p->uniforms);
    glBindBufferBase(GL_UNIFORM_BUFFER, STYLE_BINDING, p->uniforms);
    glBufferData(GL_UNIFORM_BUFFER, sizeof u, &u, GL_STREAM_DRAW);
    texture_bind(UNIT_REGION, p->region_texture);
}

/* The water that is drawn, within a square around where the camera looks. */
static box3 water_in_view(const render_frame *frame) {
    frustum f = frustum_of(&frame->view);
    double reach = 256 * ceil(clamp(1.5 * fabs(f.eye.z - frame->city->ground), 500, 2500) / 256);
    v3 middle = grid_to_metres(grid_snap(v3_add_scaled(f.eye, f.forward, reach), reach / 8), reach / 8);
    box3 all = box3_empty();
    for (const draw_item *item = frame->list.items; item && item < frame->list.items + frame->list.count;
         item++)
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *c = item->resources[i];
            box3 box = c ? c->water : box3_empty();
            if (c && c->relief) box.min.z = box.max.z = item->node->box.min.z;
            for (int axis = 0; axis < 2; axis++) {
                box.min.at[axis] = fmax(box.min.at[axis] - 4, middle.at[axis] - reach);
                box.max.at[axis] = fmin(box.max.at[axis] + 4, middle.at[axis] + reach);
            }
            if (box.min.x < box.max.x && box.min.y < box.max.y) box3_merge(&all, box);
        }
    return all;
}

static bool map_shores(style_pass *p, scene *c, const render_frame *frame, error_message *err) {
    box3 box = water_in_view(frame);
    double side = fmax(box3_size(box).x, box3_size(box).y);
    double height = 200 * side;
    if (!(side > 0)) return true;
    v3 middle = box3_centre(box);
    uint64_t key = hash_add(
        hash_add(draw_list_key(&frame->list), (uint64_t)llrint(middle.x + 1e3 * middle.y)), (uint64_t)side);
    if (frame->first_row || key == p->shore_key ||
        (!frame->view.resting && p->shores.width && ++p->shore_age < SHORE_PATIENCE))
        return true;
    p->shore_key = key;
    p->shore_age = 0;
    const view above = {{v3_add(middle, v3_make(0, 0, height)), middle, 360 / M_PI * atan(side / 2 / height)},
                        SHORE_SIDE,
                        SHORE_SIDE,
                        1,
                        .throttle = THROTTLE_NONE};
    render_frame themes = frame_of_features(frame, &above);
    themes.tint = TINT_COLOUR;
    if (!render_view_setup(&p->from_above, &themes, err)) return false;
    p->from_above.near = height - fmin(frame->city->bounds.max.z - middle.z + 10, height / 2);
    set_uniforms(p, frame);
    scene_draw(c, &p->from_above, &themes, &(render_counts){0});
    uint32_t *pixels = allocate((size_t)SHORE_SIDE * SHORE_SIDE, sizeof *pixels);
    glReadPixels(0, 0, SHORE_SIDE, SHORE_SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    distance_map_begin(&p->shores, SHORE_SIDE, SHORE_SIDE, v3_sub(middle, v3_make(side / 2, side / 2, 0)),
                       side / SHORE_SIDE);
    for (int y = 0; y < SHORE_SIDE; y++)
        for (int x = 0; x < SHORE_SIDE; x++)
            if (pixels[y * SHORE_SIDE + x] >> 24 != WATER_CODE)
                distance_map_seed(&p->shores, x + 0.5, y + 0.5);
    free(pixels);
    distance_map_flood(&p->shores, SHORE_REACH);
    upload_map(&p->shore_texture, &p->shores);
    return true;
}

bool style_pass_prepare(style_pass *p, scene *c, const render_frame *frame, error_message *err) {
    if (!p->region_texture || p->region_revision != frame->style->revision)
        upload_map(&p->region_texture, frame->style->region);
    p->region_revision = frame->style->revision;
    bool ok =
        render_target_resize(&p->styled, frame->view.width, frame->view.height, false, err) &&
        (!scenario_uses(frame->style->scenario, THEME_WATER, 1 << STYLE_MAP) || map_shores(p, c, frame, err));
    set_uniforms(p, frame);
    return ok;
}

void style_pass_apply(style_pass *p, scene *c, const render_view *s, const render_frame *frame) {
    glBindFramebuffer(GL_FRAMEBUFFER, p->styled.framebuffer);
    glViewport(0, 0, s->width, s->height);
    program_use(&c->programs, "screen.vert", "style.frag", (shader_variant){.styling = STYLED});
    glUniform1i(program_uniform(&c->programs, "has_ground"), !frame->flat_background);
    texture_bind(UNIT_IMAGE, s->target.colour);
    texture_bind(UNIT_SECOND, s->target.depth);
    texture_bind(UNIT_SHORES, p->shore_texture);
    draw_fullscreen();
    texture_bind(UNIT_SECOND, 0);
}

void style_pass_free(style_pass *p) {
    glDeleteBuffers(1, &p->uniforms);
    glDeleteTextures(2, (GLuint[]){p->region_texture, p->shore_texture});
    distance_map_free(&p->shores);
    render_target_free(&p->from_above.target);
    render_target_free(&p->styled);
}
