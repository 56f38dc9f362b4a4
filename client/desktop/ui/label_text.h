/* label_text.h: the text of labels, by Pango. */
#pragma once
#include "client/render/styling.h"

text_rasteriser pango_rasterise_text;
