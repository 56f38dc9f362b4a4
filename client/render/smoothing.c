#include "client/render/smoothing.h"

#include "client/render/gpu_chunk.h"

/* Pixels that a point or a line may reach beyond its box. */
enum { MARGIN = 8 };

area smoothing_needed(const render_frame *frame, const shot *s) {
    /* These two are values to be read, not pictures. */
    if (frame->tint == TINT_COLOUR || frame->tint == TINT_NORMAL) return NO_EDGES;
    if (frame->style || frame->agent_count) return (area){{0, 0}, {1, 1}};
    const sight seen = {.frustum = s->frustum};
    area edges = NO_EDGES;
    for (size_t n = 0; n < frame->list.count + frame->list.fading_count; n++) {
        const draw_item *item = draw_list_item(&frame->list, n);
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *c = item->resources[i];
            if (!c || !c->count) continue;
            box3 box = c->clusters.count ? cluster_box(&c->clusters.items[c->clusters.count - 1], c->origin, c->spacing)
                                         : item->node->box;
            if (frustum_sees(&s->frustum, box)) edges = area_around(edges, sight_bounds(&seen, box));
        }
    }
    return edges;
}

void smoothing_show(programs *p, const shot *s, const target *from, area edges, unsigned framebuffer) {
    int width = s->target.width, height = s->target.height;
    /* Stretching blends in the pixels beyond those that it is given. */
    int rendered[2] = {s->width - (s->width < width && s->width > 1), s->height - (s->height < height && s->height > 1)};
    glBindFramebuffer(GL_READ_FRAMEBUFFER, from->framebuffer);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
    glBlitFramebuffer(0, 0, rendered[0], rendered[1], 0, 0, width, height, GL_COLOR_BUFFER_BIT,
                      s->width < width || s->height < height ? GL_LINEAR : GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glViewport(0, 0, width, height);
    if (edges.min[0] > edges.max[0]) return;
    int left = (int)(edges.min[0] * width) - MARGIN, bottom = (int)(edges.min[1] * height) - MARGIN;
    glEnable(GL_SCISSOR_TEST);
    glScissor(left, bottom, (int)(edges.max[0] * width) + MARGIN - left, (int)(edges.max[1] * height) + MARGIN - bottom);
    program_use(p, "screen.vert", "fxaa.frag", (variant){0});
    glUniform2f(program_uniform(p, "texel"), 1 / (float)width, 1 / (float)height);
    glUniform2f(program_uniform(p, "rendered"), (float)rendered[0] / (float)width, (float)rendered[1] / (float)height);
    texture_bind(UNIT_IMAGE, from->colour);
    cover_viewport();
    glDisable(GL_SCISSOR_TEST);
}
