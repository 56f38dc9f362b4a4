/* error.h: how failures are reported. A function that takes an error_message fills it in when it fails, and
 * usually returns false or NULL. The message is one line of text that names the action, the object and the
 * cause. */
#pragma once
#include <stdbool.h>

typedef struct error_message {
    char text[640];
} error_message;

/* Formats the message as printf() does, and returns false. The arguments may include err->text, to add
 * context to it. Control characters become spaces, so that text from a file cannot break the line or
 * control a terminal. */
bool fail(error_message *err, const char *format, ...) __attribute__((format(printf, 2, 3)));
