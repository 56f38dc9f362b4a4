/* hud.h: a panel of text over the picture. Needs a current context. */
#pragma once
#include "client/viewer/figures.h"

typedef struct hud hud;

/* `scale` is the screen's pixels to a nominal pixel. */
hud *hud_create(double scale, failure *err);
void hud_destroy(hud *h);
/* Draws lines of UTF-8 in the top left corner of the bound framebuffer, which is this high. Below them it
 * graphs the latest frames' times against their target. */
void hud_draw(hud *h, const char *text, const run_figures *figures, int framebuffer_height);
