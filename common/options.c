#include "common/options.h"

#include "common/array.h"
#include "common/failure.h"

#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>

enum { FIRST_CODE = 256, MOST_OPTIONS = 64 };

void options_refuse(const command_spec *command, const char *format, ...) {
    failure reason;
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
        printf("  %-30s %s\n", form, o->help);
    }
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
            options_refuse(command, "--%s takes a %snumber from %.15g to %.15g, not '%s'", o->name,
                           o->integer ? "whole " : "", o->min, o->max, value);
    }
}

int options_parse(const command_spec *command, int argc, char **argv) {
    struct option longs[MOST_OPTIONS + 2] = {{"help", no_argument, NULL, 'h'}};
    char shorts[2 * MOST_OPTIONS + 3] = ":h", *next_short = shorts + 2;
    for (size_t i = 0; i < MIN_OF(command->option_count, (size_t)MOST_OPTIONS); i++) {
        const option_spec *o = &command->options[i];
        longs[i + 1] = (struct option){o->name, o->flag ? no_argument : required_argument, NULL,
                                       o->letter ? o->letter : FIRST_CODE + (int)i};
        if (o->letter) *next_short++ = o->letter;
        if (o->letter && !o->flag) *next_short++ = ':';
    }
    for (int code; (code = getopt_long(argc, argv, shorts, longs, NULL)) != -1;) {
        if (code == 'h') {
            print_help(command);
            exit(EXIT_DONE);
        }
        if (code == ':') options_refuse(command, "%s needs a value", argv[optind - 1]);
        if (code == '?' && optopt > 0 && optopt < FIRST_CODE)
            options_refuse(command, "unknown option '-%c'", optopt);
        if (code == '?') options_refuse(command, "unknown option '%s'", argv[optind - 1]);
        for (size_t i = 0; i < command->option_count; i++)
            if (longs[i + 1].val == code) store(command, &command->options[i], optarg);
    }
    int count = argc - optind;
    if (count < command->min_operands) options_refuse(command, "expected %s", command->operands);
    if (count > command->max_operands)
        options_refuse(command, "unexpected argument '%s'", argv[optind + command->max_operands]);
    memmove((void *)argv, (void *)(argv + optind), (size_t)count * sizeof *argv);
    return count;
}
