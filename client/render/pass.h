/* pass.h: what the passes that draw one scene share. */
#pragma once
#include "client/render/feature_colours.h"
#include "client/render/feature_transforms.h"
#include "client/render/hni_atlas.h"
#include "client/render/occlusion.h"

typedef struct pass_context {
    program_cache *programs;
    shader_variant variant;
    occlusion *occlusion;
    const hni_atlas *atlas;
    const feature_colours *colours;
    draw_list list;
    render_counts *counts;
    bool no_splats;
    const feature_transforms *transforms;
    const styling *style;
} pass_context;

/* What TINT_FEATURE draws in the high half of a pixel. The low half is the local feature. */
static inline uint32_t pass_item_number(const pass_context *p, const draw_item *item) {
    return (uint32_t)(item - p->list.items) + 1;
}

static inline uint32_t pass_first_transform(const pass_context *p, const draw_item *item) {
    return p->variant.styling == STYLED_WITH_TRANSFORMS ? p->transforms->items.firsts[item - p->list.items]
                                                        : 0;
}

/* Then its boxes no longer say where it is drawn. */
static inline bool pass_deforms(const pass_context *p, const draw_item *item) {
    return p->variant.styling == STYLED_WITH_TRANSFORMS &&
           p->transforms->items.are_deformed[item - p->list.items];
}
