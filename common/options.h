/* options.h: parses the command line of a `veduta` subcommand. One table of options drives both the parser
 * and the --help text. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* The exit statuses of every command. */
enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

/* One option. Set exactly one of `flag`, `text`, `integer` and `number` to the variable that receives the
 * value. That variable holds the default beforehand. */
typedef struct option_spec {
    const char *name;  /* without the dashes */
    char letter;       /* a short form, or 0 */
    const char *value; /* the placeholder in --help, such as "FILE" */
    const char *help;
    bool *flag;
    const char **text;
    long *integer;
    double *number;
    double min, max; /* the range of an integer or number, both ends included */
} option_spec;

typedef struct command_spec {
    const char *name;     /* such as "build" */
    const char *operands; /* for the usage line, such as "INPUT... -o CITY" */
    const char *summary;
    const char *example;
    const option_spec *options;
    size_t option_count;
    int min_operands, max_operands;
    /* If set, an option that is not on the command line is taken from the environment variable VEDUTA_NAME,
     * or else from the file that --config or VEDUTA_CONFIG names. */
    bool has_settings;
} command_spec;

/* Stores each option's value in its variable. Moves the operands (the arguments that are not options) to the
 * front of argv, so that the first is argv[0], and returns their count. Exits after --help, and on wrong
 * usage. */
int options_parse(const command_spec *command, int argc, char **argv);
/* Prints a one-line error that points to --help, and exits with EXIT_USAGE. */
_Noreturn void options_usage_error(const command_spec *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Prints "veduta COMMAND: TEXT" on standard error, and returns EXIT_FAILED. */
int options_failed(const command_spec *command, const char *text);
