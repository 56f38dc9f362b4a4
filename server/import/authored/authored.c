/* Files, their lines, and buildings. */
#include "server/import/authored/authored.h"

#include "server/import/authored/design.h"
#include "server/import/core/palette.h"
#include "server/import/core/side_file.h"
#include "server/nut/kit.h"

#include <libgen.h>

enum { LARGEST_FILE = 64 << 20, MOST_INCLUDES_DEEP = 16 };
enum { FILE_OPEN, FILE_READ };

typedef struct reader {
    design design;
    table files; /* by the hash of a real path */
    table ids, keys;
    char *crs;
} reader;

typedef struct source {
    const char *name, *folder;
    int depth, line;
    bool in_building, has_named_line; /* the second: the error says where it is */
} source;

static bool read_file(reader *r, const char *path, const char *name, int depth, failure *err);

static bool read_include(reader *r, source *s, words *w) {
    const char *name;
    if (!words_text(w, "a file", &name) || !words_end(w)) return false;
    char *path = side_file_find(r->design.in, s->folder, name, w->err);
    if (!path) return fail(w->err, "cannot include '%.200s': %s", name, w->err->text);
    char *real = realpath(path, NULL);
    uint32_t state = table_get(&r->files, palette_seed(real ? real : path));
    free(real);
    bool ok = state == FILE_READ || ((state != FILE_OPEN || fail(w->err, "'%.200s' includes itself", name)) &&
                                     (s->depth < MOST_INCLUDES_DEEP ||
                                      fail(w->err, "includes go more than %d deep", MOST_INCLUDES_DEEP)));
    if (ok && state != FILE_READ) s->has_named_line = !(ok = read_file(r, path, name, s->depth + 1, w->err));
    free(path);
    return ok;
}

static bool read_building(reader *r, source *s, words *w) {
    const char *id;
    if (!words_text(w, "the building's id", &id)) return false;
    s->in_building = true;
    if (s->depth) return true;
    uint32_t line = *table_slot(&r->ids, palette_seed(id), (uint32_t)s->line);
    if (line != (uint32_t)s->line)
        return fail(w->err, "the building on line %u has the id '%.80s' too", line, id);
    array_push(&r->design.buildings, (building){.id = copy_text(id), .line = s->line});
    table_free(&r->keys);
    return true;
}

static bool read_place(reader *r, building *b, words *w) {
    nut_block block = {0};
    bool ok = design_find_part(&r->design, w, &block.grid);
    while (ok && words_left(w)) {
        if (words_take(w, "turn")) {
            ok = words_angle(w, &block.angle);
            continue;
        }
        ok = words_take(w, "at") || words_expected(w, "at or turn");
        for (int axis = 0; ok && axis < 3; axis++)
            ok = words_number(w, "a coordinate", -FEATURE_MAX_COORDINATE, FEATURE_MAX_COORDINATE,
                              &block.corner.at[axis]);
    }
    const crs_route *route =
        ok ? input_route(r->design.in, r->crs, AXES_EAST_FIRST, block.corner, w->err) : NULL;
    if (route) crs_convert(route, &block.corner, 1);
    if (route) array_push(&b->blocks, block);
    return route;
}

/* A value in quotes is text, and so is a code such as 007. */
static bool read_attribute(reader *r, building *b, words *w) {
    const char *key, *value;
    if (!words_text(w, "the attribute's name", &key) || !words_text(w, "its value", &value)) return false;
    if ((*table_slot(&r->keys, palette_seed(key), 0))++) return fail(w->err, "'%.80s' is set twice", key);
    if (!b->attributes.text.count) json_open(&b->attributes, NULL, '{');
    char *end;
    double number = strtod(value, &end);
    bool is_plain = *value && !*end && !value[strspn(value, "-.0123456789")] &&
                    !(value[0] == '0' && value[1] && value[1] != '.');
    if (is_plain && strlen(value) <= 15 && !words_was_quoted(w))
        json_number(&b->attributes, key, number);
    else
        json_string(&b->attributes, key, value);
    return true;
}

static bool read_statement(reader *r, source *s, words *w) {
    design *d = &r->design;
    if (words_take(w, "box")) return design_solid(d, w, false, 0);
    if (words_take(w, "slope")) return design_solid(d, w, true, 0);
    if (words_take(w, "round")) return design_solid(d, w, true, SHAPE_ROUND);
    if (words_take(w, "tile")) return design_tile(d, w);
    if (words_take(w, "material")) return design_material(d, w, s->folder);
    bool is_place = words_take(w, "place");
    if (is_place || words_take(w, "set")) {
        if (!s->in_building) return fail(w->err, "%s belongs under a building", w->all.items[0]);
        /* The buildings of an included file are only for looking at it alone. */
        if (s->depth) w->next = w->all.count;
        return s->depth ||
               (is_place ? read_place : read_attribute)(r, &d->buildings.items[d->buildings.count - 1], w);
    }
    s->in_building = false;
    if (!design_end_part(d, w->err)) return false;
    if (words_take(w, "part")) return design_part(d, w);
    if (words_take(w, "building")) return read_building(r, s, w);
    if (words_take(w, "include")) return read_include(r, s, w);
    if (!words_take(w, "crs"))
        return words_expected(
            w, "material, part, box, slope, round, tile, building, place, set, include or crs");
    const char *name;
    if (!words_text(w, "a CRS such as EPSG:25832", &name)) return false;
    if (!s->depth) free(r->crs);
    if (!s->depth) r->crs = copy_text(name);
    return true;
}

static bool read_file(reader *r, const char *path, const char *name, int depth, failure *err) {
    char *text = text_read_file(path, LARGEST_FILE, err), *rest = text;
    if (!text) return false;
    char *real = realpath(path, NULL), *copy = copy_text(path);
    uint64_t key = palette_seed(real ? real : path);
    table_slot(&r->files, key, FILE_OPEN);
    source s = {.name = name, .folder = depth ? dirname(copy) : r->design.in->folder, .depth = depth};
    words w = {.err = err};
    bool ok = true;
    for (char *line; ok && (line = text_next_line(&rest));) {
        s.line++;
        ok = words_split(&w, line) && (!words_left(&w) || (read_statement(r, &s, &w) && words_end(&w)));
    }
    ok = ok && design_end_part(&r->design, err);
    if (!ok && !s.has_named_line) fail(err, "%s, line %d: %s", name, s.line, err->text);
    if (s.has_named_line) fail(err, "%s (included by %s, line %d)", err->text, name, s.line);
    *table_slot(&r->files, key, 0) = FILE_READ;
    array_free(&w.all);
    free(real);
    free(copy);
    free(text);
    return ok;
}

static void design_free(design *d) {
    for (size_t i = 0; i < d->buildings.count; i++) {
        free(d->buildings.items[i].id);
        json_free(&d->buildings.items[i].attributes);
        array_free(&d->buildings.items[i].blocks);
    }
    array_free(&d->buildings);
    array_free(&d->strokes);
    array_free(&d->loaded);
    table_free(&d->materials);
    table_free(&d->parts);
    table_free(&d->pictures);
    nut_free(&d->nut);
    kit_free(&d->kit);
}

bool authored_read(const input *in, failure *err) {
    reader r = {.design.in = in};
    bool ok = read_file(&r, in->path, in->name, 0, err) && design_emit(&r.design, err);
    if (ok && !r.design.buildings.count && strcmp(in->path, in->importer->desc->paths[0]) == 0 &&
        in->importer->desc->path_count == 1)
        ok = fail(err, "%s has no `building` line, so there is nothing to draw", in->name);
    design_free(&r.design);
    table_free(&r.files);
    table_free(&r.ids);
    table_free(&r.keys);
    free(r.crs);
    return ok;
}
