#include "client/render/shadows.h"

#include "common/random.h"

/* Radii. The sun is a camera this far away, which lets the ray casters draw its view unchanged. Its rays part
 * by less than the width of the real one. shaders/shadows.frag has the same number. */
#define SUN_DISTANCE 200.0
/* While the camera moves, a map is made this much larger, and follows new detail only after so many frames.
 */
#define ROOM 1.2
enum { PATIENCE = 12 };

static void resize(shadows *h, int side) {
    shadows_free(h);
    h->side = side;
    h->map = texture_create(GL_DEPTH_COMPONENT24, CASCADES * side, side, GL_LINEAR);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
    glGenFramebuffers(1, &h->framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, h->framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_TEXTURE_2D, h->map, 0);
    glDrawBuffers(1, (GLenum[]){GL_NONE});
    glReadBuffer(GL_NONE);
}

static uint64_t content_of(const render_frame *frame) {
    uint64_t key = frame->queries && *queries_filter(frame->queries) ? frame->queries->revision : 0;
    if (frame->style && frame->style->saliency->landmark_count)
        key = hash_add(key, (uint64_t)llrint(v3_dot(frame->style->eye, v3_make(1, 1e2, 1e4))));
    return hash_add(key, draw_list_key(&frame->list));
}

static bool draw_cascade(shadows *h, int index, scene *c, const render_frame *frame, render_counts *counts,
                         error_message *err) {
    struct cascade *k = &h->cascades[index];
    double radius = k->sphere.radius;
    double distance = SUN_DISTANCE * radius;
    k->reach =
        fmin((frame->city->bounds.max.z - k->sphere.centre.z + radius) / k->sun.z + radius, distance / 2);
    view from = {.camera = {v3_add_scaled(k->sphere.centre, k->sun, distance), k->sphere.centre,
                            360 / M_PI * atan(1 / SUN_DISTANCE)},
                 .width = (uint16_t)h->side,
                 .height = (uint16_t)h->side,
                 .tolerance = frame->view.tolerance,
                 .throttle = THROTTLE_NONE};
    from.throttle.resolution = (float)k->side / (float)h->side;
    render_frame casters = frame_of_features(frame, &from);
    if (!render_view_setup(&h->sun_view, &casters, err)) return false;
    h->sun_view.near = distance - k->reach;
    h->sun_view.width = h->sun_view.height = k->side;
    render_counts own = {0};
    scene_draw(c, &h->sun_view, &casters, &own);
    counts->draw_calls += own.draw_calls;
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, h->framebuffer);
    glBlitFramebuffer(0, 0, k->side, k->side, index * h->side, 0, index * h->side + k->side, k->side,
                      GL_DEPTH_BUFFER_BIT, GL_NEAREST);
    return true;
}

bool shadows_update(shadows *h, scene *c, const render_frame *frame, render_counts *counts,
                    error_message *err) {
    int side = (int)clamp(256 * ceil(MAX_OF(frame->view.width, frame->view.height) / 200.0), 1024, 2048);
    if (side != h->side) resize(h, side);
    if (!render_target_resize(&h->ambient, (frame->view.width + 1) / 2, (frame->view.height + 1) / 2, false,
                              err))
        return false;
    v3 sun = frame_sun(frame);
    if (sun.z <= 0) return true;
    frustum f = frustum_of(&frame->view);
    sphere wanted[CASCADES];
    cascades_fit(&f, frame->city, wanted);
    uint64_t content = content_of(frame);
    /* At rest they depend on the view alone, so that a link always gives the same picture. */
    bool is_exact = frame->view.resting, has_drawn = false;
    side = MAX_OF((int)((float)side * f.throttle.resolution / sqrtf(f.throttle.point_size)), 256);
    for (int i = 0; i < CASCADES; i++) {
        struct cascade *k = &h->cascades[i];
        bool is_same = k->side == side && k->sphere.radius == wanted[i].radius &&
                       v3_distance(k->sphere.centre, wanted[i].centre) == 0;
        bool is_stale = k->content != content || (is_exact && !is_same);
        bool is_due = ++k->age > PATIENCE && !has_drawn;
        if (v3_distance(k->sun, sun) == 0 && (is_same || cascade_covers(k->sphere, wanted[i])) &&
            !(is_stale && (is_exact || is_due)))
            continue;
        *k = (struct cascade){{wanted[i].centre, wanted[i].radius * (is_exact ? 1 : ROOM)},
                              sun,
                              .side = side,
                              .content = content};
        if (!draw_cascade(h, i, c, frame, counts, err)) return false;
        has_drawn = true;
    }
    return true;
}

void shadows_apply(const shadows *h, scene *c, const render_view *s, const render_frame *frame) {
    program_cache *programs = &c->programs;
    const throttle *t = &s->frustum.throttle;
    float spheres[CASCADES][4];
    float maps[CASCADES][2];
    for (int i = 0; i < CASCADES; i++) {
        const struct cascade *k = &h->cascades[i];
        for (int axis = 0; axis < 3; axis++)
            spheres[i][axis] = (float)(k->sphere.centre.at[axis] - s->frustum.eye.at[axis]);
        spheres[i][3] = (float)k->sphere.radius;
        maps[i][0] = (float)k->side;
        maps[i][1] = (float)k->reach;
    }
    texture_bind(UNIT_SECOND, s->target.depth);
    glBindFramebuffer(GL_FRAMEBUFFER, h->ambient.framebuffer);
    glViewport(0, 0, (s->width + 1) / 2, (s->height + 1) / 2);
    program_use(programs, "screen.vert", "ambient.frag", (shader_variant){0});
    glUniform1i(program_uniform(programs, "has_ground"), !frame->flat_background);
    glUniform1i(program_uniform(programs, "taps"), (int)fmaxf(8 / t->point_size, 3));
    draw_fullscreen();
    program_use(programs, "screen.vert", "shadows.frag", (shader_variant){0});
    glUniform4fv(program_uniform(programs, "spheres"), CASCADES, *spheres);
    glUniform2fv(program_uniform(programs, "maps"), CASCADES, *maps);
    glUniform1i(program_uniform(programs, "has_ground"), !frame->flat_background);
    glUniform1i(program_uniform(programs, "taps"), frame_sun(frame).z <= 0 ? 0 : t->point_size > 1 ? 1 : 4);
    /* This framebuffer has the colours and not the depths, which can then be read. */
    glBindFramebuffer(GL_FRAMEBUFFER, s->target.copying);
    glViewport(0, 0, s->width, s->height);
    texture_bind(UNIT_IMAGE, h->ambient.colour);
    texture_bind(UNIT_SHADOWS, h->map);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ZERO, GL_SRC_COLOR);
    draw_fullscreen();
    glDisable(GL_BLEND);
    texture_bind(UNIT_SECOND, 0);
}

void shadows_free(shadows *h) {
    render_target_free(&h->sun_view.target);
    render_target_free(&h->ambient);
    glDeleteTextures(1, &h->map);
    glDeleteFramebuffers(1, &h->framebuffer);
    *h = (shadows){0};
}
