/* plant_instance.h: packs the size and rotation of a plant (tree) into the 16 bits of vertex.shape. Such a
 * plant is sent as one point, and the client draws it as an instance of a shape that all plants share.
 * shaders/plant.glsl unpacks the same bits, and docs/chunks.md#plants specifies them. */
#pragma once
#include "common/vector.h"

#include <stdint.h>

/* The range of a crown's radius, in metres. The maximum is about 0.25 * 2^(255 / 32), the largest radius that
 * eight bits encode. */
#define PLANT_MIN_RADIUS 0.25
#define PLANT_MAX_RADIUS 62.0
/* The range of a crown's stretch, which is its height divided by its radius. */
#define PLANT_MIN_STRETCH 1.9
#define PLANT_MAX_STRETCH 2.4
/* No part of a plant is more than this many radii from the centre of its crown along any axis. It is half the
 * greatest stretch, and 0.9 for the trunk. */
#define PLANT_EXTENT 2.1

/* Packs a radius in metres, a stretch, and an angle in radians counter-clockwise. From the lowest bit up: 8
 * bits of radius, in 32nds of a doubling from PLANT_MIN_RADIUS; 3 bits of stretch, in 7ths of its range; and
 * 5 bits of angle, in 96ths of a circle. The angle wraps at a third of a circle, after which the shape
 * repeats. */
static inline uint16_t plant_instance_pack(double radius, double stretch, double angle) {
    double stretch_fraction = (stretch - PLANT_MIN_STRETCH) / (PLANT_MAX_STRETCH - PLANT_MIN_STRETCH);
    long radius_bits = lrint(clamp(32 * log2(radius / PLANT_MIN_RADIUS), 0, 255));
    long stretch_bits = lrint(7 * clamp(stretch_fraction, 0, 1));
    /* A circle is 96 steps, so pi is 48. The mask wraps the angle at 32 steps. */
    long angle_bits = lrint(angle * 48 / M_PI) & 31;
    return (uint16_t)(radius_bits | stretch_bits << 8 | angle_bits << 11);
}

/* Returns the radius of the crown, in metres. */
static inline double plant_instance_radius(uint16_t shape) {
    return PLANT_MIN_RADIUS * exp2((shape & 255) / 32.0);
}
