/* renderer.h: draws a draw list. Needs a current OpenGL 3.3 core context, loaded with glad. */
#pragma once
#include "client/connection/agents.h"
#include "client/connection/chunk_sink.h"
#include "client/connection/draw_list.h"
#include "client/connection/sight.h"
#include "client/render/tint.h"
#include "protocol/city.h"
#include "protocol/view.h"

typedef struct renderer renderer;

typedef struct render_frame {
    view view;
    const city_header *city; /* NULL until it has arrived */
    draw_list list;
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
    /* Gets the picture, view.width by view.height, and is left bound with that viewport. 0 is the window. */
    unsigned framebuffer;
} render_frame;

typedef struct render_counts {
    uint64_t hni, points, lines, triangles, agents, draw_calls;
} render_counts;

renderer *renderer_create(failure *err);
/* After every chunk has been unloaded. */
void renderer_destroy(renderer *r);
chunk_sink renderer_chunk_sink(renderer *r);

/* Does not wait for the GPU. Leaves depth test, culling and blending off. Fails when the size is too large.
 */
bool renderer_draw(renderer *r, const render_frame *frame, render_counts *counts, failure *err);
/* What the last frame hides. It lasts until the next. */
const sight *renderer_sight(renderer *r);
/* The surface that the last frame showed at a pixel, counted from the top left. False on the background. */
bool renderer_point_at(renderer *r, int x, int y, v3 *point);
