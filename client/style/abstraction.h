/* abstraction.h: makes a photograph look drawn (Semmo et al., 2012, section 3.1). No GL. */
#pragma once
#include <stdint.h>

/* A pixel depends on none that is farther off than this, so an image can be done in bands that overlap. */
enum { ABSTRACTION_RADIUS = 9 };

/* In place, on RGBA with red in the low byte. A bilateral filter flattens the colours. Alpha becomes the
 * outlines that a difference of Gaussians finds in them, from 255 for none to 0, so that they can be blended
 * in apart. */
void abstract_image(uint32_t *pixels, int width, int height);
