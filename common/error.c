/* Formats error messages. */
#include "common/error.h"

#include <stdarg.h>
#include <stdio.h>

bool fail(error_message *err, const char *format, ...) {
    error_message message; /* a copy, since an argument may point into `err` */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.text, sizeof message.text, format, arguments);
    va_end(arguments);

    for (char *c = message.text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f) *c = ' ';
    *err = message;
    return false;
}
