/* Applies FXAA only where it is needed, since on a software renderer it costs more than all the rest of a
 * light frame. The screen is cut into a grid, and a cell is marked if the bounds of a mesh, of points, of
 * lines or of ray-cast buildings reach into it. The sky has no edges, and relief (the far-field height field)
 * is filtered as it is drawn. */
#include "client/render/antialiasing.h"

#include "client/render/gl/vertex_buffer.h"
#include "client/render/gpu_chunk.h"

/* Cells along each side of the screen. A row of them is the bits of one uint64_t. */
enum { CELLS_PER_SIDE = 64 };
/* Pixels that a point or a line may extend beyond its box. */
#define MARGIN 2.0
/* A tower is a building or other object that is too tall for relief, and stays a mesh in its tile. If it is
 * fewer pixels tall than this, its edges are lost among the relief around it. */
#define MIN_TOWER_PIXELS 12.0

#ifdef __EMSCRIPTEN__
enum { IS_BROWSER = true };
#else
enum { IS_BROWSER = false };
#endif

typedef struct screen_mask {
    depth_pyramid projection;      /* has no depths, and only projects boxes */
    double margins[2];             /* MARGIN as fractions of the width and the height */
    uint64_t rows[CELLS_PER_SIDE]; /* a bit for each cell that needs FXAA */
} screen_mask;

static void mark_box(screen_mask *mask, box3 box) {
    if (!frustum_intersects(&mask->projection.frustum, box)) return;
    map_rect rect = depth_pyramid_screen_rect(&mask->projection, box);
    int first[2];
    int last[2];
    for (int axis = 0; axis < 2; axis++) {
        first[axis] =
            (int)clamp((rect.min[axis] - mask->margins[axis]) * CELLS_PER_SIDE, 0, CELLS_PER_SIDE - 1);
        last[axis] =
            (int)clamp((rect.max[axis] + mask->margins[axis]) * CELLS_PER_SIDE, 0, CELLS_PER_SIDE - 1);
    }
    uint64_t from_first = UINT64_MAX << first[0];
    uint64_t up_to_last = UINT64_MAX >> (CELLS_PER_SIDE - 1 - last[0]);
    for (int y = first[1]; y <= last[1]; y++) mask->rows[y] |= from_first & up_to_last;
}

static void mark_towers(screen_mask *mask, const draw_item *item, const gpu_chunk *chunk) {
    double min_height = MIN_TOWER_PIXELS * item->distance / mask->projection.frustum.focal;
    for (uint32_t feature = chunk->first_feature; feature < chunk->end_feature; feature++) {
        box3 tower = gpu_chunk_feature_box(chunk, feature);
        if (box3_size(tower).z >= min_height) mark_box(mask, tower);
    }
}

/* Marks the cells for one chunk (one payload of a level-of-detail node). The three cases are ray-cast
 * buildings, the towers of a relief tile, and any other meshes, points or lines. */
static void mark_chunk(screen_mask *mask, const draw_item *item, const gpu_chunk *chunk) {
    if (chunk->blocks) {
        mark_box(mask, item->node->box);
    } else if (item->shown_tile) {
        mark_towers(mask, item, chunk);
    } else if (chunk->clusters.count) {
        box3 box = cluster_box(clusters_whole(&chunk->clusters), chunk->origin, chunk->spacing);
        if (draw_item_needs(item, box)) mark_box(mask, box);
    }
}

/* Each item of the draw list is a node, of which the first `prefix` chunks are drawn. */
static void mark_frame(screen_mask *mask, const render_frame *frame) {
    /* Map styles draw lines all over the screen, and the people and cars of a crowd may be anywhere. */
    if (frame->style || frame->agent_count) memset(mask->rows, 0xff, sizeof mask->rows);
    for (size_t n = 0; n < frame->list.count + frame->list.fading_count; n++) {
        const draw_item *item = draw_list_item(&frame->list, n);
        for (int i = 0; i < item->prefix; i++)
            if (item->resources[i]) mark_chunk(mask, item, item->resources[i]);
    }
}

/* Appends two triangles. The sides are in cells. */
static void add_rectangle(antialiasing_pass *pass, int left, int right, int bottom, int top) {
    const int corners[] = {left, bottom, right, bottom, right, top, left, bottom, right, top, left, top};
    for (size_t i = 0; i < COUNT_OF(corners); i++)
        array_push(&pass->corners, 2.0f * (float)corners[i] / CELLS_PER_SIDE - 1);
}

/* Covers the marked cells, or else the unmarked ones, with one rectangle for each run of cells in each run of
 * equal rows. */
static void add_cells(antialiasing_pass *pass, const uint64_t rows[CELLS_PER_SIDE], bool marked) {
    int bottom = 0;
    while (bottom < CELLS_PER_SIDE) {
        int top = bottom;
        while (top < CELLS_PER_SIDE && rows[top] == rows[bottom]) top++;
        int left = 0;
        while (left < CELLS_PER_SIDE) {
            int right = left;
            while (right < CELLS_PER_SIDE && (rows[bottom] >> right & 1) == marked) right++;
            if (right > left) add_rectangle(pass, left, right, bottom, top);
            left = right + 1;
        }
        bottom = top;
    }
}

void antialiasing_prepare(antialiasing_pass *pass, const render_frame *frame, const render_view *rview) {
    screen_mask mask = {.projection = {.frustum = rview->frustum},
                        .margins = {MARGIN / rview->width, MARGIN / rview->height}};
    /* These two debug colourings are values to be read back, which FXAA would spoil. */
    bool is_data = frame->tint == TINT_COLOUR || frame->tint == TINT_NORMAL;
    if (!frame->is_first_preview && !is_data) mark_frame(&mask, frame);

    pass->corners.count = 0;
    add_cells(pass, mask.rows, /* marked = */ false);
    pass->plain_vertices = (GLsizei)pass->corners.count / 2;
    add_cells(pass, mask.rows, /* marked = */ true);
}

static void draw_rectangles(program_cache *programs, const render_view *rview, const char *fragment_name,
                            GLint first_vertex, GLsizei vertex_count) {
    if (!vertex_count) return;
    float width = (float)rview->target.width;
    float height = (float)rview->target.height;
    program_use(programs, "screen_rects.vert", fragment_name, (shader_variant){0});
    glUniform2f(program_uniform(programs, "texel"), 1 / width, 1 / height);
    glUniform2f(program_uniform(programs, "rendered"), (float)rview->width / width,
                (float)rview->height / height);
    glDrawArrays(GL_TRIANGLES, first_vertex, vertex_count);
}

/* A blit is faster than a shader, but would make a browser's canvas transparent where the alpha is 0. */
static void copy_unscaled(program_cache *programs, const render_view *rview, const render_target *source,
                          unsigned framebuffer, GLsizei vertex_count) {
    if (IS_BROWSER) {
        draw_rectangles(programs, rview, "copy.frag", 0, vertex_count);
        return;
    }
    glBindFramebuffer(GL_READ_FRAMEBUFFER, source->framebuffer);
    glBlitFramebuffer(0, 0, rview->width, rview->height, 0, 0, rview->width, rview->height,
                      GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
}

void antialiasing_present(antialiasing_pass *pass, program_cache *programs, const render_view *rview,
                          const render_target *source, unsigned framebuffer) {
    if (!pass->vertex_array) {
        glGenVertexArrays(1, &pass->vertex_array);
        glGenBuffers(1, &pass->buffer);
    }
    glBindVertexArray(pass->vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, pass->buffer);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(pass->corners.count * sizeof(float)), pass->corners.items,
                 GL_STREAM_DRAW);
    attribute_set_float(0, 2, GL_FLOAT, 0, 0, PER_VERTEX);

    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glViewport(0, 0, rview->target.width, rview->target.height);
    texture_bind(UNIT_IMAGE, source->colour);
    if (rview->width < rview->target.width || rview->height < rview->target.height)
        draw_rectangles(programs, rview, "upscale.frag", 0, pass->plain_vertices);
    else if (pass->plain_vertices)
        copy_unscaled(programs, rview, source, framebuffer, pass->plain_vertices);
    GLsizei fxaa_vertices = (GLsizei)pass->corners.count / 2 - pass->plain_vertices;
    draw_rectangles(programs, rview, "fxaa.frag", pass->plain_vertices, fxaa_vertices);
}

void antialiasing_free(antialiasing_pass *pass) {
    glDeleteVertexArrays(1, &pass->vertex_array);
    glDeleteBuffers(1, &pass->buffer);
    array_free(&pass->corners);
}
