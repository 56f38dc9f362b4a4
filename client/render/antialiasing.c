/* Smoothing costs a software renderer more than all the rest of a light frame. So the picture is cut into a
 * grid, and only those of its squares are smoothed that geometry reaches into. Relief is filtered as it is
 * drawn. */
#include "client/render/antialiasing.h"

#include "client/render/gpu_chunk.h"

enum { GRID = 64 }; /* squares each way; a row is the bits of one word */
/* Pixels that a point or a line may reach beyond its box. */
#define MARGIN 2.0
/* Pixels. The edges of a lower tower are lost among the relief around it. */
#define LOWEST_SMOOTH_TOWER 12.0

#ifdef __EMSCRIPTEN__
enum { IS_BROWSER = true };
#else
enum { IS_BROWSER = false };
#endif

typedef struct marking {
    depth_pyramid sight;
    double margins[2];
    uint64_t rows[GRID];
} marking;

static void mark_box(marking *m, box3 box) {
    if (!frustum_intersects(&m->sight.frustum, box)) return;
    map_rect bounds = depth_pyramid_screen_rect(&m->sight, box);
    int low[2];
    int high[2];
    for (int k = 0; k < 2; k++) {
        low[k] = (int)clamp((bounds.min[k] - m->margins[k]) * GRID, 0, GRID - 1);
        high[k] = (int)clamp((bounds.max[k] + m->margins[k]) * GRID, 0, GRID - 1);
    }
    for (int y = low[1]; y <= high[1]; y++)
        m->rows[y] |= UINT64_MAX << low[0] & UINT64_MAX >> (GRID - 1 - high[0]);
}

static void mark_chunk(marking *m, const draw_item *item, const gpu_chunk *c) {
    if (c->blocks) {
        mark_box(m, item->node->box);
    } else if (item->shown_tile) {
        double lowest = LOWEST_SMOOTH_TOWER * item->distance / m->sight.frustum.focal;
        for (uint32_t feature = c->first_feature; feature < c->features; feature++) {
            box3 tower = feature_box(c, feature);
            if (box3_size(tower).z >= lowest) mark_box(m, tower);
        }
    } else if (c->clusters.count) {
        box3 box = cluster_box(&c->clusters.items[c->clusters.count - 1], c->origin, c->spacing);
        if (draw_item_needs(item, box)) mark_box(m, box);
    }
}

static void add_rectangle(antialiasing *m, int left, int right, int bottom, int top) {
    const int corners[] = {left, bottom, right, bottom, right, top, left, bottom, right, top, left, top};
    for (size_t i = 0; i < COUNT_OF(corners); i++)
        array_push(&m->corners, 2.0f * (float)corners[i] / GRID - 1);
}

/* Those that are marked, or else the others, as few rectangles. */
static void add_squares(antialiasing *m, const uint64_t rows[GRID], bool are_marked) {
    for (int bottom = 0, top = 0; bottom < GRID; bottom = top) {
        while (top < GRID && rows[top] == rows[bottom]) top++;
        for (int left = 0, right = 0; left < GRID; left = ++right) {
            while (right < GRID && (rows[bottom] >> right & 1) == are_marked) right++;
            if (right > left) add_rectangle(m, left, right, bottom, top);
        }
    }
}

void antialiasing_prepare(antialiasing *m, const render_frame *frame, const render_view *s) {
    m->corners.count = 0;
    /* These two tints are values to be read, not pictures. */
    bool smooths = !frame->is_first_preview && frame->tint != TINT_COLOUR && frame->tint != TINT_NORMAL;
    marking marks = {{.frustum = s->frustum}, .margins = {MARGIN / s->width, MARGIN / s->height}};
    if (smooths && (frame->style || frame->agent_count)) memset(marks.rows, 0xff, sizeof marks.rows);
    for (size_t n = 0; smooths && n < frame->list.count + frame->list.fading_count; n++) {
        const draw_item *item = draw_list_item(&frame->list, n);
        for (int i = 0; i < item->prefix; i++)
            if (item->resources[i]) mark_chunk(&marks, item, item->resources[i]);
    }
    add_squares(m, marks.rows, false);
    m->plain_count = (GLsizei)m->corners.count / 2;
    add_squares(m, marks.rows, true);
}

static void draw_part(program_cache *programs, const render_view *s, const char *shader, GLint first,
                      GLsizei count) {
    float width = (float)s->target.width;
    float height = (float)s->target.height;
    if (!count) return;
    program_use(programs, "squares.vert", shader, (shader_variant){0});
    glUniform2f(program_uniform(programs, "texel"), 1 / width, 1 / height);
    glUniform2f(program_uniform(programs, "rendered"), (float)s->width / width, (float)s->height / height);
    glDrawArrays(GL_TRIANGLES, first, count);
}

/* A blit is faster than any shader, but would make a browser's canvas transparent where the alpha is 0. */
static void copy_plain(program_cache *programs, const render_view *s, const render_target *from,
                       unsigned framebuffer, GLsizei count) {
    if (IS_BROWSER) {
        draw_part(programs, s, "copy.frag", 0, count);
        return;
    }
    glBindFramebuffer(GL_READ_FRAMEBUFFER, from->framebuffer);
    glBlitFramebuffer(0, 0, s->width, s->height, 0, 0, s->width, s->height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
}

void antialiasing_present(antialiasing *m, program_cache *programs, const render_view *s,
                          const render_target *from, unsigned framebuffer) {
    if (!m->vertex_array) {
        glGenVertexArrays(1, &m->vertex_array);
        glGenBuffers(1, &m->buffer);
    }
    glBindVertexArray(m->vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, m->buffer);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(m->corners.count * sizeof(float)), m->corners.items,
                 GL_STREAM_DRAW);
    attribute_describe(0, 2, GL_FLOAT, false, 0, 0, 0);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glViewport(0, 0, s->target.width, s->target.height);
    texture_bind(UNIT_IMAGE, from->colour);
    if (s->width < s->target.width || s->height < s->target.height)
        draw_part(programs, s, "stretch.frag", 0, m->plain_count);
    else if (m->plain_count)
        copy_plain(programs, s, from, framebuffer, m->plain_count);
    draw_part(programs, s, "fxaa.frag", m->plain_count, (GLsizei)m->corners.count / 2 - m->plain_count);
}

void antialiasing_free(antialiasing *m) {
    glDeleteVertexArrays(1, &m->vertex_array);
    glDeleteBuffers(1, &m->buffer);
    array_free(&m->corners);
}
