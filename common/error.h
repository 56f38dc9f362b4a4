/* error.h: an error as one line of text that names the action, the object and the cause. */
#pragma once
#include <stdbool.h>

typedef struct error_message {
    char text[640];
} error_message;

/* Sets the text and returns false. The arguments may include err->text, to add context to it.
 * Control characters become spaces, so that a file's text cannot break the line or steer a terminal. */
bool fail(error_message *err, const char *format, ...) __attribute__((format(printf, 2, 3)));
