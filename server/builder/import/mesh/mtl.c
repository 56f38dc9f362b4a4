/* Parses MTL files, the material libraries of OBJ, line by line. Unknown statements are ignored. */
#include "server/builder/import/mesh/mtl.h"

#include "common/text.h"
#include "server/builder/import/core/numbers.h"
#include "server/builder/import/core/side_file.h"

#include <libgen.h>
#include <strings.h>

/* Bytes. An MTL file is read into memory whole. */
enum { MAX_FILE_SIZE = 256 << 20 };

const char *line_split_word(char **line) {
    char *word = *line + strspn(*line, " \t");
    char *gap = word + strcspn(word, " \t");
    *line = gap + strspn(gap, " \t");
    *gap = 0;
    size_t length = strlen(*line);
    while (length && strchr(" \t", (*line)[length - 1])) (*line)[--length] = 0;
    return word;
}

/* Reads up to `max_count` numbers, moves `*text` past them, and returns how many there were. A word that only
 * starts with a number, such as the file name "1.png", is not one. */
static int read_numbers(const char **text, double *out, int max_count) {
    int count = 0;
    while (count < max_count) {
        const char *end = *text;
        double value;
        if (!number_next(&end, &value) || (*end && *end != ' ' && *end != '\t')) break;
        out[count++] = value;
        *text = end;
    }
    return count;
}

/* Reads the rest of a map_Kd statement: options, and then a file name, which may hold blanks or be quoted. */
static void read_texture_map(mtl_library *library, char *line, const char *folder, mtl_material *out) {
    while (*line == '-') {
        const char *option = line_split_word(&line);
        double ignored[3];
        double *values = ignored;
        if (strcmp(option, "-s") == 0) values = out->scale;
        if (strcmp(option, "-o") == 0) values = out->offset;

        const char *rest = line;
        int count = read_numbers(&rest, values, 3);
        rest += strspn(rest, " \t");
        line += rest - line; /* the same as line = rest, which const does not allow */
        /* An option with no numbers takes one word, as in "-clamp on". */
        if (!count) line_split_word(&line);
    }
    if (*line == '"') line++;
    out->texture = (texture_source){.reference = arena_copy(&library->memory, line, strcspn(line, "\"")),
                                    .folder = folder};
}

/* `folder` is where the paths of the file's textures start. It must live as long as the library. */
static void parse_library(mtl_library *library, char *text, const char *folder) {
    mtl_material *current = NULL;
    for (char *line = text_next_line(&text); line; line = text_next_line(&text)) {
        const char *word = line_split_word(&line);
        const char *rest = line;
        if (strcasecmp(word, "newmtl") == 0) {
            *hash_map_get_or_add(&library->by_name, string_hash(line), 0) =
                (uint32_t)library->materials.count;
            current = array_extend(&library->materials, 1);
            *current = (mtl_material){.scale = {1, 1, 1}};
        }
        if (!current) continue;

        if (strcasecmp(word, "Kd") == 0) {
            int count = read_numbers(&rest, current->colour, 3);
            if (count == 1) current->colour[1] = current->colour[2] = current->colour[0];
            current->has_colour = count > 0;
        }
        /* d, for "dissolve", is the opacity. */
        if (strcmp(word, "d") == 0 && read_numbers(&rest, &current->transparency, 1))
            current->transparency = 1 - current->transparency;
        if (strcasecmp(word, "map_Kd") == 0) read_texture_map(library, line, folder, current);
    }
}

static bool load_file(mtl_library *library, const input *in, const char *name, error_message *warning) {
    char *path = side_file_find(in, in->folder, name, warning);
    char *text = path ? text_read_file(path, MAX_FILE_SIZE, warning) : NULL;
    if (text) {
        const char *folder = dirname(path);
        parse_library(library, text, arena_copy(&library->memory, folder, strlen(folder)));
    }
    bool ok = text != NULL;
    free(text);
    free(path);
    return ok;
}

bool mtl_load(mtl_library *library, const input *in, const char *names, error_message *err) {
    error_message warning;
    if (load_file(library, in, names, &warning)) return true;

    /* The line is not the name of one file, so try each of its words. */
    bool ok = true;
    for (char *rest = arena_copy(&library->memory, names, strlen(names)); ok && *rest;) {
        const char *name = line_split_word(&rest);
        if (load_file(library, in, name, &warning)) continue;
        fail(&warning, "skipped the materials '%.200s': %s", name, warning.text);
        ok = input_skip(in, "bad_materials", warning.text, err);
    }
    return ok;
}

const mtl_material *mtl_find(const mtl_library *library, const char *name) {
    uint32_t index = hash_map_get(&library->by_name, string_hash(name));
    return index == NO_INDEX ? NULL : &library->materials.items[index];
}

void mtl_free(mtl_library *library) {
    arena_free(&library->memory);
    hash_map_free(&library->by_name);
    array_free(&library->materials);
}
