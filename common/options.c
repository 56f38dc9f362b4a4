/* Parses options with getopt_long(). Some commands also take options from the environment and from a
 * configuration file. The command line then overrides the environment, and the environment overrides the
 * file. */
#include "common/options.h"

#include "common/array.h"
#include "common/error.h"
#include "common/text.h"

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>

enum {
    MAX_OPTIONS = 64, /* for one command */
    /* getopt_long() returns an option's letter. Options with no letter get codes above any character. */
    FIRST_LONG_CODE = 256,
    CONFIG_CODE = FIRST_LONG_CODE + MAX_OPTIONS,
    MAX_CONFIG_BYTES = 1 << 20,
};

void options_usage_error(const command_spec *command, const char *format, ...) {
    error_message reason;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason.text, sizeof reason.text, format, arguments);
    va_end(arguments);
    /* fail() serves here to add to the text, and to replace its control characters. */
    fail(&reason, "%s (see 'veduta %s --help')", reason.text, command->name);
    options_failed(command, reason.text);
    exit(EXIT_USAGE);
}

int options_failed(const command_spec *command, const char *text) {
    fprintf(stderr, "veduta %s: %s\n", command->name, text);
    return EXIT_FAILED;
}

static void print_help(const command_spec *command) {
    printf("Usage: veduta %s %s [OPTION...]\n\n%s\n\nOptions:\n", command->name, command->operands,
           command->summary);
    for (size_t i = 0; i < command->option_count; i++) {
        const option_spec *spec = &command->options[i];
        char form[80];
        snprintf(form, sizeof form, "%c%c%c --%s %s", spec->letter ? '-' : ' ',
                 spec->letter ? spec->letter : ' ', spec->letter ? ',' : ' ', spec->name,
                 spec->value ? spec->value : "");
        printf("  %-29s  %s\n", form, spec->help);
    }
    if (command->has_settings)
        printf("  %-30s %s\n", "    --config FILE", "read options from there, as lines of NAME = VALUE");
    printf("  %-30s %s\n\nExample:\n  %s\n", "-h, --help", "show this text", command->example);
}

static void store_value(const command_spec *command, const option_spec *spec, const char *value) {
    if (spec->flag) {
        *spec->flag = true;
    } else if (spec->text) {
        *spec->text = value;
    } else {
        char *end;
        errno = 0;
        if (spec->integer)
            *spec->integer = strtol(value, &end, 10);
        else
            *spec->number = strtod(value, &end);
        double number = spec->integer ? (double)*spec->integer : *spec->number;
        if (errno || end == value || *end || !(number >= spec->min && number <= spec->max))
            options_usage_error(command, "--%s takes a %snumber from %.15g to %.15g, not '%s'", spec->name,
                                spec->integer ? "whole " : "", spec->min, spec->max, value);
    }
}

/* Strips the blanks around a value, and then a pair of quotes, in place. */
static char *trim(char *text) {
    text += strspn(text, " \t");
    size_t end = strlen(text);
    while (end && strchr(" \t", text[end - 1])) text[--end] = 0;
    if (end < 2 || !strchr("\"'", *text) || text[end - 1] != *text) return text;
    text[end - 1] = 0;
    return text + 1;
}

/* Splits a line of the configuration file in place, and returns the value. The line may read NAME = VALUE,
 * NAME: VALUE or NAME VALUE. Afterwards `line` holds only the name, in lower case and with dashes for
 * underscores. */
static char *split_setting(char *line) {
    char *name_end = line + strcspn(line, " \t=:");
    char *value = name_end + strspn(name_end, " \t");
    if (*value == '=' || *value == ':') value++;

    /* A # after a blank starts a comment, unless the value or the comment has a quotation mark. The first
     * zero ends the value, and the second ends this loop. */
    for (char *at = value; *at && !strpbrk(value, "\"'"); at++)
        if (*at == '#' && strchr(" \t", at[-1])) at[0] = at[1] = 0;
    value = trim(value);

    *name_end = 0;
    for (char *at = line; *at; at++) *at = (char)(*at == '_' ? '-' : tolower((unsigned char)*at));
    return value;
}

/* Any mistake in the file is fatal: ignoring a misspelt line could leave a private city open to all. */
static void read_config_file(const command_spec *command, const char *path, const bool *is_set) {
    static char *text; /* never freed, since text options point into it */
    error_message err;
    text = text_read_file(path, MAX_CONFIG_BYTES, &err);
    if (!text) options_usage_error(command, "%s", err.text);

    char *rest = text;
    for (int number = 1; *rest; number++) {
        char *line = text_next_line(&rest);
        line += strspn(line, " \t");
        if (!*line || *line == '#') continue;
        char *name = line + strspn(line, "-");
        const char *value = split_setting(name);

        size_t i = 0;
        while (i < command->option_count && strcmp(command->options[i].name, name) != 0) i++;
        if (i == command->option_count)
            options_usage_error(command, "%s, line %d: there is no option '%.40s'", path, number, name);
        if (!*value) options_usage_error(command, "%s, line %d: %s needs a value", path, number, name);
        if (!is_set[i]) store_value(command, &command->options[i], value);
    }
}

/* Fills in the options that are not set yet. The variable for --some-name is VEDUTA_SOME_NAME. */
static void read_environment(const command_spec *command, bool *is_set) {
    for (size_t i = 0; i < command->option_count; i++) {
        char name[64];
        snprintf(name, sizeof name, "VEDUTA_%s", command->options[i].name);
        for (char *at = name; *at; at++) *at = (char)(*at == '-' ? '_' : toupper((unsigned char)*at));
        const char *value = is_set[i] ? NULL : getenv(name);
        if (!value) continue;
        store_value(command, &command->options[i], value);
        is_set[i] = true;
    }
}

int options_parse(const command_spec *command, int argc, char **argv) {
    assert(command->option_count <= MAX_OPTIONS);

    /* The tables for getopt_long(). `longs` also holds --help, --config and a terminator. The colon that
     * starts `shorts` makes it return ':' for a missing value. */
    struct option longs[MAX_OPTIONS + 3] = {{"help", no_argument, NULL, 'h'}};
    char shorts[2 * MAX_OPTIONS + 3] = ":h";
    char *next_short = shorts + 2;
    for (size_t i = 0; i < MIN_OF(command->option_count, (size_t)MAX_OPTIONS); i++) {
        const option_spec *spec = &command->options[i];
        longs[i + 1] = (struct option){.name = spec->name,
                                       .has_arg = spec->flag ? no_argument : required_argument,
                                       .val = spec->letter ? spec->letter : FIRST_LONG_CODE + (int)i};
        if (spec->letter) *next_short++ = spec->letter;
        if (spec->letter && !spec->flag) *next_short++ = ':';
    }
    if (command->has_settings)
        longs[command->option_count + 1] = (struct option){"config", required_argument, NULL, CONFIG_CODE};

    const char *config = NULL;
    bool is_set[MAX_OPTIONS] = {0};
    for (;;) {
        int code = getopt_long(argc, argv, shorts, longs, NULL);
        if (code == -1) break;
        if (code == 'h') {
            print_help(command);
            exit(EXIT_DONE);
        }
        if (code == ':') options_usage_error(command, "%s needs a value", argv[optind - 1]);
        if (code == '?' && optopt > 0 && optopt < FIRST_LONG_CODE)
            options_usage_error(command, "unknown option '-%c'", optopt);
        if (code == '?') options_usage_error(command, "unknown option '%s'", argv[optind - 1]);
        for (size_t i = 0; i < command->option_count; i++) {
            /* longs[0] is --help. */
            if (longs[i + 1].val != code) continue;
            store_value(command, &command->options[i], optarg);
            is_set[i] = true;
        }
        if (code == CONFIG_CODE) config = optarg;
    }

    if (command->has_settings) {
        read_environment(command, is_set);
        if (!config) config = getenv("VEDUTA_CONFIG");
        if (config) read_config_file(command, config, is_set);
    }

    int count = argc - optind;
    if (count < command->min_operands) options_usage_error(command, "expected %s", command->operands);
    if (count > command->max_operands)
        options_usage_error(command, "unexpected argument '%s'", argv[optind + command->max_operands]);
    /* Callers find the operands from argv[0] on. */
    memmove((void *)argv, (void *)(argv + optind), (size_t)count * sizeof *argv);
    return count;
}
