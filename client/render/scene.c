#include "client/render/scene.h"

/* The uniform block of shaders/common.glsl. */
typedef struct frame_uniforms {
    float right[3], tan_x, up[3], tan_y, forward[3], near, sun[3], focal;
    float viewport[2], tolerance, throttle_distance;
    float eye_height, haze_density, terrain, daylight;
    float sunlight[3], padding;
} frame_uniforms;

/* As far out as it can be, since the precision of depth follows it. It rests on the city's bounds, not on
 * what has arrived, so that a view always gives the same pixels. */
static double near_plane(const frustum *f, const city_header *city) {
    if (!city) return 1;
    double closest = clamp(v3_length(box3_size(city->bounds)) / 500, 0.01, 0.3);
    /* Agents may be anywhere around it. */
    double away = city->has_agents ? f->eye.z - city->bounds.max.z - 3 : box3_distance(city->bounds, f->eye);
    return fmax(closest, 0.5 * away / v3_length(v3_make(f->tan_x, f->tan_y, 1)));
}

bool render_view_setup(render_view *s, const render_frame *frame, error_message *err) {
    s->tint = frame->tint;
    s->frustum = frustum_of(&frame->view);
    s->near = near_plane(&s->frustum, frame->city);
    /* Landmarks outgrow the bounds. */
    if (frame->style && frame->style->saliency->landmark_count) s->near /= 2;
    s->width = (int)ceilf((float)frame->view.width * s->frustum.throttle.resolution);
    s->height = (int)ceilf((float)frame->view.height * s->frustum.throttle.resolution);
    return render_target_resize(&s->target, frame->view.width, frame->view.height, true, err);
}

static void store_vector(float out[3], v3 v) {
    for (int i = 0; i < 3; i++) out[i] = (float)v.at[i];
}

/* A low sun loses its blue first, and twilight lasts until it is six degrees down. */
static void set_light(frame_uniforms *u, v3 sun) {
    double high = clamp(sun.z / 0.4, 0, 1);
    double above = clamp(sun.z / 0.04, 0, 1);
    store_vector(u->sun, sun);
    store_vector(u->sunlight,
                 v3_scale(v3_mix(v3_make(0.85, 0.42, 0.14), v3_make(0.62, 0.55, 0.43), high), above));
    u->daylight = (float)(0.08 + 0.52 * clamp((sun.z + 0.1) / 0.14, 0, 1) + 0.4 * high);
}

void scene_set_camera(scene *c, const render_view *s, const render_frame *frame) {
    const frustum *f = &s->frustum;
    frame_uniforms u = {.tan_x = (float)f->tan_x,
                        .tan_y = (float)f->tan_y,
                        .near = (float)s->near,
                        .focal = (float)(s->height / (2 * f->tan_y)),
                        .viewport = {(float)s->width, (float)s->height},
                        .tolerance = (float)(f->tolerance * f->throttle.point_size / f->focal),
                        .throttle_distance = fminf(f->throttle.distance, 1e30f),
                        .eye_height = frame->city ? (float)(f->eye.z - frame->city->ground) : 2,
                        .terrain = (float)(frame->city && frame->city->has_terrain),
                        .haze_density = frame->flat_background ? 0 : 1 / 14000.0f};
    store_vector(u.right, f->right);
    store_vector(u.up, f->up);
    store_vector(u.forward, f->forward);
    set_light(&u, frame_sun(frame));
    if (!c->uniforms) glGenBuffers(1, &c->uniforms);
    glBindBufferBase(GL_UNIFORM_BUFFER, FRAME_BINDING, c->uniforms);
    glBufferData(GL_UNIFORM_BUFFER, sizeof u, &u, GL_STREAM_DRAW);
}

static void draw_sky(const pass_context *p) {
    enum { SQUARES = 2 * 12 * 16 }; /* as shaders/sky.vert has them */
    program_use(p->programs, "sky.vert", "sky.frag",
                (shader_variant){.styling = p->style ? STYLED : UNSTYLED});
    draw_without_attributes(6 * SQUARES);
    p->counts->draw_calls++;
}

static void clear(const render_frame *frame) {
    float colour[4] = {0, 0, 0, (float)(frame->style && frame->tint != TINT_FEATURE)};
    for (int i = 0; i < 3; i++) colour[i] = (float)(frame->background >> (16 - 8 * i) & 0xff) / 255;
    if (frame->flat_background) glClearBufferfv(GL_COLOR, 0, colour);
    glClearBufferfv(GL_DEPTH, 0, &(float){1});
}

static void cast_blocks(scene *c, const render_view *s, const pass_context *p) {
    glClearBufferuiv(GL_COLOR, 1, (GLuint[4]){0});
    hni_pass_draw_plain(&c->blocks, p);
    glBindFramebuffer(GL_FRAMEBUFFER, s->target.framebuffer);
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    glDepthFunc(GL_ALWAYS);
    program_use(p->programs, "screen.vert", "depth.frag", (shader_variant){0});
    texture_bind(UNIT_IMAGE, s->target.inverse_depth);
    draw_fullscreen();
    p->counts->draw_calls++;
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glDepthFunc(GL_LESS);
}

/* Leaves out of the picture, and of the sight, all but these rows. */
static void keep_to_strip(scene *c, const render_view *s, int first_row, int rows) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, first_row, s->width, rows);
    frustum *f = &c->occlusion.pyramid.frustum;
    f->planes[2] = v3_add_scaled(v3_scale(f->up, -1), f->forward,
                                 f->tan_y * (2.0 * (first_row + rows + 2) / s->height - 1));
    f->planes[3] = v3_add_scaled(f->up, f->forward, -f->tan_y * (2.0 * (first_row - 2) / s->height - 1));
}

static bool has_relief(const draw_list *list) {
    for (size_t n = 0; n < list->count + list->fading_count; n++)
        if (draw_list_item(list, n)->shown_tile) return true;
    return false;
}

void scene_draw(scene *c, render_view *s, const render_frame *frame, render_counts *counts) {
    const pass_context p = {&c->programs,
                            {.tint = frame->tint,
                             .has_feature_colours = frame->queries && queries_affect_colours(frame->queries),
                             .styling = feature_transforms_needed(frame) ? STYLED_WITH_TRANSFORMS
                                        : frame->style                   ? STYLED
                                                                         : UNSTYLED},
                            &c->occlusion,
                            &c->atlas,
                            &c->colours,
                            frame->list,
                            counts,
                            frame->no_splats,
                            &c->transforms,
                            frame->style};
    if (feature_transforms_needed(frame)) feature_transforms_update(&c->transforms, frame);
    if (p.variant.has_feature_colours) feature_colours_update(&c->colours, frame->queries, frame->list);
    occlusion_begin(&c->occlusion, &c->programs, s);
    c->occlusion.is_off = frame->no_occlusion;
    if (frame->rows) keep_to_strip(c, s, frame->first_row, frame->rows);
    hni_pass_gather(&c->blocks, &p);
    if (c->blocks.plain.count) render_target_allow_casting(&s->target);
    if (c->blocks.general.count || c->blocks.see_through.count || has_relief(&frame->list))
        render_target_allow_copying(&s->target);
    scene_set_camera(c, s, frame);
    glBindFramebuffer(GL_FRAMEBUFFER, c->blocks.plain.count ? s->target.casting : s->target.framebuffer);
    glViewport(0, 0, s->width, s->height);
    glDisable(GL_DITHER);
    glEnable(GL_DEPTH_TEST);
    glDepthFunc(GL_LESS);
    clear(frame);
    if (c->blocks.plain.count) cast_blocks(c, s, &p);
    vertex_pass_draw(&c->vertices, &p);
    agent_pass_draw(&c->agents, &p, frame->agents, frame->agent_count);
    glDepthFunc(GL_LEQUAL);
    if (!frame->flat_background) draw_sky(&p);
    relief_pass_draw(&c->relief, &p, frame->queries);
    vertex_pass_draw_lines(&c->vertices, &p);
    hni_pass_draw_general(&c->blocks, &p);
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_SCISSOR_TEST);
}

render_frame frame_of_features(const render_frame *frame, const view *from) {
    return (render_frame){.view = *from,
                          .city = frame->city,
                          .list = {.items = frame->list.items, .count = frame->list.count},
                          .queries = frame->queries,
                          .style = frame->style,
                          .flat_background = true,
                          .tint = TINT_FEATURE,
                          .no_occlusion = true};
}

void scene_free(scene *c) {
    program_cache_free(&c->programs);
    hni_atlas_free(&c->atlas);
    feature_colours_free(&c->colours);
    feature_transforms_free(&c->transforms);
    occlusion_free(&c->occlusion);
    hni_pass_free(&c->blocks);
    array_free(&c->vertices.seen);
    relief_pass_free(&c->relief);
    agent_pass_free(&c->agents);
    glDeleteBuffers(1, &c->uniforms);
}
