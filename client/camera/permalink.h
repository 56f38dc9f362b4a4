/* permalink.h: the part of a link after its #: NAME=VALUE&..., with the values percent-encoded. */
#pragma once
#include "common/array.h"
#include "protocol/view.h"

/* Adds nothing for an empty value. The link stays a string. */
void permalink_put(byte_array *link, const char *name, const char *value);
void permalink_put_camera(byte_array *link, const camera *c);
/* False, and empty, if it is not there. */
bool permalink_get(const char *link, const char *name, char *value, size_t room);
/* Changes it only if the link has a sound one. */
bool permalink_get_camera(const char *link, camera *c);
