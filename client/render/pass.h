/* pass.h: what the passes that draw one scene share. */
#pragma once
#include "client/render/atlas.h"
#include "client/render/occlusion.h"
#include "client/render/paints.h"
#include "client/render/stances.h"

typedef struct pass {
    programs *programs;
    variant variant;
    occlusion *occlusion;
    const atlas *atlas;
    const paints *paints;
    draw_list list;
    render_counts *counts;
    bool no_splats;
    const stances *stances;
    const styling *style;
} pass;

/* What TINT_FEATURE draws in the high half of a pixel. The low half is the local feature. */
static inline uint32_t pass_item_number(const pass *p, const draw_item *item) {
    return (uint32_t)(item - p->list.items) + 1;
}

static inline uint32_t pass_first_stance(const pass *p, const draw_item *item) {
    return p->variant.styling == STYLED_WITH_STANCES ? p->stances->items.firsts[item - p->list.items] : 0;
}

/* Then its boxes no longer say where it is drawn. */
static inline bool pass_deforms(const pass *p, const draw_item *item) {
    return p->variant.styling == STYLED_WITH_STANCES && p->stances->items.are_deformed[item - p->list.items];
}
