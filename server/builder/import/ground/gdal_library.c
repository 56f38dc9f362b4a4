/* Loads the GDAL shared library at run time, and looks up each function that GDAL_FUNCTIONS lists. */
#include "server/builder/import/ground/gdal_library.h"

#include "common/array.h"

#include <dlfcn.h>

gdal_functions gdal;

static const struct {
    const char *name;
    void *pointer; /* to a member of `gdal` */
} symbols[] = {
#define LIST_SYMBOL(name) {#name, &gdal.name},
    GDAL_FUNCTIONS(LIST_SYMBOL)
#undef LIST_SYMBOL
};

bool gdal_load(error_message *err) {
    static bool is_loaded;
    if (is_loaded) return true;
    /* The build sets GDAL_LIBRARY to the library whose headers it used. */
    void *library = dlopen(GDAL_LIBRARY, RTLD_LAZY | RTLD_LOCAL);
    if (!library) return fail(err, "cannot load GDAL: %s", dlerror());
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        void *function = dlsym(library, symbols[i].name);
        if (!function) return fail(err, "cannot load GDAL: %s lacks %s", GDAL_LIBRARY, symbols[i].name);
        memcpy(symbols[i].pointer, &function, sizeof function);
    }
    is_loaded = true;
    return true;
}
