/* plant_instance.h: the size and pose of a tree that is drawn from the shared shape, in the 16 bits of
 * vertex.shape. shaders/plant.glsl reads them too. */
#pragma once
#include "common/vector.h"

#include <stdint.h>

/* The radius of a crown, in metres. It is coded in 32nds of an octave. */
#define PLANT_MIN_RADIUS 0.25
#define PLANT_MAX_RADIUS 62.0
/* The height of a crown, in radii. It is coded in 7ths of this range. */
#define PLANT_MIN_STRETCH 1.9
#define PLANT_MAX_STRETCH 2.4
/* In radii: no part of a tree is farther from the middle of its crown along any axis. */
#define PLANT_EXTENT 2.1

/* From the low bit up: 8 bits of radius, 3 of stretch, and 5 of the turn within a third of a circle, after
 * which the shape repeats. */
static inline uint16_t plant_instance_pack(double radius, double stretch, double turn) {
    long size = lrint(clamp(32 * log2(radius / PLANT_MIN_RADIUS), 0, 255));
    long height =
        lrint(7 * clamp((stretch - PLANT_MIN_STRETCH) / (PLANT_MAX_STRETCH - PLANT_MIN_STRETCH), 0, 1));
    long angle = lrint(turn * 48 / M_PI) & 31;
    return (uint16_t)(size | height << 8 | angle << 11);
}

static inline double plant_instance_radius(uint16_t shape) {
    return PLANT_MIN_RADIUS * exp2((shape & 255) / 32.0);
}
