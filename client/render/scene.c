/* Sets up the camera and the light, and runs the passes. Opaque things come first: the simpler ray-cast
 * buildings, meshes and points, and agents (people and cars). The sky then fills what is left. Last comes all
 * that blends or reads the depth: relief (the far-field height field), lines, and the other ray-cast
 * buildings.
 *
 * Ray-cast buildings are nested grids of solid cells, stored in HNIs (hierarchical non-uniform texture
 * images). A block is one such grid placed in the city, and a plain block is one that the fast shader can
 * draw. */
#include "client/render/scene.h"

#include <assert.h>

/* The std140 layout of the Frame block in shaders/common.glsl, which describes the fields. */
typedef struct frame_uniforms {
    float right[3], tan_x;
    float up[3], tan_y;
    float forward[3], near;
    float sun[3], focal;
    float viewport[2], tolerance, throttle_distance;
    float eye_height, haze_density, has_terrain, daylight;
    float sunlight[3], padding;
} frame_uniforms;

/* Per metre. At ground level, the haze is half opaque at 14 km. */
#define HAZE_DENSITY (1 / 14000.0f)
/* Metres that an agent may reach above the city's bounds. */
#define AGENT_HEADROOM 3
/* Metres from the ground plane up to the eye, until the city has arrived. */
#define DEFAULT_EYE_HEIGHT 2

/* The quads that shaders/sky.vert generates on each side of the horizon. */
enum { SKY_COLUMNS = 12, SKY_ROWS = 16 };
/* Rows beyond a strip in which things are not culled, since points and lines may reach past their boxes. */
enum { STRIP_MARGIN = 2 };

/* Returns the distance of the near plane. It is as far out as is safe, since that makes depth more precise.
 * It depends on the city's bounds, and not on what has arrived, so it does not move while a view loads. */
static double near_plane(const frustum *view_frustum, const city_header *city) {
    if (!city) return 1;
    /* The closest that it comes is a 500th of the city's diagonal, kept between 1 cm and 30 cm. */
    double min_near = clamp(v3_length(box3_size(city->bounds)) / 500, 0.01, 0.3);
    /* Agents may be anywhere around the city, so with them only the height above it is clear. */
    double clearance = city->has_agents ? view_frustum->eye.z - city->bounds.max.z - AGENT_HEADROOM
                                        : box3_distance(city->bounds, view_frustum->eye);
    double corner_range_per_depth = v3_length(v3_make(view_frustum->tan_x, view_frustum->tan_y, 1));
    return fmax(min_near, 0.5 * clearance / corner_range_per_depth);
}

bool render_view_setup(render_view *rview, const render_frame *frame, error_message *err) {
    rview->frustum = frustum_of(&frame->view);
    rview->near = near_plane(&rview->frustum, frame->city);
    /* Enlarged landmarks reach beyond the city's bounds. */
    if (frame->style && frame->style->saliency->landmark_count) rview->near /= 2;
    rview->width = (int)ceilf((float)frame->view.width * rview->frustum.throttle.resolution);
    rview->height = (int)ceilf((float)frame->view.height * rview->frustum.throttle.resolution);
    return render_target_resize(&rview->target, frame->view.width, frame->view.height, /* has_depth = */ true,
                                err);
}

static void store_vector(float out[3], v3 v) {
    for (int i = 0; i < 3; i++) out[i] = (float)v.at[i];
}

/* Sets the light from the sun's z, which is the sine of its elevation. A low sun is redder, and twilight
 * lasts until it is about six degrees below the horizon. */
static void set_light(frame_uniforms *uniforms, v3 sun) {
    const v3 low_sunlight = v3_make(0.85, 0.42, 0.14);
    const v3 high_sunlight = v3_make(0.62, 0.55, 0.43);
    /* Three ramps from 0 to 1, over elevations of about 0 to 24, 0 to 2, and -6 to 2 degrees. */
    double height = clamp(sun.z / 0.4, 0, 1);
    double risen = clamp(sun.z / 0.04, 0, 1);
    double twilight = clamp((sun.z + 0.1) / 0.14, 0, 1);
    store_vector(uniforms->sun, sun);
    store_vector(uniforms->sunlight, v3_scale(v3_mix(low_sunlight, high_sunlight, height), risen));
    uniforms->daylight = (float)(0.08 + 0.52 * twilight + 0.4 * height);
}

static void upload_frame_uniforms(scene_renderer *scene, const render_view *rview,
                                  const render_frame *frame) {
    const frustum *view_frustum = &rview->frustum;
    frame_uniforms uniforms = {
        .tan_x = (float)view_frustum->tan_x,
        .tan_y = (float)view_frustum->tan_y,
        .near = (float)rview->near,
        .focal = (float)(rview->height / (2 * view_frustum->tan_y)),
        .viewport = {(float)rview->width, (float)rview->height},
        .tolerance =
            (float)(view_frustum->tolerance * view_frustum->throttle.point_size / view_frustum->focal),
        .throttle_distance = fminf(view_frustum->throttle.distance, 1e30f), /* finite, for GLSL */
        .eye_height = frame->city ? (float)(view_frustum->eye.z - frame->city->ground) : DEFAULT_EYE_HEIGHT,
        .has_terrain = frame->city && frame->city->has_terrain ? 1 : 0,
        .haze_density = frame->flat_background ? 0 : HAZE_DENSITY};
    store_vector(uniforms.right, view_frustum->right);
    store_vector(uniforms.up, view_frustum->up);
    store_vector(uniforms.forward, view_frustum->forward);
    set_light(&uniforms, render_frame_sun(frame));

    if (!scene->uniform_buffer) glGenBuffers(1, &scene->uniform_buffer);
    glBindBufferBase(GL_UNIFORM_BUFFER, FRAME_BINDING, scene->uniform_buffer);
    glBufferData(GL_UNIFORM_BUFFER, sizeof uniforms, &uniforms, GL_STREAM_DRAW);
}

static void draw_sky(const pass_context *context) {
    program_use(context->programs, "sky.vert", "sky.frag",
                (shader_variant){.styling = context->style ? STYLED : UNSTYLED});
    const int quads = 2 * SKY_COLUMNS * SKY_ROWS; /* above and below the horizon */
    draw_without_attributes(6 * quads);           /* two triangles each */
    context->counts->draw_calls++;
}

/* The colour needs no clearing where the sky will be drawn. A flat background gets the sky's alpha. Under a
 * scenario (a file of drawing styles) that is 1, which tells shaders/style.frag to keep the colour. Otherwise
 * it is 0, which tells FXAA to leave the pixel alone. */
static void clear_framebuffer(const render_frame *frame) {
    if (frame->flat_background) {
        const float colour[4] = {
            (float)(frame->background >> 16 & 0xff) / 255, (float)(frame->background >> 8 & 0xff) / 255,
            (float)(frame->background & 0xff) / 255, frame->style && frame->tint != TINT_FEATURE ? 1 : 0};
        glClearBufferfv(GL_COLOR, 0, colour);
    }
    glClearBufferfv(GL_DEPTH, 0, &(float){1});
}

/* Casts the plain HNI blocks, and then replaces the depths of their boxes with those of the hits. Leaves the
 * ordinary framebuffer bound. */
static void draw_plain_blocks(scene_renderer *scene, const render_view *rview, const pass_context *context) {
    assert(rview->target.ray_framebuffer);
    glClearBufferuiv(GL_COLOR, 1, (GLuint[4]){0}); /* attachment 1 has the hits' inverse depths */
    hni_pass_draw_plain(&scene->hni, context);

    glBindFramebuffer(GL_FRAMEBUFFER, rview->target.framebuffer);
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    glDepthFunc(GL_ALWAYS);
    program_use(context->programs, "screen.vert", "hni_depth.frag", (shader_variant){0});
    texture_bind(UNIT_IMAGE, rview->target.ray_inverse_depths);
    draw_fullscreen();
    context->counts->draw_calls++;
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glDepthFunc(GL_LESS);
}

/* Scissors the target to a strip of rows, and moves the top and bottom planes for culling in to match. */
static void restrict_to_strip(scene_renderer *scene, const render_view *rview, int first_row, int rows) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, first_row, rview->width, rows);
    frustum *culling = &scene->occlusion.pyramid.frustum;
    double top = 2.0 * (first_row + rows + STRIP_MARGIN) / rview->height - 1;
    double bottom = 2.0 * (first_row - STRIP_MARGIN) / rview->height - 1;
    /* A frustum's planes are in the order right, left, top, bottom. */
    culling->planes[2] = v3_add_scaled(v3_scale(culling->up, -1), culling->forward, culling->tan_y * top);
    culling->planes[3] = v3_add_scaled(culling->up, culling->forward, -culling->tan_y * bottom);
}

static bool has_relief(const draw_list *list) {
    for (size_t n = 0; n < list->count + list->fading_count; n++)
        if (draw_list_item(list, n)->shown_tile) return true;
    return false;
}

static shader_variant frame_variant(const render_frame *frame) {
    shader_variant variant = {
        .tint = frame->tint, .has_feature_colours = frame->queries && queries_affect_colours(frame->queries)};
    if (frame->style) variant.styling = feature_transforms_needed(frame) ? STYLED_WITH_TRANSFORMS : STYLED;
    return variant;
}

void scene_draw(scene_renderer *scene, render_view *rview, const render_frame *frame, render_counts *counts) {
    const pass_context context = {.list = frame->list,
                                  .programs = &scene->programs,
                                  .variant = frame_variant(frame),
                                  .occlusion = &scene->occlusion,
                                  .atlas = &scene->atlas,
                                  .colours = &scene->colours,
                                  .transforms = &scene->transforms,
                                  .style = frame->style,
                                  .no_splats = frame->no_splats,
                                  .counts = counts};
    if (context.variant.styling == STYLED_WITH_TRANSFORMS)
        feature_transforms_update(&scene->transforms, frame);
    if (context.variant.has_feature_colours)
        feature_colours_update(&scene->colours, frame->queries, frame->list);
    occlusion_begin(&scene->occlusion, &scene->programs, rview);
    scene->occlusion.is_disabled = frame->no_occlusion;
    if (frame->rows) restrict_to_strip(scene, rview, frame->first_row, frame->rows);

    /* The ray casters need extra attachments. */
    render_target *target = &rview->target;
    hni_pass_gather(&scene->hni, &context);
    bool has_plain_blocks = scene->hni.plain.count > 0;
    if (has_plain_blocks) render_target_add_ray_depths(target);
    if (scene->hni.general.count || scene->hni.blended.count || has_relief(&frame->list))
        render_target_add_depth_copy(target);

    upload_frame_uniforms(scene, rview, frame);
    glBindFramebuffer(GL_FRAMEBUFFER, has_plain_blocks ? target->ray_framebuffer : target->framebuffer);
    glViewport(0, 0, rview->width, rview->height);
    glDisable(GL_DITHER);
    glEnable(GL_DEPTH_TEST);
    glDepthFunc(GL_LESS);
    clear_framebuffer(frame);

    if (has_plain_blocks) draw_plain_blocks(scene, rview, &context);
    vertex_pass_draw(&scene->vertices, &context);
    agent_pass_draw(&scene->agents, &context, frame->agents, frame->agent_count);

    glDepthFunc(GL_LEQUAL); /* the sky lies at the depth that the buffer was cleared to */
    if (!frame->flat_background) draw_sky(&context);
    relief_pass_draw(&scene->relief, &context, frame->queries);
    vertex_pass_draw_lines(&scene->vertices, &context);
    hni_pass_draw_general(&scene->hni, &context);
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_SCISSOR_TEST);
}

render_frame feature_id_frame(const render_frame *frame, const view *from) {
    return (render_frame){.view = *from,
                          .city = frame->city,
                          .list = {.items = frame->list.items, .count = frame->list.count},
                          .queries = frame->queries,
                          .style = frame->style,
                          .flat_background = true,
                          .tint = TINT_FEATURE,
                          .no_occlusion = true};
}

void scene_free(scene_renderer *scene) {
    program_cache_free(&scene->programs);
    hni_atlas_free(&scene->atlas);
    feature_colours_free(&scene->colours);
    feature_transforms_free(&scene->transforms);
    occlusion_free(&scene->occlusion);
    hni_pass_free(&scene->hni);
    vertex_pass_free(&scene->vertices);
    relief_pass_free(&scene->relief);
    agent_pass_free(&scene->agents);
    glDeleteBuffers(1, &scene->uniform_buffer);
}
