/* design.h: what a .nut file has defined so far. */
#pragma once
#include "common/json.h"
#include "common/table.h"
#include "server/import/authored/words.h"
#include "server/import/core/importer.h"
#include "server/nut/paint.h"

typedef struct building {
    char *id;
    int line;
    json_writer attributes; /* an object that is still open, or nothing */
    ARRAY(nut_block) blocks;
} building;

typedef struct design {
    const input *in;
    nut nut;
    nut_kit kit;
    table materials, parts; /* by the hash of a name: a look, and a grid */
    table pictures;         /* by the hash of a path: its place in `loaded` */
    ARRAY(nut_picture) loaded;
    /* The part that is being painted. */
    uint64_t part;
    int size[3];
    ARRAY(nut_stroke) strokes;
    ARRAY(building) buildings;
} design;

/* Each reads the rest of its line. `folder` is that of the file. */
bool design_material(design *d, words *w, const char *folder);
bool design_part(design *d, words *w);
bool design_solid(design *d, words *w, bool is_shaped, unsigned shape);
bool design_tile(design *d, words *w);
/* Takes the name of a finished part. */
bool design_find_part(design *d, words *w, uint16_t *grid);
/* Finishes the part that is being painted, if any. */
bool design_end_part(design *d, failure *err);

/* Hands on every building, with a kit of what they share. */
bool design_emit(design *d, failure *err);
