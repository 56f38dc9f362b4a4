/* vision.h: what the eye keeps of a picture on a display (Zhu et al., 2010, sections 3.2 and 5.2). */
#pragma once
#include "server/builder/perception/wavelet.h"

/* Eq. 13: cycles a degree at half a cycle a pixel. The eye is `metres` from the display. */
double vision_highest_frequency(double dpi, double metres);
/* Eq. 14, as Mannos and Sakrison have it. */
double vision_sensitivity(double cycles_per_degree);
/* Takes out what is finer than the eye's peak, in proportion to its sensitivity. */
void vision_filter(luma_image *picture, double highest_frequency);
