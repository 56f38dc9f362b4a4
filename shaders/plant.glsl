// Requires point.glsl
// Unpacks an instance of a plant (tree), which arrives as a point at the centre of its crown. Its `shape` has 8 bits of
// radius, 3 of height and 5 of rotation, as protocol/codec/plant_instance.h defines them.

// Returns metres: 0.25 at the least, doubling with every 32 steps.
float crown_radius() {
    return 0.25 * exp2(float(shape & 255u) / 32.0);
}

// Returns the height of the crown, in crown radii: from 1.9 to 2.4.
float crown_stretch() {
    return 1.9 + float(shape >> 8 & 7u) * (0.5 / 7.0);
}

// Returns radians about z, in 32 steps over a third of a turn.
float crown_rotation() {
    return float(shape >> 11) * radians(3.75);
}
