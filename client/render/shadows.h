/* shadows.h: darkens a finished frame by cascaded shadow maps and by screen-space ambient occlusion. Both
 * work from depth alone, so meshes, points and ray-cast content all cast and receive them alike. */
#pragma once
#include "client/render/cascades.h"
#include "client/render/scene.h"

/* What one cascade's shadow map was last drawn for. */
typedef struct shadow_cascade {
    sphere sphere;
    v3 sun;
    double centre_to_near; /* metres from the sphere's centre toward the sun, to the near plane */
    int side;              /* texels that it uses along each axis */
    int age;               /* frames since it was drawn */
    uint64_t casters_hash; /* a hash of the geometry that it shows */
} shadow_cascade;

/* Zero-initialise it before use. */
typedef struct shadow_pass {
    render_view sun_view; /* each cascade is drawn here, and then copied into `map` */
    GLuint map;           /* one depth texture with the maps of all cascades side by side */
    GLuint map_framebuffer;
    int max_side; /* texels along each axis that `map` has for each cascade */
    shadow_cascade cascades[CASCADES];
    render_target ambient_occlusion; /* at half resolution */
} shadow_pass;

/* Redraws the shadow maps that no longer suit the frame. Call it before the frame's own scene_draw. Fails if
 * GL refuses a size. */
bool shadows_update(shadow_pass *pass, scene_renderer *scene, const render_frame *frame,
                    render_counts *counts, error_message *err);
/* Darkens the colours of `rview`, which scene_draw has just drawn. Its target must have a depth copy. */
void shadows_apply(const shadow_pass *pass, scene_renderer *scene, const render_view *rview,
                   const render_frame *frame);
void shadows_free(shadow_pass *pass);
