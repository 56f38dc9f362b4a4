/* compile.h: packs non-uniform textures into the parts of an HNI image. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/nut/nut.h"

/* What an image holds, by hni_pixel_bound: its texels are then within reach of 16 bits. */
enum { HNI_MAX_BOUND = 1 << 18 };

typedef struct hni_compiler {
    hni_part parts[HNI_PARTS];
    double errors[HNI_PARTS]; /* metres, while that part is missing */
    /* Equal things are stored once in each part. */
    hash_map axes, runs, headers, body_index;
    u32_array bodies;                   /* each as a head with only those fields */
    u32_array header_texels[HNI_PARTS]; /* those that are not poses */
    uint32_t pictures;                  /* where they start in the kit's part */
    size_t bound;
} hni_compiler;

/* The most pixels that adding this one takes. */
size_t hni_pixel_bound(const nut *n);
/* Fails for a texture or a kit that no image can hold. */
bool hni_fits(const nut *n, error_message *err);

/* `kit` is that of all that will be added, or NULL. The kit's part follows from it alone. */
void hni_begin(hni_compiler *c, const nut_kit *kit);
/* c->bound must have room for it under HNI_MAX_BOUND. */
void hni_add(hni_compiler *c, const nut *n, feature_tag o, double step);
/* After which the parts are ready to encode. */
void hni_finish(hni_compiler *c);
bool hni_has_part(const hni_compiler *c, int part);
void hni_compiler_free(hni_compiler *c);
