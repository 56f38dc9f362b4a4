/* check.h: finds damage in a city file, for `veduta check` and before the server switches to a new file. */
#pragma once
#include "server/store/reader.h"

/* Checks every chunk (a compressed piece of the city) against its hash. It then checks the structure of the
 * database, and the checksum that covers its main tables, such as the nodes and the city objects. `nodes` is
 * the result of store_tree(). With `decodes`, every chunk must also decode. */
bool store_check(store *city, const tree_node *nodes, bool decodes, error_message *err);
