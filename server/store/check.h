/* check.h: finds damage in a city file. */
#pragma once
#include "server/store/reader.h"

/* Checks the database's structure, the sum of its facts, nodes and features, and every chunk against its
 * hash. With `decodes`, every chunk is decoded too. */
bool store_check(store *s, const tree_node *nodes, bool decodes, error_message *err);
