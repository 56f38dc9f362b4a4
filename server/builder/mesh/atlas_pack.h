/* atlas_pack.h: builds a texture atlas. It copies the regions of textures that some triangles use into one
 * new texture, at a chosen resolution. The builder does this when it writes a city object to its temporary
 * file, and again for each level of detail. */
#pragma once
#include "server/geometry/triangle.h"

/* Returns whether any of the triangles is textured. If none is, there is nothing to pack. */
bool atlas_pack_has_images(const triangle *triangles, size_t count);

/* Packs the triangles' textures into a new atlas, and points the triangles and their uv at it. A texel is at
 * least `texel_size` metres wide, and wider if the atlas would be too large. Each textured triangle gets its
 * mean colour as its material, and loses its texture if its chart (UV island) is tiny or of one colour.
 * Returns the atlas, or NULL if no triangle needs one. Release it with free(). */
image *atlas_pack(triangle *triangles, size_t count, double texel_size);

/* Estimates how many texels atlas_pack() would make if an atlas could have any size. */
double atlas_pack_texels(const triangle *triangles, size_t count, double texel_size);

/* Returns the mean width of a texel on the textured triangles, in metres. */
double atlas_pack_texel_size(const triangle *triangles, size_t count);
