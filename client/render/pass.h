/* pass.h: the context that scene.c hands to each of its passes while it draws a list from one camera. An item
 * of the list is one node of the level-of-detail tree, which holds features (city objects). A scenario is a
 * file of drawing styles. */
#pragma once
#include "client/render/feature_colours.h"
#include "client/render/feature_transforms.h"
#include "client/render/hni_atlas.h"
#include "client/render/occlusion.h"

#include <assert.h>

typedef struct pass_context {
    draw_list list;
    program_cache *programs;
    shader_variant variant;      /* the options that hold for the whole frame */
    occlusion_culler *occlusion; /* also has the frustum and the render target */
    const hni_atlas *atlas;
    const feature_colours *colours;       /* up to date if the variant has feature colours */
    const feature_transforms *transforms; /* up to date if the variant is STYLED_WITH_TRANSFORMS */
    const styling *style;                 /* the scenario, or NULL */
    bool no_splats;                       /* draw every point as one pixel */
    render_counts *counts;                /* each pass adds what it draws */
} pass_context;

/* Returns an item's index in the list. The item must not be one that is fading out. Only frames of feature
 * ids (TINT_FEATURE) and frames with a scenario need the index, and their lists have no such items. */
static inline size_t pass_item_index(const pass_context *context, const draw_item *item) {
    assert(item >= context->list.items && item < context->list.items + context->list.count);
    return (size_t)(item - context->list.items);
}

/* Returns the number by which TINT_FEATURE identifies an item. It starts at 1, since 0 is the background. */
static inline uint32_t pass_item_number(const pass_context *context, const draw_item *item) {
    return (uint32_t)pass_item_index(context, item) + 1;
}

/* Returns the index of an item's first feature transform, or 0 if the frame has none. */
static inline uint32_t pass_first_transform(const pass_context *context, const draw_item *item) {
    if (context->variant.styling != STYLED_WITH_TRANSFORMS) return 0;
    return context->transforms->items.items[pass_item_index(context, item)].first;
}

/* Whether a scenario moves or scales any feature of an item. Its boxes then cannot be used for culling. */
static inline bool pass_item_is_deformed(const pass_context *context, const draw_item *item) {
    return context->variant.styling == STYLED_WITH_TRANSFORMS &&
           context->transforms->items.items[pass_item_index(context, item)].is_deformed;
}
