#include "client/viewer/hud.h"

#include "client/render/target.h"
#include "common/array.h"
#include "common/text.h"

#include <ft2build.h>
#include <math.h>
#include FT_FREETYPE_H

/* Red is in the low byte, and colours are already multiplied by alpha. */
#define PANEL 0xb4160f0cu

#define IN_TIME 0xff8fce6fu
#define LATE 0xff5a6cf0u
#define TARGET 0xffffffffu

enum { FONT_SIZE = 13, GRAPH_LINES = 3 };

struct hud {
    FT_Library library;
    FT_Face face;
    int margin, advance, line_height; /* the font has one width */
    GLuint program, layout, texture;
    const char *text; /* while it is drawn */
    int width, height;
};

hud *hud_create(double scale, failure *err) {
    hud *h = allocate(1, sizeof *h);
    if (FT_Init_FreeType(&h->library) || FT_New_Face(h->library, VEDUTA_FONT, 0, &h->face) ||
        FT_Set_Pixel_Sizes(h->face, 0, (FT_UInt)lround(FONT_SIZE * scale)) || FT_Load_Char(h->face, '0', 0))
        fail(err, "cannot read the font %s", VEDUTA_FONT);
    else
        h->program = program_link("screen.vert", "overlay.frag", (variant){0}, err);
    if (!h->program) {
        hud_destroy(h);
        return NULL;
    }
    h->advance = (int)(h->face->glyph->advance.x >> 6);
    h->line_height = (int)lround(1.4 * FONT_SIZE * scale);
    h->margin = (int)lround(10 * scale);
    glGenVertexArrays(1, &h->layout);
    return h;
}

void hud_destroy(hud *h) {
    if (!h) return;
    FT_Done_FreeType(h->library);
    glDeleteProgram(h->program);
    glDeleteVertexArrays(1, &h->layout);
    glDeleteTextures(1, &h->texture);
    free(h);
}

static void measure(hud *h) {
    int columns = 0, widest = 0, lines = 1;
    for (const char *at = h->text; *at;) {
        bool ends_line = text_next_character(&at) == '\n';
        lines += ends_line;
        columns = ends_line ? 0 : columns + 1;
        widest = MAX_OF(widest, columns);
    }
    h->width = widest * h->advance + 2 * h->margin;
    h->height = (lines + GRAPH_LINES) * h->line_height + 2 * h->margin;
}

static void stamp(const hud *h, uint32_t character, int left, int baseline, uint8_t *pixels) {
    if (FT_Load_Char(h->face, character, FT_LOAD_RENDER)) return;
    const FT_GlyphSlotRec *glyph = h->face->glyph;
    for (int row = 0; row < (int)glyph->bitmap.rows; row++)
        for (int column = 0; column < (int)glyph->bitmap.width; column++) {
            int x = left + glyph->bitmap_left + column, y = baseline - glyph->bitmap_top + row;
            if (x < 0 || y < 0 || x >= h->width || y >= h->height) continue;
            uint8_t *pixel = pixels + 4 * (size_t)(y * h->width + x);
            int ink = glyph->bitmap.buffer[row * glyph->bitmap.pitch + column];
            for (int i = 0; i < 4; i++) pixel[i] += (uint8_t)((255 - pixel[i]) * ink / 255);
        }
}

/* A bar for each frame, the latest at the right. The target is two thirds of the way up. */
static void graph(const hud *h, const run_figures *f, uint32_t *pixels) {
    int height = GRAPH_LINES * h->line_height - h->margin / 2, bar = MAX_OF(h->margin / 4, 1);
    double top_ms = 1.5 * (f->last.target_ms > 0 ? f->last.target_ms : f->last.ms);
    for (int x = 0; x < h->width - 2 * h->margin; x++) {
        size_t back = (size_t)(x / bar) + 1;
        const frame_figures *frame =
            back <= f->frames.count ? &f->frames.items[f->frames.count - back] : &(frame_figures){0};
        uint32_t colour = frame->target_ms > 0 && frame->ms > IN_CONTROL * frame->target_ms ? LATE : IN_TIME;
        uint32_t *foot = pixels + (size_t)(h->height - h->margin) * (size_t)h->width +
                         (size_t)(h->width - h->margin - 1 - x);
        for (int y = 0; y < height && y * top_ms < frame->ms * height; y++)
            *(foot - (ptrdiff_t)y * h->width) = colour;
        if (f->last.target_ms > 0) *(foot - (ptrdiff_t)(height * 2 / 3) * h->width) = TARGET;
    }
}

static void typeset(hud *h, const run_figures *figures) {
    measure(h);
    size_t count = (size_t)h->width * (size_t)h->height;
    uint32_t *pixels = allocate(count, sizeof *pixels);
    for (size_t i = 0; i < count; i++) pixels[i] = PANEL;
    int left = h->margin, baseline = h->margin + h->line_height * 3 / 4;
    for (const char *at = h->text; *at;) {
        uint32_t character = text_next_character(&at);
        if (character != '\n') stamp(h, character, left, baseline, (uint8_t *)pixels);
        left = character == '\n' ? h->margin : left + h->advance;
        if (character == '\n') baseline += h->line_height;
    }
    graph(h, figures, pixels);
    glDeleteTextures(1, &h->texture);
    h->texture = texture_create(GL_RGBA8, h->width, h->height, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, h->width, h->height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    free(pixels);
}

void hud_draw(hud *h, const char *text, const run_figures *figures, int framebuffer_height) {
    h->text = text;
    typeset(h, figures);
    int top = framebuffer_height - h->margin;
    glViewport(h->margin, top - h->height, h->width, h->height);
    glUseProgram(h->program);
    glUniform2f(glGetUniformLocation(h->program, "corner"), (float)h->margin, (float)top);
    glBindTexture(GL_TEXTURE_2D, h->texture);
    glBindVertexArray(h->layout);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    glDisable(GL_BLEND);
}
