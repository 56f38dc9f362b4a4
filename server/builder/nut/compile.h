/* compile.h: packs non-uniform textures (NUTs: buildings as nested grids, see nut.h) into an HNI
 * (hierarchical NUT image), the run of RGBA pixels that viewers ray cast. docs/hni.md gives the layout.
 *
 * An image has HNI_PARTS parts, each of which becomes one chunk. The first parts hold the grids from the top
 * of the hierarchy down, and the last holds the kit: the grids and bitmaps (2D textures) that many buildings
 * share.
 *
 * Call hni_begin, then hni_add for each building, then hni_finish, and encode the parts with hni_encode. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/nut/nut.h"

/* The limit on the sum of hni_pixel_bound over an image. It is 2^16 texels of four pixels each, which 16 bits
 * can address. */
enum { HNI_MAX_PIXEL_BOUND = 1 << 18 };

typedef struct hni_compiler {
    hni_part parts[HNI_PARTS];
    double errors[HNI_PARTS]; /* the geometric error, in metres, of drawing without each part */
    size_t pixel_bound;       /* the sum of hni_pixel_bound over the NUTs that have been added */

    /* The rest is private. The maps find what a part already has by a hash of its contents. */
    hash_map axis_offsets;
    hash_map data_offsets;
    hash_map header_offsets; /* of grid headers and of poses */
    hash_map body_offsets;   /* into `bodies` */
    u32_array bodies;        /* for each stored body, a header with only the fields that describe the body */
    u32_array header_texels[HNI_PARTS]; /* which texels of a part's headers are grid headers, and not poses */
    uint32_t first_bitmap_pixel;        /* in the kit's part */
} hni_compiler;

/* Returns an upper bound on the pixels that this NUT adds to any one part of an image. */
size_t hni_pixel_bound(const nut *n);
/* Fails if the NUT or its kit is too large even for an image of its own. */
bool hni_fits(const nut *n, error_message *err);

/* Starts an image. `kit` is the kit of every NUT that will be added, or NULL. The kit's part depends on
 * nothing else, so all images with that kit can share one chunk. */
void hni_begin(hni_compiler *compiler, const nut_kit *kit);
/* Adds the blocks (top-level grids) of one building, with their corners rounded to multiples of `step`
 * metres. `tag` says which city object they belong to. The caller keeps the sum of the pixel bounds within
 * HNI_MAX_PIXEL_BOUND. */
void hni_add(hni_compiler *compiler, const nut *n, feature_tag tag, double step);
/* Resolves the addresses in the parts. Nothing can be added afterwards. */
void hni_finish(hni_compiler *compiler);
/* Whether the image needs this part. */
bool hni_has_part(const hni_compiler *compiler, int part);
void hni_compiler_free(hni_compiler *compiler);
