/* screenshot.h: saves a framebuffer as a PNG. */
#pragma once
#include "common/failure.h"

bool screenshot_save(unsigned framebuffer, int width, int height, const char *path, failure *err);
