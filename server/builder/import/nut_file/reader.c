/* Files, their lines, and buildings. */
#include "server/builder/import/nut_file/reader.h"

#include "server/builder/import/core/palette.h"
#include "server/builder/import/core/side_file.h"
#include "server/builder/import/nut_file/nut_file.h"
#include "server/builder/nut/kit.h"

#include <libgen.h>

enum { LARGEST_FILE = 64 << 20, MAX_INCLUDES_DEEP = 16 };
enum { FILE_OPEN, FILE_READ };

typedef struct reader {
    nut_file design;
    hash_map files; /* by the hash of a real path */
    hash_map ids, keys;
    char *crs;
} reader;

typedef struct source {
    const char *name, *folder;
    int depth, line;
    bool in_building, has_named_line; /* the second: the error says where it is */
} source;

static bool read_file(reader *r, const char *path, const char *name, int depth, error_message *err);

static bool read_include(reader *r, source *s, tokeniser *tokens) {
    const char *name;
    if (!tokeniser_text(tokens, "a file", &name) || !tokeniser_end(tokens)) return false;
    char *path = side_file_find(r->design.in, s->folder, name, tokens->err);
    if (!path) return fail(tokens->err, "cannot include '%.200s': %s", name, tokens->err->text);
    char *real = realpath(path, NULL);
    uint32_t state = hash_map_get(&r->files, palette_seed(real ? real : path));
    free(real);
    bool ok =
        state == FILE_READ || ((state != FILE_OPEN || fail(tokens->err, "'%.200s' includes itself", name)) &&
                               (s->depth < MAX_INCLUDES_DEEP ||
                                fail(tokens->err, "includes go more than %d deep", MAX_INCLUDES_DEEP)));
    if (ok && state != FILE_READ)
        s->has_named_line = !(ok = read_file(r, path, name, s->depth + 1, tokens->err));
    free(path);
    return ok;
}

static bool read_building(reader *r, source *s, tokeniser *tokens) {
    const char *id;
    if (!tokeniser_text(tokens, "the building's id", &id)) return false;
    s->in_building = true;
    if (s->depth) return true;
    uint32_t line = *hash_map_get_or_add(&r->ids, palette_seed(id), (uint32_t)s->line);
    if (line != (uint32_t)s->line)
        return fail(tokens->err, "the building on line %u has the id '%.80s' too", line, id);
    array_push(&r->design.buildings, (building){.id = copy_text(id), .line = s->line});
    hash_map_free(&r->keys);
    return true;
}

static bool read_place(reader *r, building *b, tokeniser *tokens) {
    nut_block block = {0};
    bool ok = nut_file_find_part(&r->design, tokens, &block.grid);
    while (ok && tokeniser_left(tokens)) {
        if (tokeniser_take(tokens, "turn")) {
            ok = tokeniser_angle(tokens, &block.angle);
            continue;
        }
        ok = tokeniser_take(tokens, "at") || tokeniser_expected(tokens, "at or turn");
        for (int axis = 0; ok && axis < 3; axis++)
            ok = tokeniser_number(tokens, "a coordinate", -FEATURE_MAX_COORDINATE, FEATURE_MAX_COORDINATE,
                                  &block.corner.at[axis]);
    }
    const crs_transform *route =
        ok ? input_crs_transform(r->design.in, r->crs, AXES_EAST_FIRST, block.corner, tokens->err) : NULL;
    if (route) crs_convert(route, &block.corner, 1);
    if (route) array_push(&b->blocks, block);
    return route;
}

/* A value in quotes is text, and so is a code such as 007. */
static bool read_attribute(reader *r, building *b, tokeniser *tokens) {
    const char *key;
    const char *value;
    if (!tokeniser_text(tokens, "the attribute's name", &key) || !tokeniser_text(tokens, "its value", &value))
        return false;
    if ((*hash_map_get_or_add(&r->keys, palette_seed(key), 0))++)
        return fail(tokens->err, "'%.80s' is set twice", key);
    if (!b->attributes.text.count) json_open(&b->attributes, NULL, '{');
    char *end;
    double number = strtod(value, &end);
    bool is_plain = *value && !*end && !value[strspn(value, "-.0123456789")] &&
                    !(value[0] == '0' && value[1] && value[1] != '.');
    if (is_plain && strlen(value) <= 15 && !tokeniser_was_quoted(tokens))
        json_number(&b->attributes, key, number);
    else
        json_string(&b->attributes, key, value);
    return true;
}

static bool read_statement(reader *r, source *s, tokeniser *tokens) {
    nut_file *file = &r->design;
    if (tokeniser_take(tokens, "box")) return nut_file_solid(file, tokens, false, 0);
    if (tokeniser_take(tokens, "slope")) return nut_file_solid(file, tokens, true, 0);
    if (tokeniser_take(tokens, "round")) return nut_file_solid(file, tokens, true, SHAPE_ROUND);
    if (tokeniser_take(tokens, "tile")) return nut_file_tile(file, tokens);
    if (tokeniser_take(tokens, "material")) return nut_file_material(file, tokens, s->folder);
    bool is_place = tokeniser_take(tokens, "place");
    if (is_place || tokeniser_take(tokens, "set")) {
        if (!s->in_building) return fail(tokens->err, "%s belongs under a building", tokens->all.items[0]);
        /* The buildings of an included file are only for looking at it alone. */
        if (s->depth) tokens->next = tokens->all.count;
        return s->depth || (is_place ? read_place : read_attribute)(
                               r, &file->buildings.items[file->buildings.count - 1], tokens);
    }
    s->in_building = false;
    if (!nut_file_end_part(file, tokens->err)) return false;
    if (tokeniser_take(tokens, "part")) return nut_file_part(file, tokens);
    if (tokeniser_take(tokens, "building")) return read_building(r, s, tokens);
    if (tokeniser_take(tokens, "include")) return read_include(r, s, tokens);
    if (!tokeniser_take(tokens, "crs"))
        return tokeniser_expected(
            tokens, "material, part, box, slope, round, tile, building, place, set, include or crs");
    const char *name;
    if (!tokeniser_text(tokens, "a CRS such as EPSG:25832", &name)) return false;
    if (!s->depth) free(r->crs);
    if (!s->depth) r->crs = copy_text(name);
    return true;
}

static bool read_file(reader *r, const char *path, const char *name, int depth, error_message *err) {
    char *text = text_read_file(path, LARGEST_FILE, err);
    char *rest = text;
    if (!text) return false;
    char *real = realpath(path, NULL);
    char *copy = copy_text(path);
    uint64_t key = palette_seed(real ? real : path);
    hash_map_get_or_add(&r->files, key, FILE_OPEN);
    source s = {.name = name, .folder = depth ? dirname(copy) : r->design.in->folder, .depth = depth};
    tokeniser tokens = {.err = err};
    bool ok = true;
    for (char *line; ok && (line = text_next_line(&rest));) {
        s.line++;
        ok = tokeniser_split(&tokens, line) &&
             (!tokeniser_left(&tokens) || (read_statement(r, &s, &tokens) && tokeniser_end(&tokens)));
    }
    ok = ok && nut_file_end_part(&r->design, err);
    if (!ok && !s.has_named_line) fail(err, "%s, line %d: %s", name, s.line, err->text);
    if (s.has_named_line) fail(err, "%s (included by %s, line %d)", err->text, name, s.line);
    *hash_map_get_or_add(&r->files, key, 0) = FILE_READ;
    array_free(&tokens.all);
    free(real);
    free(copy);
    free(text);
    return ok;
}

static void nut_file_free(nut_file *file) {
    for (size_t i = 0; i < file->buildings.count; i++) {
        free(file->buildings.items[i].id);
        json_free(&file->buildings.items[i].attributes);
        array_free(&file->buildings.items[i].blocks);
    }
    array_free(&file->buildings);
    array_free(&file->fills);
    array_free(&file->loaded);
    hash_map_free(&file->materials);
    hash_map_free(&file->parts);
    hash_map_free(&file->pictures);
    nut_free(&file->nut);
    kit_free(&file->kit);
}

bool nut_file_read(const input *in, error_message *err) {
    reader r = {.design.in = in};
    bool ok = read_file(&r, in->path, in->name, 0, err) && nut_file_emit(&r.design, err);
    if (ok && !r.design.buildings.count && strcmp(in->path, in->importer->desc->paths[0]) == 0 &&
        in->importer->desc->path_count == 1)
        ok = fail(err, "%s has no `building` line, so there is nothing to draw", in->name);
    nut_file_free(&r.design);
    hash_map_free(&r.files);
    hash_map_free(&r.ids);
    hash_map_free(&r.keys);
    free(r.crs);
    return ok;
}
