/* renderer.h: draws a draw list. Needs a current context: OpenGL 3.3 core, loaded with glad, or WebGL 2. */
#pragma once
#include "client/render/gl/tint.h"
#include "client/render/styling.h"
#include "client/stream/agents.h"
#include "client/stream/chunk_sink.h"
#include "client/stream/depth_pyramid.h"
#include "client/stream/queries.h"
#include "protocol/city.h"
#include "protocol/view.h"

typedef struct renderer renderer;

typedef struct render_frame {
    view view;
    const city_header *city; /* NULL until it has arrived */
    draw_list list;
    const query_state *queries; /* what is selected, coloured and filtered; or NULL */
    const styling *style;       /* or NULL; with one, nothing fades */
    v3 sun;                     /* toward it; zero for the usual one */
    bool has_shadows;           /* and ambient occlusion */
    const agent_pose *agents;
    size_t agent_count;
    /* A slow frame may be drawn in strips, from the bottom, so that input can be looked at between them. The
     * picture comes with the last, and until then the frame before still answers questions. 0 rows are all.
     */
    int first_row, rows;
    bool flat_background; /* `background` replaces the sky, the haze and the ground plane */
    uint32_t background;  /* 0xRRGGBB */
    tint tint;
    bool no_splats, no_occlusion;
    bool
        is_first_preview; /* no shadows, smoothing or labels, whose shaders would have to be compiled first */
    /* Gets the picture, view.width by view.height, and is left bound with that viewport. 0 is the window. */
    unsigned framebuffer;
} render_frame;

/* The usual one lights two sides of a building differently, from the first view of a city. */
static inline v3 frame_sun(const render_frame *frame) {
    return v3_normalise(v3_length(frame->sun) > 0 ? frame->sun : v3_make(0.22, -0.76, 0.61));
}

typedef struct render_counts {
    uint64_t hni, points, lines, triangles, agents, draw_calls;
} render_counts;

renderer *renderer_create(void);
/* After every chunk has been unloaded. */
void renderer_destroy(renderer *r);
chunk_sink renderer_chunk_sink(renderer *r);

/* Does not wait for the GPU. Leaves depth test, culling and blending off. Fails when the size is too large.
 */
bool renderer_draw(renderer *r, const render_frame *frame, render_counts *counts, error_message *err);
/* Compiles what nearly every first picture needs. */
void renderer_prepare(renderer *r);
/* As program_cache_recompile. */
bool renderer_recompile(renderer *r, error_message *err);
/* Draws the last frame again, as renderer_draw ends. */
void renderer_present(renderer *r, unsigned framebuffer);

/* These three leave some other framebuffer bound. */
/* What the last frame hides. It lasts until the next. */
const depth_pyramid *renderer_depth_pyramid(renderer *r);
/* The surface that the last frame showed at a place, in shares from its lower left. False on the background.
 */
bool renderer_point_at(renderer *r, double across, double upward, v3 *point);

typedef struct render_hit {
    v3 point;
    uint32_t node;
    uint16_t feature; /* local to that */
} render_hit;

/* The first thing of the frame's list that a ray meets, or else passes within a few pixels. */
bool renderer_cast_ray(renderer *r, const render_frame *frame, v3 from, v3 way, render_hit *hit);
