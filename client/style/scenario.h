/* scenario.h: which style each type of feature has at each saliency. docs/scenarios.md gives the file. No GL.
 */
#pragma once
#include "common/failure.h"
#include "protocol/interest.h"
#include "protocol/query.h"

/* shaders/interest.glsl has the same numbers for all three. */
typedef enum theme {
    THEME_BUILDING,
    THEME_TREE,
    THEME_STREET,
    THEME_WATER,
    THEME_GREEN,
    THEME_TERRAIN,
    THEMES
} theme;
/* STYLE_MAP has a name and a look of its own in each theme. */
typedef enum style_kind {
    STYLE_REALISTIC,
    STYLE_ABSTRACT,
    STYLE_EDGES,
    STYLE_MAP,
    STYLE_PLAIN,
    STYLE_BLUEPRINT,
    STYLES
} style_kind;
typedef enum transition { BY_FRAGMENT, BY_OBJECT, BY_GROUP, TRANSITIONS } transition;

enum { MOST_LEVELS = 4, SCENARIO_MAX_TEXT = 16 << 10 };

/* It takes over from the level before at a saliency, over a stretch of it that may be 0. */
typedef struct level {
    style_kind style;
    double from, fade;
} level;

typedef struct scenario {
    interest interest; /* with no landmarks yet */
    transition transition;
    double group_size, unsharp;
    level levels[THEMES][MOST_LEVELS]; /* the least salient first */
    int level_counts[THEMES];
    bool has_labels;
    char landmark_ids[QUERY_MAX_TEXT], landmark_filter[QUERY_MAX_TEXT]; /* ids are parted by line ends */
} scenario;

/* A failure starts with the line. */
bool scenario_parse(const char *text, scenario *out, failure *err);
/* They sum to 1. */
void scenario_weights(const scenario *s, theme t, double saliency, double weights[MOST_LEVELS]);
/* `styles` has a bit for each. With THEMES, in any theme. */
bool scenario_uses(const scenario *s, theme t, unsigned styles);
static inline bool scenario_has_landmarks(const scenario *s) {
    return *s->landmark_ids || *s->landmark_filter;
}
/* Whether it changes nothing. */
bool scenario_is_plain(const scenario *s);
