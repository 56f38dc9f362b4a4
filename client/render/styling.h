/* styling.h: what a frame needs in order to be drawn by a scenario. */
#pragma once
#include "client/style/distance_map.h"
#include "client/style/scenario.h"

enum { LABEL_TEXT_HEIGHT = 48 };

/* Sets a line of text as rows of coverage, LABEL_TEXT_HEIGHT of them from the top, with letters half as high
 * and a margin. */
typedef void text_rasteriser(const char *text, byte_array *out);

typedef struct styling {
    const scenario *scenario;
    const saliency_model *saliency; /* with its region and its landmarks, which are the rows of that answer */
    const distance_map *region;     /* of the interest's */
    uint32_t revision;              /* rises when that map changes */
    v3 eye;                         /* the viewer's, also while a frame is drawn from elsewhere */
    text_rasteriser *rasterise_text;
    double pixel_ratio;
} styling;
