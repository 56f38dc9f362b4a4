#include "client/viewer/hud.h"

#include "client/render/target.h"
#include "common/array.h"
#include "common/text.h"

#include <ft2build.h>
#include <math.h>
#include FT_FREETYPE_H

/* Red is in the low byte, and colours are already multiplied by alpha. */
#define PANEL 0xb4160f0cu

enum { FONT_SIZE = 13 };

struct hud {
    FT_Library library;
    FT_Face face;
    int margin, advance, line_height; /* the font has one width */
    GLuint program, layout, texture;
    char *text;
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
    free(h->text);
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
    h->height = lines * h->line_height + 2 * h->margin;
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

static void typeset(hud *h) {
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
    glDeleteTextures(1, &h->texture);
    h->texture = texture_create(GL_RGBA8, h->width, h->height, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, h->width, h->height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    free(pixels);
}

void hud_draw(hud *h, const char *text, int framebuffer_height) {
    if (!h->text || strcmp(h->text, text) != 0) {
        free(h->text);
        h->text = copy_text(text);
        typeset(h);
    }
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
