/* label_text.h: rasterises the text of map labels, such as street names, for the desktop viewer. The
 * browser's counterpart is client/web/page/label_text.js. */
#pragma once
#include "client/render/styling.h"

/* Draws one line of UTF-8 text with Pango, and appends it to `out` as LABEL_TEXT_HEIGHT rows of 8-bit
 * coverage. */
text_rasteriser pango_rasterise_text;
