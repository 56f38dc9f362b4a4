/* colours.h: colours and building materials as mappers name them. */
#pragma once
#include "protocol/material.h"

/* Either may be NULL. MATERIAL_UNSET when neither says anything. */
material osm_material(const char *colour, const char *substance);
