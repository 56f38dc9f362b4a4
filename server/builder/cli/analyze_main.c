/* veduta analyze: finds where the levels of detail of one model should start. */
#include "common/options.h"
#include "server/builder/analyze/schedules.h"
#include "server/builder/import/import.h"
#include "server/builder/mesh/atlas_pack.h"
#include "server/builder/nut/mesh.h"

#include <pthread.h>
#include <strings.h>

enum { MAX_TRIANGLES = 3000000, SAMPLES = 60, BEARINGS = 4 };

typedef struct collector {
    const char *id;
    pthread_mutex_t lock;
    lod_model model;
    image_array images;
} collector;

/* An importer's images do not outlast the call. */
static bool collect(void *user, const feature *f, error_message *err) {
    collector *c = user;
    if (c->id && strcmp(f->id, c->id) != 0) return true;
    pthread_mutex_lock(&c->lock);
    triangle_array *all = &c->model.triangles;
    size_t first = all->count;
    array_append(all, f->triangles, f->triangle_count);
    if (f->nut) nut_mesh(f->nut, all, &c->images);
    if (all->count > first) array_push(&c->images, atlas_pack(all->items + first, all->count - first, 0));
    model_end_patch(&c->model, first, (provenance){.layer = LAYER_PLAIN}, 0);
    bool ok = all->count <= MAX_TRIANGLES;
    pthread_mutex_unlock(&c->lock);
    return ok || fail(err, "that is more than one model; choose a building with --feature");
}

static bool read_model(import_desc *desc, collector *c, error_message *err) {
    desc->threads = 1;
    desc->scratch = getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp";
    desc->sink = (feature_sink){collect, c};
    if (!import_files(desc, &(city_summary){0}, err)) return false;
    if (c->model.triangles.count) return true;
    return c->id ? fail(err, "%s has no feature '%s' with any surface", *desc->paths, c->id)
                 : fail(err, "%s has no surface", *desc->paths);
}

int main(int argc, char **argv) {
    import_desc import = {.path_count = 1, .paths = (const char *const *)argv};
    collector c = {.lock = PTHREAD_MUTEX_INITIALIZER};
    display d = DISPLAY_DEFAULT;
    const char *output = NULL;
    long height = d.height;
    long levels = 4;
    bool json = false;
    const option_spec options[] = {
        {"output", 'o', "OUT.svg", "draw the curve, the levels and the comparison there", .text = &output},
        {"feature", 0, "ID", "only the feature with this id", .text = &c.id},
        {"levels", 0, "N", "how many after the model itself (default 4)", .integer = &levels, .min = 2,
         .max = 8},
        {"height", 0, "PIXELS", "of the display (default 720)", .integer = &height, .min = 64, .max = 4320},
        {"fov", 0, "DEGREES", "vertical field of view (default 45)", .number = &d.fov, .min = 1, .max = 150},
        {"dpi", 0, "N", "of the display (default 96)", .number = &d.dpi, .min = 1, .max = 2000},
        {"distance", 0, "METRES", "from the eye to the display (default 0.6)", .number = &d.distance,
         .min = 0.05, .max = 100},
        {"crs", 0, "CRS", "as for build", .text = &import.crs},
        {"json", 0, NULL, "print the result as JSON", .flag = &json},
    };
    const command_spec command = {
        .name = "analyze",
        .operands = "MODEL",
        .summary = "Measures how much of a model's detail can be seen from each distance, and finds the\n"
                   "levels of detail that waste least. It reads what `veduta build` reads.",
        .example = "veduta analyze hall.glb --height 1080 --dpi 110 -o hall.svg",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = 1};
    options_parse(&command, argc, argv);
    if (output && (!strrchr(output, '.') || strcasecmp(strrchr(output, '.'), ".svg") != 0))
        options_usage_error(&command, "name a .svg file to write with -o");
    d.height = (int)height;
    error_message err;
    bool ok = read_model(&import, &c, &err);
    if (ok) {
        analysis a = analyse_model(&c.model, &(perceptual_desc){d, (int)levels, SAMPLES, BEARINGS, d.height});
        ok = !output || analysis_save(&a,
                                      c.id                    ? c.id
                                      : strrchr(argv[0], '/') ? strrchr(argv[0], '/') + 1
                                                              : argv[0],
                                      output, &err);
        if (ok) analysis_print(&a, json);
    }
    model_free(&c.model);
    images_free(&c.images);
    return ok ? EXIT_DONE : options_failed(&command, err.text);
}
