/* The command `veduta export`: converts a city file, or one object in it, to another format. The output's
 * extension selects the format.
 *
 * A .glb or .obj file gets a mesh. A .png file gets only the buildings that viewers ray cast. Those are
 * stored as nested grids, packed into pixels as HNI (hierarchical non-uniform texture) images; see
 * docs/hni.md. */
#include "common/options.h"
#include "server/builder/export/export.h"

#include <strings.h>

typedef struct export_format {
    const char *extension;
    bool (*write)(store *city, const char *id, const char *path, error_message *err);
} export_format;

/* Returns NULL if the path's extension is not that of a known format. */
static const export_format *format_of(const char *path) {
    static const export_format formats[] = {{".glb", export_glb}, {".obj", export_obj}, {".png", export_png}};
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(formats); i++)
        if (strcasecmp(extension, formats[i].extension) == 0) return &formats[i];
    return NULL;
}

int main(int argc, char **argv) {
    const char *output = "";
    const char *id = NULL;
    const option_spec options[] = {
        {"output", 'o', "OUT", "a .glb, .obj or .png file", .text = &output},
        {"feature", 0, "ID", "only the feature with this id", .text = &id},
    };
    const command_spec command = {
        .name = "export",
        .operands = "CITY -o OUT.glb|OUT.obj|OUT.png",
        .summary = "Writes a city, or one feature of it, as glTF or OBJ.\n"
                   "A PNG gets the HNI images of its ray-cast buildings, which `veduta build` reads.",
        .example = "veduta export city.veduta --feature building-7 -o tower.glb",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = 1};
    /* This moves the operands to the front of argv, so argv[0] is then the city's path. */
    options_parse(&command, argc, argv);
    const export_format *format = format_of(output);
    if (!format) options_usage_error(&command, "name a .glb, .obj or .png file to write with -o");

    error_message err;
    store *city = store_open(argv[0], &err);
    bool ok = city && format->write(city, id, output, &err);
    store_close(city);
    return ok ? EXIT_DONE : options_failed(&command, err.text);
}
