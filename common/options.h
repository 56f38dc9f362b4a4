/* options.h: command lines. One table gives the parser and the --help text. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

/* Set one of flag, text, integer and number. What it points to holds the default. */
typedef struct option_spec {
    const char *name;  /* without the dashes */
    char letter;       /* a short form, or 0 */
    const char *value; /* how --help names the value */
    const char *help;
    bool *flag;
    const char **text;
    long *integer;
    double *number;
    double min, max; /* of an integer or number */
} option_spec;

typedef struct command_spec {
    const char *name;     /* "build" */
    const char *operands; /* "INPUT... -o CITY" */
    const char *summary;
    const char *example;
    const option_spec *options;
    size_t option_count;
    int min_operands, max_operands;
    bool has_settings; /* an option that is not given is looked for as VEDUTA_NAME, and then in the file of
                          --config */
} command_spec;

/* Stores the options, moves the operands to argv[0] onward and returns their count.
 * Exits after --help, and on wrong usage. */
int options_parse(const command_spec *command, int argc, char **argv);
/* Prints one line and exits with EXIT_USAGE. */
_Noreturn void options_usage_error(const command_spec *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Prints "veduta COMMAND: TEXT" and returns EXIT_FAILED. */
int options_failed(const command_spec *command, const char *text);
