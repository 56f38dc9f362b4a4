/* atlas_pack.h: gathers the parts of images that some triangles use into one new image. */
#pragma once
#include "server/builder/model/feature.h"

/* An atlas can be halved this many times without its charts running together. */
enum { ATLAS_MIP_LEVELS = 2 };

/* Without any, there is nothing to repack. */
bool atlas_pack_has_images(const triangle *triangles, size_t count);
/* About how many texels repack() would make if it had no bound. */
double atlas_pack_texels(const triangle *triangles, size_t count, double texel);
/* Texels are at least `texel` metres, and more if the atlas would be too large. Each textured triangle gets
 * its mean colour as its material, and loses its image where that says as much. Gives the atlas that the
 * others now use, or NULL; release it with free(). */
image *atlas_pack(triangle *triangles, size_t count, double texel);
/* The typical size of a texel on these triangles, in metres. */
double atlas_pack_texel_size(const triangle *triangles, size_t count);
