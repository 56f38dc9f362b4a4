/* Reads a .nut file, the text format in which buildings are written by hand (docs/authoring.md). A line holds
 * at most one statement. This file dispatches on its keyword, follows includes, and parses the statements
 * about buildings. parts.c parses those about materials and parts. A part is a named box of materials and of
 * other parts, and a building places parts in the city. */
#include "server/builder/import/nut_file/reader.h"

#include "server/builder/import/core/side_file.h"
#include "server/builder/import/core/string_hash.h"
#include "server/builder/import/nut_file/nut_file.h"
#include "server/builder/nut/kit.h"

#include <assert.h>
#include <float.h>
#include <libgen.h>

enum {
    MAX_FILE_BYTES = 64 << 20, /* a file is read into memory whole */
    MAX_INCLUDE_DEPTH = 16,    /* bounds the recursion */
};

/* How far a file has been read. Including a file that is in progress would be a cycle. */
enum { FILE_IN_PROGRESS, FILE_FINISHED };

/* The state of one import, across the main file and those that it includes. The maps are keyed by hashes. */
typedef struct nut_parser {
    nut_file file;
    hash_map file_states;      /* from a canonical path to FILE_IN_PROGRESS or FILE_FINISHED */
    hash_map line_of_id;       /* from a building's id to the line that defines it */
    hash_map attribute_is_set; /* from an attribute's name to 1, if the current building has set it */
    char *crs;                 /* from the last `crs` line of the main file, or NULL */
} nut_parser;

/* The state of one file while it is read. */
typedef struct source_file {
    const char *folder;  /* the paths in the file are relative to it */
    int depth;           /* 0 for the main file, and 1 more for each level of include */
    int line;            /* the number of the current line, from 1 */
    bool in_building;    /* `place` and `set` are allowed here */
    bool include_failed; /* the error comes from reading an included file */
} source_file;

static bool read_file(nut_parser *parser, const char *path, const char *name, int depth, error_message *err);

/* Identifies a file, whichever path leads to it. */
static uint64_t hash_canonical_path(const char *path) {
    char *canonical = realpath(path, NULL);
    uint64_t hash = string_hash(canonical ? canonical : path);
    free(canonical);
    return hash;
}

/* Reads the file at `path`, unless it has been read before. `name` is how the `include` line spells it. */
static bool include_once(nut_parser *parser, source_file *source, const char *path, const char *name,
                         error_message *err) {
    uint32_t state = hash_map_get(&parser->file_states, hash_canonical_path(path));
    if (state == FILE_FINISHED) return true;
    if (state == FILE_IN_PROGRESS) return fail(err, "'%.200s' includes itself", name);
    if (source->depth >= MAX_INCLUDE_DEPTH)
        return fail(err, "includes go more than %d deep", MAX_INCLUDE_DEPTH);

    bool ok = read_file(parser, path, name, source->depth + 1, err);
    source->include_failed = !ok;
    return ok;
}

static bool read_include(nut_parser *parser, source_file *source, tokeniser *tokens) {
    const char *name;
    if (!tokeniser_text(tokens, "a file", &name) || !tokeniser_end(tokens)) return false;
    char *path = side_file_find(parser->file.in, source->folder, name, tokens->err);
    if (!path) return fail(tokens->err, "cannot include '%.200s': %s", name, tokens->err->text);
    bool ok = include_once(parser, source, path, name, tokens->err);
    free(path);
    return ok;
}

/* Starts a building. Those of an included file are skipped: they serve to preview that file on its own. */
static bool read_building(nut_parser *parser, source_file *source, tokeniser *tokens) {
    const char *id;
    if (!tokeniser_text(tokens, "the building's id", &id)) return false;
    source->in_building = true;
    if (source->depth > 0) return true;

    /* This gives the earlier line if the id is taken, and otherwise records and gives the current one. */
    uint32_t line = *hash_map_get_or_add(&parser->line_of_id, string_hash(id), (uint32_t)source->line);
    if (line != (uint32_t)source->line)
        return fail(tokens->err, "the building on line %u has the id '%.80s' too", line, id);
    array_push(&parser->file.buildings, (nut_file_building){.id = copy_text(id), .line = source->line});
    hash_map_free(&parser->attribute_is_set); /* empties it for the new building */
    return true;
}

static bool read_place_option(tokeniser *tokens, nut_block *block) {
    if (tokeniser_accept(tokens, "turn")) return tokeniser_angle(tokens, &block->angle);
    if (!tokeniser_accept(tokens, "at")) return tokeniser_expected(tokens, "at or turn");
    for (int axis = 0; axis < 3; axis++)
        if (!tokeniser_number(tokens, "a coordinate", -FEATURE_MAX_COORDINATE, FEATURE_MAX_COORDINATE,
                              &block->corner.at[axis]))
            return false;
    return true;
}

/* Reads a `place` line, which adds a block to the building: a part at a position in the city. */
static bool read_place(nut_parser *parser, nut_file_building *building, tokeniser *tokens) {
    nut_block block = {0};
    if (!nut_file_find_part(&parser->file, tokens, &block.grid)) return false;
    while (tokeniser_has_more(tokens))
        if (!read_place_option(tokens, &block)) return false;

    const crs_transform *to_city =
        input_crs_transform(parser->file.in, parser->crs, AXES_EAST_FIRST, block.corner, tokens->err);
    if (!to_city) return false;
    crs_convert(to_city, &block.corner, 1);
    array_push(&building->blocks, block);
    return true;
}

/* Parses a decimal number. Returns false for any other text, and for what is better kept as text: a code with
 * leading zeros, such as 007, or one that is longer than the digits that a double is sure to keep. */
static bool parse_plain_number(const char *text, double *number) {
    size_t length = strlen(text);
    if (length == 0 || length > DBL_DIG || strspn(text, "-.0123456789") != length) return false;
    bool has_leading_zero = text[0] == '0' && length > 1 && text[1] != '.';
    if (has_leading_zero) return false;
    char *end;
    *number = strtod(text, &end);
    return *end == 0;
}

/* Reads a `set` line. A value in quotes is always text. */
static bool read_attribute(nut_parser *parser, nut_file_building *building, tokeniser *tokens) {
    const char *key;
    const char *value;
    if (!tokeniser_text(tokens, "the attribute's name", &key) || !tokeniser_text(tokens, "its value", &value))
        return false;

    uint32_t *is_set = hash_map_get_or_add(&parser->attribute_is_set, string_hash(key), 0);
    if (*is_set) return fail(tokens->err, "'%.80s' is set twice", key);
    *is_set = 1;

    if (!building->attributes.text.count) json_open(&building->attributes, NULL, '{');
    double number;
    if (!tokeniser_was_quoted(tokens) && parse_plain_number(value, &number))
        json_number(&building->attributes, key, number);
    else
        json_string(&building->attributes, key, value);
    return true;
}

typedef bool building_statement(nut_parser *parser, nut_file_building *building, tokeniser *tokens);

/* Applies a `place` or `set` line to the current building. In an included file the line is skipped. */
static bool read_in_building(nut_parser *parser, const source_file *source, tokeniser *tokens,
                             building_statement *read_arguments) {
    if (!source->in_building) return fail(tokens->err, "%s belongs under a building", tokens->words.items[0]);
    if (source->depth > 0) {
        tokens->next = tokens->words.count;
        return true;
    }
    assert(parser->file.buildings.count > 0);
    return read_arguments(parser, &parser->file.buildings.items[parser->file.buildings.count - 1], tokens);
}

/* Reads a `crs` line. It has no effect in an included file. */
static bool read_crs(nut_parser *parser, const source_file *source, tokeniser *tokens) {
    const char *name;
    if (!tokeniser_text(tokens, "a CRS such as EPSG:25832", &name)) return false;
    if (source->depth > 0) return true;
    free(parser->crs);
    parser->crs = copy_text(name);
    return true;
}

static bool read_statement(nut_parser *parser, source_file *source, tokeniser *tokens) {
    /* These statements leave the current part or building open. */
    nut_file *file = &parser->file;
    if (tokeniser_accept(tokens, "box")) return nut_file_solid(file, tokens, SOLID_BOX);
    if (tokeniser_accept(tokens, "slope")) return nut_file_solid(file, tokens, SOLID_SLOPE);
    if (tokeniser_accept(tokens, "round")) return nut_file_solid(file, tokens, SOLID_ROUND);
    if (tokeniser_accept(tokens, "tile")) return nut_file_tile(file, tokens);
    if (tokeniser_accept(tokens, "material")) return nut_file_material(file, tokens, source->folder);
    if (tokeniser_accept(tokens, "place")) return read_in_building(parser, source, tokens, read_place);
    if (tokeniser_accept(tokens, "set")) return read_in_building(parser, source, tokens, read_attribute);

    /* All the others end it. */
    source->in_building = false;
    if (!nut_file_end_part(file, tokens->err)) return false;
    if (tokeniser_accept(tokens, "part")) return nut_file_part(file, tokens);
    if (tokeniser_accept(tokens, "building")) return read_building(parser, source, tokens);
    if (tokeniser_accept(tokens, "include")) return read_include(parser, source, tokens);
    if (tokeniser_accept(tokens, "crs")) return read_crs(parser, source, tokens);
    return tokeniser_expected(
        tokens, "material, part, box, slope, round, tile, building, place, set, include or crs");
}

/* Reads all the lines of a file, and stops at the first that fails. The text is overwritten. */
static bool read_lines(nut_parser *parser, source_file *source, char *text, error_message *err) {
    tokeniser tokens = {.err = err};
    bool ok = true;
    while (ok) {
        char *line = text_next_line(&text);
        if (!line) break;
        source->line++;
        ok = tokeniser_split(&tokens, line);
        if (ok && tokeniser_has_more(&tokens))
            ok = read_statement(parser, source, &tokens) && tokeniser_end(&tokens);
    }
    array_free(&tokens.words);
    return ok && nut_file_end_part(&parser->file, err);
}

/* Reads the main file or an included one, and adds its `name` and the line number to any error in it. */
static bool read_file(nut_parser *parser, const char *path, const char *name, int depth, error_message *err) {
    assert(depth <= MAX_INCLUDE_DEPTH);
    char *text = text_read_file(path, MAX_FILE_BYTES, err);
    if (!text) return false;
    uint64_t key = hash_canonical_path(path);
    hash_map_get_or_add(&parser->file_states, key, FILE_IN_PROGRESS);

    char *path_copy = copy_text(path); /* dirname() may overwrite its argument */
    source_file source = {.folder = depth > 0 ? dirname(path_copy) : parser->file.in->folder, .depth = depth};
    bool ok = read_lines(parser, &source, text, err);
    if (source.include_failed)
        fail(err, "%s (included by %s, line %d)", err->text, name, source.line);
    else if (!ok)
        fail(err, "%s, line %d: %s", name, source.line, err->text);

    *hash_map_get_or_add(&parser->file_states, key, 0) = FILE_FINISHED;
    free(path_copy);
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
    array_free(&file->bitmaps);
    hash_map_free(&file->materials);
    hash_map_free(&file->parts);
    hash_map_free(&file->bitmap_of_path);
    nut_free(&file->nut);
    kit_free(&file->kit);
}

bool nut_file_read(const input *in, error_message *err) {
    nut_parser parser = {.file.in = in};
    bool ok = read_file(&parser, in->path, in->name, 0, err) && nut_file_emit(&parser.file, err);

    /* A file without buildings may be a library of parts, so it is an error only as the sole input. */
    bool is_sole_input =
        in->importer->desc->path_count == 1 && strcmp(in->path, in->importer->desc->paths[0]) == 0;
    if (ok && !parser.file.buildings.count && is_sole_input)
        ok = fail(err, "%s has no `building` line, so there is nothing to draw", in->name);

    nut_file_free(&parser.file);
    hash_map_free(&parser.file_states);
    hash_map_free(&parser.line_of_id);
    hash_map_free(&parser.attribute_is_set);
    free(parser.crs);
    return ok;
}
