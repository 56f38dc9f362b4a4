/* survey.h: learns from a tile set's first tiles what its layers and ids can be trusted for. No I/O. */
#pragma once
#include "common/table.h"
#include "server/import/tiles/schema.h"

/* A zeroed one has seen nothing. */
typedef struct tile_survey {
    size_t building_tiles; /* those with a layer that is named for buildings */
    size_t sampled_tiles;  /* those whose ids were looked at */
    bool has_large_id, has_reused_id;
    table box_of_id; /* to a place in `boxes` */
    ARRAY(box3) boxes;
} tile_survey;

void survey_add(tile_survey *survey, const mvt_tile *tile);
/* Whether more tiles would change nothing. */
bool survey_is_done(const tile_survey *survey);
/* Frees the survey, and sets what it found in the schema. */
void survey_end(tile_survey *survey, tile_schema *schema);
