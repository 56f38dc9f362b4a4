/* veduta export: writes a city, or one feature of it, as a mesh. */
#include "common/options.h"
#include "server/export/export.h"

#include <strings.h>

int main(int argc, char **argv) {
    const char *output = "", *id = NULL;
    const option_spec options[] = {
        {"output", 'o', "OUT", "a .glb or .obj file", .text = &output},
        {"feature", 0, "ID", "only the feature with this id", .text = &id},
    };
    const command_spec command = {.name = "export",
                                  .operands = "CITY -o OUT.glb|OUT.obj",
                                  .summary = "Writes a city, or one feature of it, as glTF or OBJ.",
                                  .example = "veduta export city.veduta --feature building-7 -o tower.glb",
                                  .options = options,
                                  .option_count = COUNT_OF(options),
                                  .min_operands = 1,
                                  .max_operands = 1};
    options_parse(&command, argc, argv);
    const char *extension = strrchr(output, '.');
    if (!extension || (strcasecmp(extension, ".glb") != 0 && strcasecmp(extension, ".obj") != 0))
        options_refuse(&command, "name a .glb or .obj file to write with -o");
    failure err;
    store *s = store_open(argv[0], &err);
    bool ok = s && (strcasecmp(extension, ".glb") == 0 ? export_glb : export_obj)(s, id, output, &err);
    store_close(s);
    return ok ? EXIT_DONE : options_failed(&command, err.text);
}
