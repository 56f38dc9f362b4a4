/* collapse_limits.h: how far an edge collapse may rotate a face. Both mesh simplifiers, simplify.c and
 * column_collapse.c, use these limits, which keep walls vertical and corners square. */
#pragma once

/* The least dot product of a face's unit normals before and after: the cosine of 18 degrees. Two faces that
 * meet at a larger angle also count as a crease. */
#define MIN_NORMAL_DOT 0.95
/* The same limit for a face that is too small for its shading to matter: the cosine of about 72 degrees. */
#define MIN_NORMAL_DOT_SMALL 0.3
/* A face is small if its area is less than this many times the square of the target error. */
#define SMALL_FACE_AREA 2.0
/* Square metres of slack in the test, which let a face with no area pass despite rounding. */
#define NORMAL_DOT_EPSILON 1e-9
