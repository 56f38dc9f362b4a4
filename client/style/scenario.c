/* scenario.c: parses and validates a scenario: a JSON file of styles that are chosen by saliency (how much a
 * position matters, from 0 to 1). docs/scenarios.md lists the keys with their defaults.
 *
 * A missing value is NULL, for which the readers return a default. Parsing continues after a mistake, so no
 * caller needs to test for failure. Only the first mistake is reported. Lists of allowed words are strings
 * such as "mean, max", which also appear in the error messages. Where a word's index is cast to an enum, the
 * list is in the order of that enum. */
#include "client/style/scenario.h"

#include "common/json_tree.h"

#include <assert.h>
#include <stdio.h>

/* Metres. These limits lie far beyond any sensible value. */
#define MAX_DISTANCE 1e7
#define MAX_REGION_MARGIN 1e5
#define MAX_COORDINATE_SUM 1e9
/* Metres. Simplifying a region drops points that deviate by less. */
#define SIMPLIFY_ERROR 0.5
/* saliency_model.detail_from is the saliency above which textures are needed. This value means never, since
 * saliency is at most 1. */
#define NEVER_DETAILED 2

_Static_assert(SCENARIO_MAX_TEXT <= UINT16_MAX, "json.line can hold every line number");

typedef struct parser {
    error_message *err;
    bool ok; /* false after the first mistake */
} parser;

static void reject(parser *p, const json *value, const char *problem, const char *detail) {
    if (!p->ok) return;
    const char *key = value->key ? value->key : "";
    p->ok = fail(p->err, "line %d: %.60s%s%s%s", value->line, key, *key ? " " : "", problem, detail);
}

/* Returns the index of a word in a list that is separated by ", ", or -1. */
static int index_in_list(const char *list, const char *word) {
    for (int index = 0; *list; index++) {
        size_t length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0) return index;
        list += length + strspn(list + length, ", ");
    }
    return -1;
}

/* Returns the value if it has this kind, and otherwise NULL. A missing value is no mistake. */
static const json *expect_kind(parser *p, const json *value, json_kind kind) {
    static const char *const names[] = {[JSON_NULL] = "null",       [JSON_BOOL] = "true or false",
                                        [JSON_NUMBER] = "a number", [JSON_STRING] = "a text in quotes",
                                        [JSON_ARRAY] = "a list",    [JSON_OBJECT] = "an object"};
    if (!value || value->kind == kind) return value;
    reject(p, value, "must be ", names[kind]);
    return NULL;
}

/* Returns the value if it is an object, and rejects keys that are repeated or not in the list. */
static const json *expect_object(parser *p, const json *value, const char *keys) {
    const json *object = expect_kind(p, value, JSON_OBJECT);
    for (size_t i = 0; object && i < object->count; i++) {
        const json *member = &object->items[i];
        if (index_in_list(keys, member->key) < 0) reject(p, member, "is none of ", keys);
        if (json_get(object, member->key) != member) reject(p, member, "is given twice", "");
    }
    return object;
}

/* Reads a number that must lie from `min` to `max`. If it is missing, returns the default, raised to `min` if
 * need be. */
static double read_number(parser *p, const json *object, const char *key, double default_value, double min,
                          double max) {
    const json *value = expect_kind(p, json_get(object, key), JSON_NUMBER);
    if (!value) return fmax(default_value, min);
    if (value->number < min || value->number > max) {
        char range[64];
        snprintf(range, sizeof range, "%g to %g", min, max);
        reject(p, value, "must be from ", range);
    }
    return value->number;
}

/* Returns the index of a string among the choices. The first choice is the default. */
static int read_choice(parser *p, const json *value, const char *choices) {
    if (!expect_kind(p, value, JSON_STRING)) return 0;
    int index = index_in_list(choices, value->text);
    if (index < 0) reject(p, value, "must be one of ", choices);
    return MAX_OF(index, 0);
}

/* Reads the metrics that make up the saliency. One that the file leaves out has a weight of 0. The three
 * numbers in each call of read_number are the default, the minimum and the maximum. */
static void read_saliency(parser *p, const json *value, saliency_model *out) {
    const json *object = expect_object(p, value, "distance, angle, region, combine");
    const json *metrics[SALIENCY_METRICS];
    metrics[SALIENCY_BY_DISTANCE] = expect_object(p, json_get(object, "distance"), "weight, near, far");
    metrics[SALIENCY_BY_ANGLE] = expect_object(p, json_get(object, "angle"), "weight");
    metrics[SALIENCY_BY_REGION] = expect_object(p, json_get(object, "region"), "weight, reach, fade");
    for (int i = 0; i < SALIENCY_METRICS; i++)
        out->weights[i] = read_number(p, metrics[i], "weight", metrics[i] ? 1 : 0, 0, 100);

    out->near = read_number(p, metrics[SALIENCY_BY_DISTANCE], "near", 200, 0, MAX_DISTANCE);
    out->far = read_number(p, metrics[SALIENCY_BY_DISTANCE], "far", 1000, out->near, MAX_DISTANCE);
    out->region_margin = read_number(p, metrics[SALIENCY_BY_REGION], "reach", 50, 0, MAX_REGION_MARGIN);
    out->region_fade = read_number(p, metrics[SALIENCY_BY_REGION], "fade", 100, 0, MAX_REGION_MARGIN);
    out->uses_max = read_choice(p, json_get(object, "combine"), "mean, max") == 1;
}

/* Reads a list of levels, and returns how many it has read. A level is a style and the saliency from which it
 * applies, but the first level has only a style. `styles` lists the allowed names. */
static int read_levels(parser *p, const json *list, const char *styles,
                       style_level levels[MAX_STYLE_LEVELS]) {
    int count = 0;
    for (; count < (int)list->count; count++) {
        const json *level = &list->items[count];
        bool is_first = count == 0;
        if (count == MAX_STYLE_LEVELS) reject(p, list, "has more than four levels", "");
        expect_object(p, level, is_first ? "style" : "style, from, fade");
        if (!p->ok) break;
        if (!json_get(level, "style") || (!is_first && !json_get(level, "from")))
            reject(p, level, "a level needs a style, and after the first a from", "");

        assert(count < MAX_STYLE_LEVELS);
        levels[count].style = (style_kind)read_choice(p, json_get(level, "style"), styles);
        levels[count].from = read_number(p, level, "from", 0, is_first ? 0 : levels[count - 1].from, 1);
        levels[count].fade = read_number(p, level, "fade", 0, 0, 1);
    }
    return count;
}

/* Reads the styles of a theme, which is a group of city objects such as buildings or water. The value is
 * either one style or a list of levels. `map_styles` has each theme's name for STYLE_MAP, in the order of
 * `theme`. */
static void read_theme(parser *p, const json *value, theme which, scenario *out) {
    static const char *const map_styles[THEMES] = {"blocks",     "silhouettes", "cased",
                                                   "waterlines", "signatures",  "hachures"};
    char styles[96]; /* in the order of style_kind */
    snprintf(styles, sizeof styles, "realistic, abstract, edges, %s, plain, blueprint", map_styles[which]);

    style_level *levels = out->levels[which];
    int count = 0;
    if (value && value->kind == JSON_ARRAY)
        count = read_levels(p, value, styles, levels);
    else
        levels[0].style = (style_kind)read_choice(p, value, styles);
    out->level_counts[which] = MAX_OF(count, 1);

    /* Detail is needed from the lowest saliency at which a style with textures starts to fade in. A theme
     * that the file leaves out does not count, unless it is the buildings. */
    if (!value && which != THEME_BUILDING) return;
    for (const style_level *level = levels; level < levels + out->level_counts[which]; level++) {
        bool has_textures = level->style <= STYLE_EDGES; /* these come first in style_kind */
        double start = fmax(level->from - level->fade / 2, 0);
        if (has_textures) out->saliency.detail_from = fmin(out->saliency.detail_from, start);
    }
}

/* Landmarks are buildings that are emphasised: from afar they are drawn enlarged and facing the eye. */
static void read_landmarks(parser *p, const json *value, scenario *out) {
    const json *object = expect_object(p, value, "ids, filter, near, far, scale");
    const json *ids = expect_kind(p, json_get(object, "ids"), JSON_ARRAY);
    const json *filter = expect_kind(p, json_get(object, "filter"), JSON_STRING);

    /* Both must fit in the query that asks the server for the landmarks. */
    size_t ids_length = 0;
    for (size_t i = 0; i < json_length(ids); i++) {
        const json *id = expect_kind(p, json_at(ids, i), JSON_STRING);
        if (!id || ids_length >= QUERY_MAX_TEXT) break;
        ids_length +=
            (size_t)snprintf(out->landmark_ids + ids_length, QUERY_MAX_TEXT - ids_length, "%s\n", id->text);
    }
    int filter_length = snprintf(out->landmark_filter, QUERY_MAX_TEXT, "%s", json_string_or(filter, ""));
    if (object && (ids_length >= QUERY_MAX_TEXT || filter_length >= QUERY_MAX_TEXT))
        reject(p, object, "takes at most 1,000 bytes of ids or of filter", "");

    saliency_model *model = &out->saliency;
    model->landmark_near = read_number(p, object, "near", 400, 0, MAX_DISTANCE);
    model->landmark_far = read_number(p, object, "far", 1500, model->landmark_near, MAX_DISTANCE);
    model->landmark_scale = read_number(p, object, "scale", 2, 1, 10);
}

/* Reads the region of interest. Only the object's first member counts. Its value is one [x, y] for a point,
 * and a list of such pairs for a route or a polygon. */
static void read_region(parser *p, const json *value, region *out) {
    const json *object = expect_object(p, value, "point, route, polygon");
    const json *shape = expect_kind(p, json_child(object, 0), JSON_ARRAY);
    if (!shape) return;
    bool is_point = strcmp(shape->key, "point") == 0;
    bool is_polygon = strcmp(shape->key, "polygon") == 0;
    const json *pairs = is_point ? shape : shape->items;
    size_t count = is_point ? 1 : shape->count;

    ARRAY(v3) points = {0};
    for (size_t i = 0; i < count; i++) {
        double x = json_number_or(json_child(&pairs[i], 0), NAN);
        double y = json_number_or(json_child(&pairs[i], 1), NAN);
        if (fabs(x) + fabs(y) < MAX_COORDINATE_SUM) /* false for NaN */
            array_push(&points, v3_make(x, y, 0));
        else
            reject(p, &pairs[i], "expected [x, y]", "");
    }
    *out = region_simplified(points.items, points.count, is_polygon, SIMPLIFY_ERROR);
    array_free(&points);
}

bool scenario_parse(const char *text, scenario *out, error_message *err) {
    static const char *const theme_keys[THEMES] = {"building", "tree", "street", "water", "green", "terrain"};
    if (strlen(text) >= SCENARIO_MAX_TEXT) return fail(err, "line 1: a scenario takes at most 16 KiB");
    arena memory = {0};
    const json *root = json_parse_lenient(text, &memory, err);
    parser p = {.err = err, .ok = root != NULL};
    root = expect_object(
        &p, root, "about, saliency, transition, group_size, styles, region, landmarks, labels, unsharp");

    *out = (scenario){.saliency.detail_from = NEVER_DETAILED};
    read_saliency(&p, json_get(root, "saliency"), &out->saliency);
    out->transition = (transition)read_choice(&p, json_get(root, "transition"), "fragment, object, group");
    out->group_size = read_number(&p, root, "group_size", 100, 1, 1e4);
    out->unsharp = read_number(&p, root, "unsharp", 0, 0, 2);
    const json *styles =
        expect_object(&p, json_get(root, "styles"), "building, tree, street, water, green, terrain");
    const json *labels = expect_kind(&p, json_get(root, "labels"), JSON_BOOL);
    out->has_labels = labels && labels->number != 0; /* a JSON boolean is stored as 1 or 0 */
    for (theme which = 0; which < THEMES; which++)
        read_theme(&p, json_get(styles, theme_keys[which]), which, out);
    read_landmarks(&p, json_get(root, "landmarks"), out);
    read_region(&p, json_get(root, "region"), &out->saliency.region);

    arena_free(&memory);
    return p.ok;
}

bool scenario_uses(const scenario *s, theme which, unsigned style_mask) {
    assert(which <= THEMES);
    for (theme each = 0; each < THEMES; each++) {
        if (which != THEMES && which != each) continue;
        for (int i = 0; i < s->level_counts[each]; i++)
            if (style_mask & (1u << s->levels[each][i].style)) return true;
    }
    return false;
}

bool scenario_is_plain(const scenario *s) {
    bool has_styles = scenario_uses(s, THEMES, ~(1u << STYLE_REALISTIC)); /* any but that, in any theme */
    bool has_landmarks = *s->landmark_ids || *s->landmark_filter;
    return !has_styles && !has_landmarks && !s->has_labels && s->unsharp == 0;
}
