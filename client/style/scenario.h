/* scenario.h: a scenario is a JSON file that says in which style each type of city object is drawn, depending
 * on saliency (how much a position matters to the viewer, from 0 to 1). It can, for example, draw a route
 * realistically and the rest of the city as a map. This module parses the file, which docs/scenarios.md
 * describes; the renderer applies the result. */
#pragma once
#include "common/error.h"
#include "protocol/records/query.h"
#include "protocol/saliency.h"

/* A theme is a group of city objects that are styled alike. shaders/saliency.glsl has the same numbers for
 * themes and for styles. */
typedef enum theme {
    THEME_BUILDING,
    THEME_PLANT, /* trees */
    THEME_STREET,
    THEME_WATER,
    THEME_GREEN, /* green spaces */
    THEME_TERRAIN,
    THEMES
} theme;

/* The parser relies on this order. The styles up to STYLE_EDGES are those that show textures. */
typedef enum style_kind {
    STYLE_REALISTIC,
    STYLE_ABSTRACT,  /* filtered textures, stepped brightness and ink lines */
    STYLE_EDGES,     /* realistic, with dark edges */
    STYLE_MAP,       /* each theme's own cartographic style, such as "waterlines" for water */
    STYLE_PLAIN,     /* one colour for each theme */
    STYLE_BLUEPRINT, /* pale lines on blue */
} style_kind;

/* What changes style as one unit: a pixel, a whole building or tree, or a square group of those. */
typedef enum transition { BY_FRAGMENT, BY_OBJECT, BY_GROUP } transition;

enum {
    MAX_STYLE_LEVELS = 4,         /* for one theme; the shaders keep them in a vec4 */
    SCENARIO_MAX_TEXT = 16 << 10, /* bytes; a scenario's text must be shorter */
};

/* One of a theme's styles, and the saliency at which it takes over from the level before. */
typedef struct style_level {
    style_kind style;
    double from; /* the saliency at the middle of the cross-fade */
    double fade; /* the width of the cross-fade, in saliency; 0 is a hard step */
} style_level;

typedef struct scenario {
    saliency_model saliency; /* without landmarks, which the server has yet to look up */
    transition transition;
    double group_size; /* the side of a square for BY_GROUP, in metres */
    double unsharp;    /* the strength, from 0 to 2, with which what lies just behind an object is darkened */
    style_level levels[THEMES][MAX_STYLE_LEVELS]; /* the least salient first */
    int level_counts[THEMES];                     /* at least 1 */
    bool has_labels;
    /* Landmarks are buildings that are emphasised: from afar they are drawn enlarged and facing the eye. */
    char landmark_ids[QUERY_MAX_TEXT];    /* their ids, one on each line */
    char landmark_filter[QUERY_MAX_TEXT]; /* a filter on attributes that selects more landmarks */
} scenario;

/* Parses a scenario. The error describes the first mistake, and starts with "line N: ". */
bool scenario_parse(const char *text, scenario *out, error_message *err);
/* Whether a theme has any of these styles, given as a mask of 1 << style_kind. Pass THEMES as `which` to ask
 * whether any theme has. */
bool scenario_uses(const scenario *s, theme which, unsigned style_mask);
/* Whether the scenario leaves the image as it would be with no scenario. This has nothing to do with
 * STYLE_PLAIN. */
bool scenario_is_plain(const scenario *s);
