/* renderer.h: the interface of the renderer. The streaming code passes it chunks (the compressed payloads of
 * level-of-detail nodes) to upload, and for each frame a draw list that names some of them. The renderer
 * draws those chunks, and adds shadows, the styles of a scenario (a file of drawing styles), antialiasing and
 * labels. It can then say what lies under a pixel or along a ray.
 *
 * Call everything on the thread that has the GL context: OpenGL 3.3 core, loaded with glad, or WebGL 2. */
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

/* All that one frame shows. Its pointers are borrowed for the length of a call. */
typedef struct render_frame {
    view view;
    const city_header *city; /* NULL until it has arrived */
    draw_list list;
    const query_state *queries; /* what is selected, coloured and filtered; or NULL */
    const styling *style;       /* the scenario, or NULL; with one, the list must have no fading items */
    v3 sun;                     /* the direction toward it, or zero for the default */
    bool has_shadows;           /* also turns on ambient occlusion */
    const agent_pose *agents;   /* the people and cars of a crowd */
    size_t agent_count;

    /* A slow frame may be drawn in strips of rendered rows, from the bottom up, so that input can be handled
     * between them. The last strip presents the frame, and until then the frame before still counts as the
     * last finished one. If `rows` is 0, the frame is drawn whole. */
    int first_row, rows;

    bool flat_background; /* `background` replaces the sky, the haze and the ground plane */
    uint32_t background;  /* 0xRRGGBB */
    tint tint;
    bool no_splats;    /* draw every point as one pixel */
    bool no_occlusion; /* turn occlusion culling off */
    /* Leave out shadows, antialiasing and labels, whose shaders would first have to be compiled. */
    bool is_first_preview;
    /* Receives the frame at the view's size, and is left bound with that viewport. 0 is the window. */
    unsigned framebuffer;
} render_frame;

/* Returns a unit vector toward a frame's sun. The default lights two sides of a building differently, as seen
 * from the first view of a city. */
static inline v3 render_frame_sun(const render_frame *frame) {
    return v3_normalise(v3_length(frame->sun) > 0 ? frame->sun : v3_make(0.22, -0.76, 0.61));
}

/* What a frame has drawn. */
typedef struct render_counts {
    uint64_t hni; /* boxes that were ray cast, for detailed buildings (HNI) or the far-field height field */
    uint64_t points, lines, triangles, agents, draw_calls;
} render_counts;

renderer *renderer_create(void);
/* Every chunk must have been unloaded first. Accepts NULL. */
void renderer_destroy(renderer *r);
/* Returns the callbacks through which the streaming code uploads and frees chunks. */
chunk_sink renderer_chunk_sink(renderer *r);

/* Draws a frame, or one strip of it, and sets `counts` to the frame's totals so far. It does not wait for the
 * GPU to finish, and leaves the depth test, culling and blending off. Fails if the size is too large for GL,
 * or if a shader does not compile. */
bool renderer_draw(renderer *r, const render_frame *frame, render_counts *counts, error_message *err);
/* Compiles ahead of time the program that nearly every first frame needs. */
void renderer_prepare(renderer *r);
/* Compiles all programs again, after their shaders have changed. On failure the old ones stay. */
bool renderer_recompile(renderer *r, error_message *err);
/* Shows the last finished frame again, with its labels, without drawing the city anew. */
void renderer_present(renderer *r, unsigned framebuffer);

/* The functions below wait for the GPU, and leave some other framebuffer bound. */

/* Returns the depth pyramid of the last finished frame, which is valid until the renderer is next used. */
const depth_pyramid *renderer_depth_pyramid(renderer *r);
/* Finds the surface that the last finished frame shows at (x, y), which run from 0 to 1 from its lower left.
 * Returns false on the background. */
bool renderer_point_at(renderer *r, double x, double y, v3 *point);

typedef struct render_hit {
    v3 point;
    uint32_t node;    /* the id of the node that was hit */
    uint16_t feature; /* the index of the city object within that node */
} render_hit;

/* Finds the first thing in the frame's list that a ray hits. If it hits nothing, takes what it passes closest
 * to, within a few pixels. Returns false if there is nothing that close. */
bool renderer_cast_ray(renderer *r, const render_frame *frame, v3 origin, v3 direction, render_hit *hit);
