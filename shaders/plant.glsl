// After disc.glsl
// Put in front of the vertex shaders that draw trees. protocol/codec/plant_instance.h gives the meaning of their shape.

float crown_radius() {
    return 0.25 * exp2(float(shape & 255u) / 32.0);
}

// The height of the crown, in radii.
float crown_stretch() {
    return 1.9 + float(shape >> 8 & 7u) * (0.5 / 7.0);
}

float crown_turn() {
    return float(shape >> 11) * radians(3.75);
}
