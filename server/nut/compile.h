/* compile.h: packs non-uniform textures into an HNI image. */
#pragma once
#include "common/table.h"
#include "server/nut/nut.h"

/* A zeroed one is empty. */
typedef struct hni_compiler {
    hni_image image;
    table axes, palettes, grids; /* equal ones are stored once */
} hni_compiler;

/* The most pixels that adding this one takes. */
size_t hni_pixel_bound(const nut *n);
/* The image must have that much room left under HNI_MAX_PIXELS. */
void hni_compile(hni_compiler *c, const nut *n, owner o, double step);
void hni_compiler_free(hni_compiler *c);
