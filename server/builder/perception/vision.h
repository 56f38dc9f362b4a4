/* vision.h: simulates what the eye perceives of an image on a display, for the perceptual metric (metric.h).
 * It follows Zhu et al., 2010, sections 3.2 and 5.2. Frequencies are in cycles per degree of visual angle. */
#pragma once
#include "server/builder/perception/wavelet.h"

/* Returns the display's Nyquist frequency, half a cycle per pixel, for an eye at this distance (eq. 13). */
double vision_highest_frequency(double dpi, double distance_metres);
/* Returns the eye's contrast sensitivity, which peaks at about 1. This is the function of Mannos and
 * Sakrison, whose 0.114 the paper's eq. 14 prints as 0.144. */
double vision_sensitivity(double frequency);
/* Filters the image in place. Frequencies above the eye's peak are attenuated in proportion to its
 * sensitivity, and lower ones are kept. `highest_frequency` is from vision_highest_frequency. */
void vision_filter(luma_image *luma, double highest_frequency);
