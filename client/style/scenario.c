#include "client/style/scenario.h"

#include "client/style/document.h"

#include <stdio.h>

/* Goes on after a mistake, and keeps the first. */
typedef struct reader {
    error_message *err;
    bool ok;
} reader;

static void refuse(reader *r, const entry *e, const char *what, const char *detail) {
    if (r->ok)
        r->ok = fail(r->err, "line %d: %.60s%s%s%s", e->line, e->key, *e->key ? " " : "", what, detail);
}

/* The place of a word in a list that is parted by ", "; or -1. */
static int place_in(const char *list, const char *word) {
    for (int place = 0; *list; place++) {
        size_t length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0) return place;
        list += length + strspn(list + length, ", ");
    }
    return -1;
}

static const entry *check(reader *r, const entry *e, entry_kind kind) {
    static const char *const names[] = {"null",   "true or false", "a number", "a text in quotes",
                                        "a list", "an object"};
    if (e && e->kind != kind) refuse(r, e, "must be ", names[kind]);
    return e && e->kind == kind ? e : NULL;
}

static const entry *object_of(reader *r, const entry *e, const char *keys) {
    e = check(r, e, ENTRY_OBJECT);
    for (const entry *member = e ? e->first : NULL; member; member = member->next) {
        if (place_in(keys, member->key) < 0) refuse(r, member, "is none of ", keys);
        if (entry_get(e, member->key) != member) refuse(r, member, "is given twice", "");
    }
    return e;
}

static double number_of(reader *r, const entry *object, const char *key, double otherwise, double least,
                        double most) {
    const entry *e = check(r, entry_get(object, key), ENTRY_NUMBER);
    char range[64];
    snprintf(range, sizeof range, "%g to %g", least, most);
    if (e && (e->number < least || e->number > most)) refuse(r, e, "must be from ", range);
    return e ? e->number : fmax(otherwise, least);
}

static int choice_of(reader *r, const entry *e, const char *choices) {
    int place = check(r, e, ENTRY_TEXT) ? place_in(choices, e->text) : 0;
    if (place < 0) refuse(r, e, "must be one of ", choices);
    return MAX_OF(place, 0);
}

static void read_saliency(reader *r, const entry *given, saliency_model *saliency) {
    given = object_of(r, given, "distance, angle, region, combine");
    const entry *metrics[SALIENCY_METRICS] = {
        object_of(r, entry_get(given, "distance"), "weight, near, far"),
        object_of(r, entry_get(given, "angle"), "weight"),
        object_of(r, entry_get(given, "region"), "weight, reach, fade")};
    for (int k = 0; k < SALIENCY_METRICS; k++)
        saliency->weights[k] = number_of(r, metrics[k], "weight", metrics[k] != NULL, 0, 100);
    saliency->near = number_of(r, metrics[SALIENCY_BY_DISTANCE], "near", 200, 0, 1e7);
    saliency->far = number_of(r, metrics[SALIENCY_BY_DISTANCE], "far", 1000, saliency->near, 1e7);
    saliency->region_margin = number_of(r, metrics[SALIENCY_BY_REGION], "reach", 50, 0, 1e5);
    saliency->region_fade = number_of(r, metrics[SALIENCY_BY_REGION], "fade", 100, 0, 1e5);
    saliency->uses_max = choice_of(r, entry_get(given, "combine"), "mean, max");
}

static void read_levels(reader *r, const entry *given, theme t, scenario *s) {
    static const char *const own[THEMES] = {"blocks",     "silhouettes", "cased",
                                            "waterlines", "signatures",  "hachures"};
    char styles[96];
    snprintf(styles, sizeof styles, "realistic, abstract, edges, %s, plain, blueprint", own[t]);
    bool is_list = given && given->kind == ENTRY_LIST;
    s->levels[t][0].style = is_list ? STYLE_REALISTIC : (style_kind)choice_of(r, given, styles);
    int count = 0;
    for (const entry *e = is_list ? given->first : NULL; e; e = e->next, count++) {
        if (count == MAX_STYLE_LEVELS) refuse(r, given, "has more than four levels", "");
        if (!object_of(r, e, count ? "style, from, fade" : "style") || !r->ok) break;
        if (!entry_get(e, "style") || (count && !entry_get(e, "from")))
            refuse(r, e, "a level needs a style, and after the first a from", "");
        s->levels[t][count] =
            (style_level){(style_kind)choice_of(r, entry_get(e, "style"), styles),
                          number_of(r, e, "from", 0, count ? s->levels[t][count - 1].from : 0, 1),
                          number_of(r, e, "fade", 0, 0, 1)};
    }
    s->level_counts[t] = MAX_OF(count, 1);
    for (const style_level *l = s->levels[t]; l < s->levels[t] + s->level_counts[t]; l++)
        if (l->style <= STYLE_EDGES && (t == THEME_BUILDING || given))
            s->saliency.detail_from = fmin(s->saliency.detail_from, fmax(l->from - l->fade / 2, 0));
}

static void read_landmarks(reader *r, const entry *given, scenario *s) {
    given = object_of(r, given, "ids, filter, near, far, scale");
    const entry *ids = check(r, entry_get(given, "ids"), ENTRY_LIST);
    const entry *filter = check(r, entry_get(given, "filter"), ENTRY_TEXT);
    size_t used = 0;
    for (const entry *e = ids ? ids->first : NULL; check(r, e, ENTRY_TEXT) && used < QUERY_MAX_TEXT;
         e = e->next)
        used += (size_t)snprintf(s->landmark_ids + used, QUERY_MAX_TEXT - used, "%s\n", e->text);
    if (used >= QUERY_MAX_TEXT ||
        (filter && snprintf(s->landmark_filter, QUERY_MAX_TEXT, "%s", filter->text) >= QUERY_MAX_TEXT))
        refuse(r, given, "takes at most 1,000 bytes of ids or of filter", "");
    s->saliency.landmark_near = number_of(r, given, "near", 400, 0, 1e7);
    s->saliency.landmark_far = number_of(r, given, "far", 1500, s->saliency.landmark_near, 1e7);
    s->saliency.landmark_scale = number_of(r, given, "scale", 2, 1, 10);
}

static void read_region(reader *r, const entry *given, region *out) {
    given = object_of(r, given, "point, route, polygon");
    const entry *shape = given ? check(r, given->first, ENTRY_LIST) : NULL;
    ARRAY(v3) points = {0};
    bool is_point = shape && strcmp(shape->key, "point") == 0;
    for (const entry *e = is_point || !shape ? shape : shape->first; e; e = is_point ? NULL : e->next) {
        const entry *x = e->first;
        const entry *y = x ? x->next : NULL;
        if (y && x->kind == ENTRY_NUMBER && y->kind == ENTRY_NUMBER &&
            fabs(x->number) + fabs(y->number) < 1e9)
            array_push(&points, v3_make(x->number, y->number, 0));
        else
            refuse(r, e, "expected [x, y]", "");
    }
    *out = region_simplified(points.items, points.count, shape && strcmp(shape->key, "polygon") == 0, 0.5);
    array_free(&points);
}

bool scenario_parse(const char *text, scenario *out, error_message *err) {
    static const char *const themes[THEMES] = {"building", "tree", "street", "water", "green", "terrain"};
    if (strlen(text) >= SCENARIO_MAX_TEXT) return fail(err, "line 1: a scenario takes at most 16 KiB");
    arena memory = {0};
    const entry *root = document_parse(text, &memory, err);
    reader r = {err, root};
    root = object_of(&r, root,
                     "about, saliency, transition, group_size, styles, region, landmarks, labels, unsharp");
    *out = (scenario){.saliency.detail_from = 2};
    read_saliency(&r, entry_get(root, "saliency"), &out->saliency);
    out->transition = (transition)choice_of(&r, entry_get(root, "transition"), "fragment, object, group");
    out->group_size = number_of(&r, root, "group_size", 100, 1, 1e4);
    out->unsharp = number_of(&r, root, "unsharp", 0, 0, 2);
    const entry *styles =
        object_of(&r, entry_get(root, "styles"), "building, tree, street, water, green, terrain");
    const entry *labels = check(&r, entry_get(root, "labels"), ENTRY_BOOL);
    for (theme t = 0; t < THEMES; t++) read_levels(&r, entry_get(styles, themes[t]), t, out);
    out->has_labels = labels && labels->number;
    read_landmarks(&r, entry_get(root, "landmarks"), out);
    read_region(&r, entry_get(root, "region"), &out->saliency.region);
    arena_free(&memory);
    return r.ok;
}

void scenario_weights(const scenario *s, theme t, double saliency, double weights[MAX_STYLE_LEVELS]) {
    double left = 1;
    for (int i = MAX_STYLE_LEVELS - 1; i >= 0; i--) {
        const style_level *l = &s->levels[t][i];
        weights[i] = i >= s->level_counts[t] ? 0
                     : i ? left * smooth_step(l->from - l->fade / 2, l->from + l->fade / 2, saliency)
                         : left;
        left -= weights[i];
    }
}

bool scenario_uses(const scenario *s, theme t, unsigned styles) {
    for (theme each = 0; each < THEMES; each++)
        for (int i = 0; (t == each || t == THEMES) && i < s->level_counts[each]; i++)
            if (styles >> s->levels[each][i].style & 1) return true;
    return false;
}

bool scenario_is_plain(const scenario *s) {
    return !scenario_uses(s, THEMES, ~(1u << STYLE_REALISTIC)) && !s->has_labels && s->unsharp == 0 &&
           !scenario_has_landmarks(s);
}
