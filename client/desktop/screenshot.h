/* screenshot.h: saves a framebuffer as a PNG. */
#pragma once
#include "common/error.h"

bool screenshot_save(unsigned framebuffer, int width, int height, const char *path, error_message *err);
