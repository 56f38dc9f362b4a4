/* styling.h: what the app gives the renderer so that it can draw a frame by a scenario. A scenario is a file
 * of styles, which are chosen by saliency: how much a position matters, from 0 to 1. */
#pragma once
#include "client/style/distance_map.h"
#include "client/style/scenario.h"

/* Pixel rows in the rasterised text of a label. */
enum { LABEL_TEXT_HEIGHT = 48 };

/* The platform's text renderer. It fills `out` with one byte of coverage for each pixel, in LABEL_TEXT_HEIGHT
 * rows from the top. The letters are half that high, with a margin around them. */
typedef void text_rasteriser(const char *text, byte_array *out);

typedef struct styling {
    const scenario *scenario;
    /* The scenario's rules for computing saliency, with the current region of interest and landmarks. The
     * landmarks are in the order of the rows of the QUERY_LANDMARKS result. */
    const saliency_model *saliency;
    const distance_map *region; /* distances to the region of interest */
    uint32_t revision;          /* rises whenever `region` changes */
    v3 eye;                     /* the viewer's, even while the scene is drawn from the sun or from above */
    text_rasteriser *rasterise_text;
    double pixel_ratio; /* pixels of the frame for each nominal pixel, which scales the labels */
} styling;
