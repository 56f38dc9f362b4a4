/* screenshot.h: saves an OpenGL framebuffer as a PNG file. */
#pragma once
#include "common/error.h"

/* Saves the framebuffer's lower left `width` by `height` pixels as 8-bit RGB. The file appears whole or not
 * at all. It needs a current GL context. */
bool screenshot_save(unsigned framebuffer, int width, int height, const char *path, error_message *err);
