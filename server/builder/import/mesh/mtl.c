#include "server/builder/import/mesh/mtl.h"

#include "common/text.h"
#include "server/builder/import/core/numbers.h"
#include "server/builder/import/core/side_file.h"

#include <libgen.h>
#include <strings.h>

enum { LARGEST_LIBRARY = 256 << 20 };

const char *line_keyword(char **line) {
    char *word = *line + strspn(*line, " \t");
    char *gap = word + strcspn(word, " \t");
    *line = gap + strspn(gap, " \t");
    *gap = 0;
    for (size_t length = strlen(*line); length && strchr(" \t", (*line)[length - 1]);) (*line)[--length] = 0;
    return word;
}

static int read_numbers(const char **text, double *out, int most) {
    int count = 0;
    for (const char *at = *text; count < most; *text = at) {
        double value;
        if (!number_next(&at, &value) || (*at && *at != ' ' && *at != '\t')) break;
        out[count++] = value;
    }
    return count;
}

/* Options come first, and the name may hold blanks. */
static void read_map(mtl_library *l, char *line, const char *folder, mtl_material *m) {
    while (*line == '-') {
        const char *option = line_keyword(&line);
        const char *rest = line;
        double unused[3];
        int count = read_numbers(&rest,
                                 strcmp(option, "-s") == 0   ? m->scale
                                 : strcmp(option, "-o") == 0 ? m->offset
                                                             : unused,
                                 3);
        line += rest - line + (ptrdiff_t)strspn(rest, " \t");
        if (!count) line_keyword(&line);
    }
    line += *line == '"';
    m->texture =
        (texture_source){.reference = arena_copy(&l->memory, line, strcspn(line, "\"")), .folder = folder};
}

static void read_library(mtl_library *l, char *text, const char *folder) {
    mtl_material *m = NULL;
    for (char *line; (line = text_next_line(&text));) {
        const char *word = line_keyword(&line);
        const char *rest = line;
        if (strcasecmp(word, "newmtl") == 0) {
            *hash_map_get_or_add(&l->by_name, palette_seed(line), 0) = (uint32_t)l->materials.count;
            m = array_extend(&l->materials, 1);
            *m = (mtl_material){.scale = {1, 1, 1}};
        }
        if (!m) continue;
        if (strcasecmp(word, "Kd") == 0) {
            int count = read_numbers(&rest, m->colour, 3);
            if (count == 1) m->colour[1] = m->colour[2] = m->colour[0];
            m->has_colour = count > 0;
        }
        if (strcmp(word, "d") == 0 && read_numbers(&rest, &m->transparency, 1))
            m->transparency = 1 - m->transparency;
        if (strcasecmp(word, "map_Kd") == 0) read_map(l, line, folder, m);
    }
}

static bool load_file(mtl_library *l, const input *in, const char *name, error_message *problem) {
    char *path = side_file_find(in, in->folder, name, problem);
    char *text = path ? text_read_file(path, LARGEST_LIBRARY, problem) : NULL;
    if (text) {
        const char *folder = dirname(path);
        read_library(l, text, arena_copy(&l->memory, folder, strlen(folder)));
    }
    bool ok = text;
    free(text);
    free(path);
    return ok;
}

bool mtl_load(mtl_library *l, const input *in, const char *names, error_message *err) {
    error_message problem;
    if (load_file(l, in, names, &problem)) return true;
    bool ok = true;
    for (char *rest = arena_copy(&l->memory, names, strlen(names)); ok && *rest;) {
        const char *name = line_keyword(&rest);
        if (load_file(l, in, name, &problem)) continue;
        fail(&problem, "skipped the materials '%.200s': %s", name, problem.text);
        ok = input_skip(in, "bad_materials", problem.text, err);
    }
    return ok;
}

const mtl_material *mtl_find(const mtl_library *l, const char *name) {
    uint32_t index = hash_map_get(&l->by_name, palette_seed(name));
    return index == NO_INDEX ? NULL : &l->materials.items[index];
}

void mtl_free(mtl_library *l) {
    arena_free(&l->memory);
    hash_map_free(&l->by_name);
    array_free(&l->materials);
}
