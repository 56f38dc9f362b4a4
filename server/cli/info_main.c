/* veduta info: describes a city file. */
#include "common/options.h"
#include "server/cli/report.h"
#include "server/store/reader.h"

int main(int argc, char **argv) {
    bool json = false;
    const option_spec options[] = {{"json", 0, NULL, "print the result as JSON", .flag = &json}};
    const command_spec command = {.name = "info",
                                  .operands = "CITY",
                                  .summary = "Describes a city file.",
                                  .example = "veduta info delft.veduta --json",
                                  .options = options,
                                  .option_count = COUNT_OF(options),
                                  .min_operands = 1,
                                  .max_operands = 1};
    options_parse(&command, argc, argv);
    const char *path = argv[0]; /* options_parse has moved the operands to the front of argv */
    error_message err;
    store *city = store_open(path, &err);
    if (!city) return options_failed(&command, err.text);
    report_summary(store_summary(city), json);
    store_close(city);
    return EXIT_DONE;
}
