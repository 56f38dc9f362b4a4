/* lettering.h: the text of labels, by Pango. */
#pragma once
#include "client/render/styling.h"

lettering letter_with_pango;
