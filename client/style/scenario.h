/* scenario.h: which style each type of feature has at each saliency. docs/scenarios.md gives the file. No GL.
 */
#pragma once
#include "common/error.h"
#include "protocol/records/query.h"
#include "protocol/saliency.h"

/* shaders/saliency.glsl has the same numbers for all three. */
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

enum { MAX_STYLE_LEVELS = 4, SCENARIO_MAX_TEXT = 16 << 10 };

/* It takes over from the level before at a saliency, over a stretch of it that may be 0. */
typedef struct style_level {
    style_kind style;
    double from, fade;
} style_level;

typedef struct scenario {
    saliency_model saliency; /* with no landmarks yet */
    transition transition;
    double group_size, unsharp;
    style_level levels[THEMES][MAX_STYLE_LEVELS]; /* the least salient first */
    int level_counts[THEMES];
    bool has_labels;
    char landmark_ids[QUERY_MAX_TEXT], landmark_filter[QUERY_MAX_TEXT]; /* ids are parted by line ends */
} scenario;

/* A failure starts with the line. */
bool scenario_parse(const char *text, scenario *out, error_message *err);
/* They sum to 1. */
void scenario_weights(const scenario *s, theme t, double saliency, double weights[MAX_STYLE_LEVELS]);
/* `styles` has a bit for each. With THEMES, in any theme. */
bool scenario_uses(const scenario *s, theme t, unsigned styles);
static inline bool scenario_has_landmarks(const scenario *s) {
    return *s->landmark_ids || *s->landmark_filter;
}
/* Whether it changes nothing. */
bool scenario_is_plain(const scenario *s);
