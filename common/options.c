#include "common/options.h"

#include "common/array.h"
#include "common/error.h"

#include "common/text.h"
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>

enum { FIRST_CODE = 256, MAX_OPTIONS = 64 };

void options_usage_error(const command_spec *command, const char *format, ...) {
    error_message reason;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason.text, sizeof reason.text, format, arguments);
    va_end(arguments);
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
        const option_spec *o = &command->options[i];
        char form[80];
        snprintf(form, sizeof form, "%c%c%c --%s %s", o->letter ? '-' : ' ', o->letter ? o->letter : ' ',
                 o->letter ? ',' : ' ', o->name, o->value ? o->value : "");
        printf("  %-29s  %s\n", form, o->help);
    }
    if (command->has_settings)
        printf("  %-30s %s\n", "    --config FILE", "read options from there, as lines of NAME = VALUE");
    printf("  %-30s %s\n\nExample:\n  %s\n", "-h, --help", "show this text", command->example);
}

static void store(const command_spec *command, const option_spec *o, const char *value) {
    if (o->flag) {
        *o->flag = true;
    } else if (o->text) {
        *o->text = value;
    } else {
        char *end;
        errno = 0;
        double number =
            o->integer ? (double)(*o->integer = strtol(value, &end, 10)) : (*o->number = strtod(value, &end));
        if (errno || end == value || *end || !(number >= o->min && number <= o->max))
            options_usage_error(command, "--%s takes a %snumber from %.15g to %.15g, not '%s'", o->name,
                                o->integer ? "whole " : "", o->min, o->max, value);
    }
}

static char *trim(char *text) {
    text += strspn(text, " \t");
    size_t end = strlen(text);
    while (end && strchr(" \t", text[end - 1])) text[--end] = 0;
    if (end < 2 || !strchr("\"'", *text) || text[end - 1] != *text) return text;
    text[end - 1] = 0;
    return text + 1;
}

/* A mistake here is never passed over, since it could leave a city open. */
static void read_settings(const command_spec *command, const char *path, const bool *given) {
    static char *text; /* the options point into it for good */
    error_message err;
    if (!(text = text_read_file(path, 1 << 20, &err))) options_usage_error(command, "%s", err.text);
    char *rest = text;
    char *line;
    for (int number = 1; (line = text_next_line(&rest)); number++) {
        line += strspn(line, " \t");
        if (!*line || *line == '#') continue;
        line += strspn(line, "-");
        char *value = line + strcspn(line, " \t=:");
        char *end = value;
        value += strspn(value, " \t");
        value += *value == '=' || *value == ':';
        for (char *at = value; *at && !strpbrk(value, "\"'"); at++)
            if (*at == '#' && strchr(" \t", at[-1])) at[0] = at[1] = 0;
        value = trim(value);
        *end = 0;
        for (char *at = line; *at; at++) *at = (char)(*at == '_' ? '-' : tolower((unsigned char)*at));
        size_t i = 0;
        while (i < command->option_count && strcmp(command->options[i].name, line) != 0) i++;
        if (i == command->option_count)
            options_usage_error(command, "%s, line %d: there is no option '%.40s'", path, number, line);
        if (!*value) options_usage_error(command, "%s, line %d: %s needs a value", path, number, line);
        if (!given[i]) store(command, &command->options[i], value);
    }
}

static void take_settings(const command_spec *command, const char *path, bool *given) {
    for (size_t i = 0; i < command->option_count; i++) {
        char name[64];
        snprintf(name, sizeof name, "VEDUTA_%s", command->options[i].name);
        for (char *at = name; *at; at++) *at = (char)(*at == '-' ? '_' : toupper((unsigned char)*at));
        const char *value = given[i] ? NULL : getenv(name);
        if (value) store(command, &command->options[i], value);
        given[i] |= value != NULL;
    }
    if (!path) path = getenv("VEDUTA_CONFIG");
    if (path) read_settings(command, path, given);
}

int options_parse(const command_spec *command, int argc, char **argv) {
    struct option longs[MAX_OPTIONS + 3] = {{"help", no_argument, NULL, 'h'}};
    char shorts[2 * MAX_OPTIONS + 3] = ":h";
    char *next_short = shorts + 2;
    for (size_t i = 0; i < MIN_OF(command->option_count, (size_t)MAX_OPTIONS); i++) {
        const option_spec *o = &command->options[i];
        longs[i + 1] = (struct option){o->name, o->flag ? no_argument : required_argument, NULL,
                                       o->letter ? o->letter : FIRST_CODE + (int)i};
        if (o->letter) *next_short++ = o->letter;
        if (o->letter && !o->flag) *next_short++ = ':';
    }
    if (command->has_settings)
        longs[command->option_count + 1] =
            (struct option){"config", required_argument, NULL, FIRST_CODE + MAX_OPTIONS};
    const char *config = NULL;
    bool given[MAX_OPTIONS] = {0};
    for (int code; (code = getopt_long(argc, argv, shorts, longs, NULL)) != -1;) {
        if (code == 'h') {
            print_help(command);
            exit(EXIT_DONE);
        }
        if (code == ':') options_usage_error(command, "%s needs a value", argv[optind - 1]);
        if (code == '?' && optopt > 0 && optopt < FIRST_CODE)
            options_usage_error(command, "unknown option '-%c'", optopt);
        if (code == '?') options_usage_error(command, "unknown option '%s'", argv[optind - 1]);
        for (size_t i = 0; i < command->option_count; i++)
            if (longs[i + 1].val == code) store(command, &command->options[i], optarg), given[i] = true;
        if (code == FIRST_CODE + MAX_OPTIONS) config = optarg;
    }
    if (command->has_settings) take_settings(command, config, given);
    int count = argc - optind;
    if (count < command->min_operands) options_usage_error(command, "expected %s", command->operands);
    if (count > command->max_operands)
        options_usage_error(command, "unexpected argument '%s'", argv[optind + command->max_operands]);
    memmove((void *)argv, (void *)(argv + optind), (size_t)count * sizeof *argv);
    return count;
}
