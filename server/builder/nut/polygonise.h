/* polygonise.h: the faces of any non-uniform texture, with its shapes and poses, as convex polygons. */
#pragma once
#include "server/builder/nut/convex.h"
#include "server/builder/nut/transform.h"

/* How a picture lies on a face: flat, or around an upright axis. */
typedef struct uv_projection {
    v3 origin, right, up;
    double radius; /* 0 when flat; or else `origin` is on the axis, and `right` points at the face */
} uv_projection;

typedef struct nut_face {
    uint32_t first, count; /* corners */
    plane plane;
    uint16_t appearance;
    bool is_curved; /* no other face can lie against it */
    uv_projection projection;
} nut_face;

/* In the block's own units. */
typedef struct nut_polygons {
    ARRAY(nut_face) faces;
    ARRAY(v3) corners;
} nut_polygons;

/* Every solid cell as a closed shell, less the sides that its own grid plainly hides. */
nut_polygons nut_polygonise(const nut *n, uint16_t grid);
/* Takes away the parts of faces that lie against something opaque, or against more of the same. */
void nut_polygons_remove_hidden(nut_polygons *c, const nut *n);
void nut_polygons_add(nut_polygons *c, nut_face like, const convex *polygon);
convex nut_polygons_polygon(const nut_polygons *c, const nut_face *f);
void nut_polygons_free(nut_polygons *c);
