/* veduta export: writes a city, or one feature of it, as a mesh. */
#include "common/options.h"
#include "server/builder/export/export.h"

#include <strings.h>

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
    options_parse(&command, argc, argv);
    const char *extension = strrchr(output, '.');
    static const struct {
        const char *extension;
        bool (*write)(store *s, const char *id, const char *path, error_message *err);
    } formats[] = {{".glb", export_glb}, {".obj", export_obj}, {".png", export_png}};
    size_t format = 0;
    while (!extension || strcasecmp(extension, formats[format].extension) != 0)
        if (++format == COUNT_OF(formats))
            options_usage_error(&command, "name a .glb, .obj or .png file to write with -o");
    error_message err;
    store *s = store_open(argv[0], &err);
    bool ok = s && formats[format].write(s, id, output, &err);
    store_close(s);
    return ok ? EXIT_DONE : options_failed(&command, err.text);
}
