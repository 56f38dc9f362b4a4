#include "common/error.h"

#include <stdarg.h>
#include <stdio.h>

bool fail(error_message *err, const char *format, ...) {
    error_message made;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(made.text, sizeof made.text, format, arguments);
    va_end(arguments);
    for (char *c = made.text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f) *c = ' ';
    *err = made;
    return false;
}
