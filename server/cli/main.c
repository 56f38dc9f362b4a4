/* veduta: hands each command to the program beside it, so that a server loads no GL and no GIS library. */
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

static void usage(FILE *to) {
    fputs("Usage: veduta COMMAND [OPTION...]\n\nStreams a 3D city to viewers at the frame rate they ask "
          "for.\n\n",
          to);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(to, "  %-10s %s\n", commands[i].name, commands[i].summary);
    fputs("\nExample:\n  veduta generate -o city.veduta && veduta view city.veduta\n\n"
          "`veduta COMMAND --help` lists a command's options.\n",
          to);
}

static int run(const char *name, char **arguments) {
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i].name) != 0) continue;
        char *path = arguments[0] = sibling_program_path(name);
        execv(path, arguments);
        const char *hint = errno != ENOENT             ? ""
                           : strcmp(name, "view") == 0 ? "; it is in the package veduta-viewer"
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
        usage(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("veduta " VEDUTA_VERSION);
        return EXIT_DONE;
    }
    if (strcmp(argv[1], "--help") != 0 && strcmp(argv[1], "-h") != 0 && strcmp(argv[1], "help") != 0)
        return run(argv[1], argv + 1);
    if (argc > 2) return run(argv[2], (char *[]){NULL, "--help", NULL});
    usage(stdout);
    return EXIT_DONE;
}
