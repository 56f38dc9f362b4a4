#include "client/render/renderer.h"

#include "client/render/agent_pass.h"
#include "client/render/block_pass.h"
#include "client/render/target.h"
#include "client/render/vertex_pass.h"

/* The uniform block of shaders/common.glsl. */
typedef struct frame_uniforms {
    float right[3], tan_x, up[3], tan_y, forward[3], near, sun[3], focal;
    float viewport[2], tolerance, throttle_distance;
    float eye_height, haze_density, relief, padding;
} frame_uniforms;

/* A frame that is drawn, or is being drawn. */
typedef struct shot {
    target scene;
    frustum frustum;
    double near;
    int width, height; /* rendered */
} shot;

struct renderer {
    atlas atlas;
    occlusion occlusion;
    block_pass blocks;
    vertex_pass vertices;
    agent_pass agents;
    GLuint depth_program, sky_program, fxaa_program;
    GLuint uniforms, no_vertices;
    tint tint; /* of the programs */
    shot shown, in_strips;
};

static bool create_programs(renderer *r, tint t, failure *err) {
    r->tint = t;
    if (block_pass_create(&r->blocks, t, err) && vertex_pass_create(&r->vertices, t, err))
        r->depth_program = program_link("screen.vert", "depth.frag", (variant){t, false}, err);
    if (r->depth_program) r->sky_program = program_link("screen.vert", "sky.frag", (variant){t, false}, err);
    if (r->sky_program) r->fxaa_program = program_link("screen.vert", "fxaa.frag", (variant){t, false}, err);
    return r->fxaa_program;
}

static void free_programs(renderer *r) {
    block_pass_free(&r->blocks);
    vertex_pass_free(&r->vertices);
    agent_pass_free(&r->agents);
    glDeleteProgram(r->depth_program);
    glDeleteProgram(r->sky_program);
    glDeleteProgram(r->fxaa_program);
    r->vertices = (vertex_pass){0};
    r->depth_program = r->sky_program = r->fxaa_program = 0;
}

renderer *renderer_create(failure *err) {
    renderer *r = allocate(1, sizeof *r);
    glGenBuffers(1, &r->uniforms);
    glGenVertexArrays(1, &r->no_vertices);
    if (occlusion_create(&r->occlusion, err) && create_programs(r, TINT_NONE, err)) return r;
    renderer_destroy(r);
    return NULL;
}

void renderer_destroy(renderer *r) {
    if (!r) return;
    atlas_free(&r->atlas);
    occlusion_free(&r->occlusion);
    free_programs(r);
    target_free(&r->shown.scene);
    target_free(&r->in_strips.scene);
    glDeleteBuffers(1, &r->uniforms);
    glDeleteVertexArrays(1, &r->no_vertices);
    free(r);
}

chunk_sink renderer_chunk_sink(renderer *r) {
    return (chunk_sink){gpu_chunk_load, gpu_chunk_unload, &r->atlas};
}

/* As far out as it can be, since the precision of depth follows it. It rests on the city's bounds, not on
 * what has arrived, so that a view always gives the same pixels. */
static double near_plane(const frustum *f, const city_header *city) {
    if (!city) return 1;
    double closest = clamp(v3_length(box3_size(city->bounds)) / 500, 0.01, 0.3);
    /* Agents may be anywhere around it. */
    double away = city->has_agents ? f->eye.z - city->bounds.max.z - 3 : box3_distance(city->bounds, f->eye);
    return fmax(closest, 0.5 * away / v3_length(v3_make(f->tan_x, f->tan_y, 1)));
}

static void store_vector(float out[3], v3 v) {
    for (int i = 0; i < 3; i++) out[i] = (float)v.at[i];
}

static void set_uniforms(const renderer *r, const shot *s, const render_frame *frame) {
    const frustum *f = &s->frustum;
    frame_uniforms u = {.tan_x = (float)f->tan_x,
                        .tan_y = (float)f->tan_y,
                        .near = (float)s->near,
                        .focal = (float)(s->height / (2 * f->tan_y)),
                        .viewport = {(float)s->width, (float)s->height},
                        .tolerance = (float)(f->tolerance * f->throttle.point_size / f->focal),
                        .throttle_distance = fminf(f->throttle.distance, 1e30f),
                        .eye_height = frame->city ? (float)(f->eye.z - frame->city->ground) : 2,
                        .relief = (float)(frame->city && frame->city->has_relief),
                        .haze_density = frame->flat_background ? 0 : 1 / 14000.0f};
    store_vector(u.right, f->right);
    store_vector(u.up, f->up);
    store_vector(u.forward, f->forward);
    store_vector(u.sun, v3_unit(v3_make(0.22, -0.76, 0.61)));
    glBindBufferBase(GL_UNIFORM_BUFFER, FRAME_BINDING, r->uniforms);
    glBufferData(GL_UNIFORM_BUFFER, sizeof u, &u, GL_STREAM_DRAW);
}

static void cover_viewport(const renderer *r, GLuint program, GLuint texture, render_counts *counts) {
    glUseProgram(program);
    glBindTexture(GL_TEXTURE_2D, texture);
    glBindVertexArray(r->no_vertices);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    counts->draw_calls++;
}

static void clear(const render_frame *frame) {
    float colour[4] = {0, 0, 0, 1};
    for (int i = 0; i < 3; i++) colour[i] = (float)(frame->background >> (16 - 8 * i) & 0xff) / 255;
    if (frame->flat_background) glClearBufferfv(GL_COLOR, 0, colour);
    glClearBufferfv(GL_DEPTH, 0, &(float){1});
}

static void cast_blocks(renderer *r, const shot *s, render_counts *counts) {
    glClearBufferuiv(GL_COLOR, 1, (GLuint[4]){0});
    block_pass_draw_plain(&r->blocks, &r->atlas, &r->occlusion, counts);
    glBindFramebuffer(GL_FRAMEBUFFER, s->scene.framebuffer);
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    glDepthFunc(GL_ALWAYS);
    cover_viewport(r, r->depth_program, s->scene.nearness, counts);
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glDepthFunc(GL_LESS);
}

static void present(const renderer *r, const shot *s, const render_frame *frame, render_counts *counts) {
    float width = frame->view.width, height = frame->view.height;
    glBindFramebuffer(GL_FRAMEBUFFER, frame->framebuffer);
    glViewport(0, 0, frame->view.width, frame->view.height);
    glUseProgram(r->fxaa_program);
    glUniform2f(glGetUniformLocation(r->fxaa_program, "texel"), 1 / width, 1 / height);
    glUniform2f(glGetUniformLocation(r->fxaa_program, "scale"), (float)s->width / width / width,
                (float)s->height / height / height);
    cover_viewport(r, r->fxaa_program, s->scene.colour, counts);
}

/* Leaves out of the picture, and of the sight, all but these rows. */
static void keep_to_strip(renderer *r, const shot *s, int first_row, int rows) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, first_row, s->width, rows);
    frustum *f = &r->occlusion.sight.frustum;
    f->planes[2] =
        v3_along(v3_scale(f->up, -1), f->forward, f->tan_y * (2.0 * (first_row + rows + 2) / s->height - 1));
    f->planes[3] = v3_along(f->up, f->forward, -f->tan_y * (2.0 * (first_row - 2) / s->height - 1));
}

static bool draw_scene(renderer *r, const shot *s, const render_frame *frame, render_counts *counts,
                       failure *err) {
    r->occlusion.is_off = frame->no_occlusion;
    occlusion_begin(&r->occlusion, &s->frustum, &s->scene, s->width, s->height);
    if (frame->rows) keep_to_strip(r, s, frame->first_row, frame->rows);
    block_pass_gather(&r->blocks, &r->occlusion.sight, frame->list);
    set_uniforms(r, s, frame);
    glBindFramebuffer(GL_FRAMEBUFFER, r->blocks.plain.count ? s->scene.casting : s->scene.framebuffer);
    glViewport(0, 0, s->width, s->height);
    glEnable(GL_DEPTH_TEST);
    glDepthFunc(GL_LESS);
    clear(frame);
    if (r->blocks.plain.count) cast_blocks(r, s, counts);
    r->vertices.no_splats = frame->no_splats;
    vertex_pass_draw(&r->vertices, &r->occlusion, frame->list, counts);
    bool ok = agent_pass_draw(&r->agents, &r->occlusion, frame, counts, err);
    glDepthFunc(GL_LEQUAL);
    if (!frame->flat_background) cover_viewport(r, r->sky_program, 0, counts);
    block_pass_draw_general(&r->blocks, &r->atlas, &r->occlusion, counts);
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_SCISSOR_TEST);
    return ok;
}

bool renderer_draw(renderer *r, const render_frame *frame, render_counts *counts, failure *err) {
    shot *s = frame->rows ? &r->in_strips : &r->shown;
    if (!target_resize(&s->scene, frame->view.width, frame->view.height, true, err)) return false;
    if (frame->tint != r->tint) {
        free_programs(r);
        if (!create_programs(r, frame->tint, err)) return false;
    }
    s->frustum = frustum_of(&frame->view);
    s->near = near_plane(&s->frustum, frame->city);
    s->width = (int)ceilf((float)frame->view.width * s->frustum.throttle.resolution);
    s->height = (int)ceilf((float)frame->view.height * s->frustum.throttle.resolution);
    if (!frame->first_row) *counts = (render_counts){0};
    if (!draw_scene(r, s, frame, counts, err)) return false;
    if (frame->rows && frame->first_row + frame->rows < s->height) return true;
    shot finished = *s;
    *s = r->shown;
    r->shown = finished;
    present(r, &r->shown, frame, counts);
    return true;
}

const sight *renderer_sight(renderer *r) {
    GLint framebuffer, viewport[4];
    glGetIntegerv(GL_FRAMEBUFFER_BINDING, &framebuffer);
    glGetIntegerv(GL_VIEWPORT, viewport);
    occlusion_begin(&r->occlusion, &r->shown.frustum, &r->shown.scene, r->shown.width, r->shown.height);
    occlusion_look(&r->occlusion, false);
    glBindFramebuffer(GL_FRAMEBUFFER, (GLuint)framebuffer);
    glViewport(0, 0, viewport[2], viewport[3]);
    return &r->occlusion.sight;
}

bool renderer_point_at(renderer *r, int x, int y, v3 *point) {
    const shot *s = &r->shown;
    if (x < 0 || y < 0 || x >= s->scene.width || y >= s->scene.height) return false;
    double across = (x + 0.5) / s->scene.width, upward = 1 - (y + 0.5) / s->scene.height;
    float depth = 1;
    glBindFramebuffer(GL_READ_FRAMEBUFFER, s->scene.framebuffer);
    glReadPixels((int)(across * s->width), (int)(upward * s->height), 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT,
                 &depth);
    if (depth >= 1) return false;
    *point = v3_along(s->frustum.eye, frustum_ray(&s->frustum, across, upward), s->near / (1 - depth));
    return true;
}
