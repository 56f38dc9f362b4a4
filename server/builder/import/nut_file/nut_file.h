/* nut_file.h: what a .nut file has defined so far. */
#pragma once
#include "common/hash_map.h"
#include "common/json_writer.h"
#include "server/builder/import/core/importer.h"
#include "server/builder/import/nut_file/tokeniser.h"
#include "server/builder/nut/paint.h"

typedef struct building {
    char *id;
    int line;
    json_writer attributes; /* an object that is still open, or nothing */
    ARRAY(nut_block) blocks;
} building;

typedef struct nut_file {
    const input *in;
    nut nut;
    nut_kit kit;
    hash_map materials, parts; /* by the hash of a name: a look, and a grid */
    hash_map pictures;         /* by the hash of a path: its place in `loaded` */
    ARRAY(nut_picture) loaded;
    /* The part that is being painted. */
    uint64_t part;
    int size[3];
    ARRAY(nut_fill) fills;
    ARRAY(building) buildings;
} nut_file;

/* Each reads the rest of its line. `folder` is that of the file. */
bool nut_file_material(nut_file *file, tokeniser *tokens, const char *folder);
bool nut_file_part(nut_file *file, tokeniser *tokens);
bool nut_file_solid(nut_file *file, tokeniser *tokens, bool is_shaped, unsigned shape);
bool nut_file_tile(nut_file *file, tokeniser *tokens);
/* Takes the name of a finished part. */
bool nut_file_find_part(nut_file *file, tokeniser *tokens, uint16_t *grid);
/* Finishes the part that is being painted, if any. */
bool nut_file_end_part(nut_file *file, error_message *err);

/* Hands on every building, with a kit of what they share. */
bool nut_file_emit(nut_file *file, error_message *err);
