/* abstraction.h: makes a photographic texture look hand-drawn, for the `abstract` style (Semmo et al.,
 * 2012, section 3.1). It runs on the CPU, before the renderer uploads the result. */
#pragma once
#include <stdint.h>

/* An output pixel depends on no input more than this many pixels away, so an image can be processed in
 * strips of rows that overlap by this much. */
enum { ABSTRACTION_RADIUS = 9 };

/* Filters an RGBA image in place; red is the low byte of a pixel. A bilateral filter flattens the colours.
 * Alpha is replaced by outlines, which a difference of Gaussians finds: 255 means no line and 0 a full
 * line. They are kept out of the colours so that a shader can blend them in separately. */
void abstract_image(uint32_t *pixels, int width, int height);
