/* colours.h: turns the values of OpenStreetMap's colour and material tags into a material to draw with. */
#pragma once
#include "protocol/material.h"

/* `colour` is a name or hexadecimal RGB, such as "dark_red" or "#c96", and `substance` is a building material
 * such as "brick". Either may be NULL. The colour wins over the substance's own. Returns MATERIAL_UNSET if
 * neither is recognised. */
material osm_material(const char *colour, const char *substance);
