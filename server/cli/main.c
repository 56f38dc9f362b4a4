/* The `veduta` command. `veduta NAME` runs the program `veduta-NAME` from the same folder. Each command is a
 * program of its own so that it links only what it needs: a server loads no GL and no GIS library. */
#include "common/array.h"
#include "common/options.h"
#include "common/sibling_program.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

static const struct {
    const char *name, *summary;
} commands[] = {
    {"build", "make a city file from city models"},
    {"generate", "make a city file from a seed"},
    {"merge", "join the shards of a build"},
    {"info", "describe a city file"},
    {"check", "verify a city file"},
    {"export", "write a city file as glTF, OBJ or HNI images"},
    {"analyze", "find the levels of detail that suit a model"},
    {"serve", "stream a city file to viewers"},
    {"view", "look at a served city or a city file"},
    {"load", "test a server with many viewers"},
};

static void print_usage(FILE *stream) {
    fputs("Usage: veduta COMMAND [OPTION...]\n\nStreams a 3D city to viewers at the frame rate they ask "
          "for.\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-10s %s\n", commands[i].name, commands[i].summary);
    fputs("\nExample:\n  veduta generate -o city.veduta && veduta view city.veduta\n\n"
          "`veduta COMMAND --help` lists a command's options.\n",
          stream);
}

/* Replaces this process with the command's program, and so returns only on failure. `arguments` becomes that
 * program's argv, so its first item is overwritten with the program's path. */
static int run_command(const char *name, char **arguments) {
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i].name) != 0) continue;
        char *path = sibling_program_path(name);
        arguments[0] = path;
        execv(path, arguments);
        const char *hint = "";
        if (errno == ENOENT)
            hint = strcmp(name, "view") == 0 ? "; it is in the package veduta-viewer"
                                             : "; it is in the package veduta-tools";
        fprintf(stderr, "veduta: cannot run %s: %s%s\n", path, strerror(errno), hint);
        free(path);
        return EXIT_FAILED;
    }
    fprintf(stderr, "veduta: '%s' is not a command; see veduta --help\n", name);
    return EXIT_USAGE;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("veduta " VEDUTA_VERSION);
        return EXIT_DONE;
    }
    bool asks_for_help =
        strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 || strcmp(argv[1], "help") == 0;
    if (!asks_for_help) return run_command(argv[1], argv + 1);
    if (argc > 2) return run_command(argv[2], (char *[]){NULL, "--help", NULL});
    print_usage(stdout);
    return EXIT_DONE;
}
