/* veduta check: verifies a city file. */
#include "common/options.h"
#include "server/store/check.h"

#include <stdio.h>

int main(int argc, char **argv) {
    const command_spec command = {.name = "check",
                                  .operands = "CITY",
                                  .summary = "Verifies every chunk and every table of a city file.",
                                  .example = "veduta check delft.veduta",
                                  .min_operands = 1,
                                  .max_operands = 1};
    options_parse(&command, argc, argv);
    /* options_parse has moved the operands to the front of argv, so argv[0] is the city file. */
    error_message err;
    store *city = store_open(argv[0], &err);
    const tree_node *nodes = city ? store_tree(city, &err) : NULL;
    const bool decodes_chunks = true;
    bool ok = nodes && store_check(city, nodes, decodes_chunks, &err);
    if (ok) printf("%s is sound: %llu nodes\n", argv[0], (unsigned long long)store_summary(city)->nodes);
    store_close(city);
    return ok ? EXIT_DONE : options_failed(&command, err.text);
}
