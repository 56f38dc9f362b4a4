/* carve.h: the faces of any non-uniform texture, with its shapes and poses, as convex polygons. */
#pragma once
#include "server/nut/convex.h"
#include "server/nut/frame.h"

/* How a picture lies on a face: flat, or around an upright axis. */
typedef struct wrapping {
    v3 origin, right, up;
    double radius; /* 0 when flat; or else `origin` is on the axis, and `right` points at the face */
} wrapping;

typedef struct carved_face {
    uint32_t first, count; /* corners */
    plane plane;
    uint16_t look;
    bool is_curved; /* no other face can lie against it */
    wrapping wrapping;
} carved_face;

/* In the block's own units. */
typedef struct carving {
    ARRAY(carved_face) faces;
    ARRAY(v3) corners;
} carving;

/* Every solid cell as a closed shell, less the sides that its own grid plainly hides. */
carving nut_carve(const nut *n, uint16_t grid);
/* Takes away the parts of faces that lie against something opaque, or against more of the same. */
void carving_hide(carving *c, const nut *n);
void carving_add(carving *c, carved_face like, const convex *polygon);
convex carving_polygon(const carving *c, const carved_face *f);
void carving_free(carving *c);
