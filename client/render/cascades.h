/* cascades.h: fits cascaded shadow maps to a view. Each cascade is a sphere around one slice of the view
 * frustum, which shadows.c then draws from the sun. No GL. */
#pragma once
#include "protocol/city.h"
#include "protocol/view.h"

/* shaders/shadows.frag assumes two. */
enum { CASCADES = 2 };

typedef struct sphere {
    v3 centre;
    double radius;
} sphere;

/* Returns the shadow offset of a view. With it, a view can also request the things outside it whose shadows
 * fall into it. Its x and y are how far a shadow falls per metre of height, and its z is the height of the
 * ground. It is zero when the sun is down or straight above. `sun` is a unit vector toward the sun. */
v3 shadow_offset_for_sun(v3 sun, const city_header *city);
/* Sets the spheres that the shadow maps of a view should cover, the near one first. */
void cascades_fit(const frustum *view_frustum, const city_header *city, sphere out[CASCADES]);
/* Whether a shadow map of the sphere `drawn` both contains the sphere `wanted` and is fine enough for it. */
bool cascade_covers(sphere drawn, sphere wanted);
