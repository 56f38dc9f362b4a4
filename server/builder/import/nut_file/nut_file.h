/* nut_file.h: the state that the parser of a .nut file builds up, and the statements that add to it.
 *
 * A .nut file (docs/authoring.md) describes buildings as non-uniform textures (NUTs), which are nested grids
 * of solid cells. It defines materials, then parts, which are boxes filled with materials or with copies of
 * other parts, and then buildings, which place parts in the city. reader.c reads the lines, parts.c turns
 * materials and parts into one NUT for the whole file, and emit.c splits that into buildings. A material
 * becomes one of the NUT's appearances, and its image file becomes a bitmap (a 2D texture). One thread reads
 * a file. */
#pragma once
#include "common/hash_map.h"
#include "common/json_writer.h"
#include "server/builder/import/core/importer.h"
#include "server/builder/import/nut_file/tokeniser.h"
#include "server/builder/nut/paint.h"

typedef struct nut_file_building {
    char *id;
    int line;                /* the number of its `building` line */
    json_writer attributes;  /* a JSON object that is still open, or empty */
    ARRAY(nut_block) blocks; /* for each `place` line, a grid of the file's NUT and its position */
} nut_file_building;

/* Everything that a file, with the files that it includes, has defined so far. */
typedef struct nut_file {
    const input *in;
    nut nut;                 /* the grids of all finished parts, and the appearances of all materials */
    nut_kit kit;             /* used here only to hold the pixels of all bitmaps */
    hash_map materials;      /* from the hash of a name to the index of an appearance */
    hash_map parts;          /* from the hash of a name to the index of a grid */
    hash_map bitmap_of_path; /* from the hash of a path to an index in `bitmaps` */
    ARRAY(nut_bitmap) bitmaps;
    ARRAY(nut_file_building) buildings;

    /* The open part, which the lines that follow fill. */
    uint64_t part_name_hash;
    int part_size[3]; /* in centimetres; part_size[0] is 0 if no part is open */
    ARRAY(nut_fill) fills;
} nut_file;

typedef enum solid_statement { SOLID_BOX, SOLID_SLOPE, SOLID_ROUND } solid_statement;

/* These four parse the arguments of a statement whose keyword has been read. Failures go to tokens->err. */

/* Defines a material. The path of its image file is relative to `folder`. */
bool nut_file_material(nut_file *file, tokeniser *tokens, const char *folder);
/* Opens a new, empty part. The previous part must have been ended. */
bool nut_file_part(nut_file *file, tokeniser *tokens);
/* Fills a box, or a shape within a box, of the open part with a material. */
bool nut_file_solid(nut_file *file, tokeniser *tokens, solid_statement statement);
/* Fills a box of the open part with copies of a finished part. */
bool nut_file_tile(nut_file *file, tokeniser *tokens);

/* Reads the name of a finished part, and sets `grid` to the index of its grid. */
bool nut_file_find_part(nut_file *file, tokeniser *tokens, uint16_t *grid);
/* Turns the open part, if there is one, into grids, so that later lines can use it. */
bool nut_file_end_part(nut_file *file, error_message *err);

/* Passes every building to the importer, with one kit: the grids and the bitmaps that the buildings share. */
bool nut_file_emit(nut_file *file, error_message *err);
