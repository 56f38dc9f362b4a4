/* styling.h: what a frame needs in order to be drawn by a scenario. */
#pragma once
#include "client/style/distance_map.h"
#include "client/style/scenario.h"

enum { LETTERING_HEIGHT = 48 };

/* Sets a line of text as rows of coverage, LETTERING_HEIGHT of them from the top, with letters half as high
 * and a margin. */
typedef void lettering(const char *text, byte_array *out);

typedef struct styling {
    const scenario *scenario;
    const interest *interest;   /* with its region and its landmarks, which are the rows of that answer */
    const distance_map *region; /* of the interest's */
    uint32_t revision;          /* rises when that map changes */
    v3 eye;                     /* the viewer's, also while a frame is drawn from elsewhere */
    lettering *letter;
    double pixel_ratio;
} styling;
