/* The command `veduta analyze`: finds the distances at which the levels of detail of one model should start,
 * by the perceptual metric of Zhu et al. (2010). This file parses the options and imports the model as one
 * mesh; analyze/schedules.h does the analysis. */
#include "common/options.h"
#include "server/builder/analyze/schedules.h"
#include "server/builder/import/import.h"
#include "server/builder/mesh/atlas_pack.h"
#include "server/builder/nut/mesh.h"

#include <pthread.h>
#include <strings.h>

/* An input with more triangles is taken to be a city, and not one model. */
enum { MAX_TRIANGLES = 3000000 };
/* The model is rendered from this many distances and sides. More give a smoother curve, and take longer. */
enum { VIEW_DISTANCE_COUNT = 60, VIEW_BEARING_COUNT = 4 };

typedef struct model_collector {
    const char *id;       /* of the only feature (city object) to keep, or NULL for all */
    pthread_mutex_t lock; /* guards what follows */
    lod_model model;
    image_array images; /* that the model's triangles use */
} model_collector;

/* Appends a feature to the model. Any nested grids that it has (`nut`) are meshed. Its textures are copied
 * into an atlas at full resolution, since the importer's own do not outlast the call. */
static bool collect_feature(void *user, const feature *added, error_message *err) {
    model_collector *collector = user;
    if (collector->id && strcmp(added->id, collector->id) != 0) return true;
    pthread_mutex_lock(&collector->lock);
    triangle_array *all = &collector->model.triangles;
    size_t first = all->count;
    array_append(all, added->triangles, added->triangle_count);
    if (added->nut) nut_mesh(added->nut, all, &collector->images);
    if (all->count > first)
        array_push(&collector->images,
                   atlas_pack(all->items + first, all->count - first, /* texel_size */ 0));
    /* The feature's triangles are one patch, which is the unit that is simplified. */
    model_end_patch(&collector->model, first, (provenance){.layer = LAYER_PLAIN}, /* error */ 0);
    bool ok = all->count <= MAX_TRIANGLES;
    pthread_mutex_unlock(&collector->lock);
    return ok || fail(err, "that is more than one model; choose a building with --feature");
}

static bool read_model(import_desc *desc, model_collector *collector, error_message *err) {
    desc->threads = 1;
    desc->scratch = getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp";
    desc->sink = (feature_sink){collect_feature, collector};
    if (!import_files(desc, &(city_summary){0}, err)) return false;
    if (collector->model.triangles.count) return true;
    if (collector->id)
        return fail(err, "%s has no feature '%s' with any surface", desc->paths[0], collector->id);
    return fail(err, "%s has no surface", desc->paths[0]);
}

static bool is_svg_path(const char *path) {
    const char *extension = strrchr(path, '.');
    return extension && strcasecmp(extension, ".svg") == 0;
}

static const char *file_name_of(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

int main(int argc, char **argv) {
    import_desc import = {.path_count = 1, .paths = (const char *const *)argv};
    model_collector collector = {.lock = PTHREAD_MUTEX_INITIALIZER};
    display screen = DISPLAY_DEFAULT;
    const char *output = NULL;
    long height = screen.height;
    long levels = 4;
    bool json = false;
    const option_spec options[] = {
        {"output", 'o', "OUT.svg", "draw the curve, the levels and the comparison there", .text = &output},
        {"feature", 0, "ID", "only the feature with this id", .text = &collector.id},
        {"levels", 0, "N", "how many after the model itself (default 4)", .integer = &levels, .min = 2,
         .max = 8},
        {"height", 0, "PIXELS", "of the display (default 720)", .integer = &height, .min = 64, .max = 4320},
        {"fov", 0, "DEGREES", "vertical field of view (default 45)", .number = &screen.fov, .min = 1,
         .max = 150},
        {"dpi", 0, "N", "of the display (default 96)", .number = &screen.dpi, .min = 1, .max = 2000},
        {"distance", 0, "METRES", "from the eye to the display (default 0.6)", .number = &screen.eye_distance,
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
    /* This moves the operands to the front of argv, so argv[0] is then the model's path. */
    options_parse(&command, argc, argv);
    if (output && !is_svg_path(output)) options_usage_error(&command, "name a .svg file to write with -o");
    screen.height = (int)height;

    error_message err;
    bool ok = read_model(&import, &collector, &err);
    if (ok) {
        const perceptual_desc desc = {.display = screen,
                                      .levels = (int)levels,
                                      .samples = VIEW_DISTANCE_COUNT,
                                      .bearings = VIEW_BEARING_COUNT,
                                      .max_side = screen.height};
        analysis result = analyse_model(&collector.model, &desc);
        const char *title = collector.id ? collector.id : file_name_of(argv[0]);
        if (output) ok = analysis_save(&result, title, output, &err);
        if (ok) analysis_print(&result, json);
    }
    model_free(&collector.model);
    images_free(&collector.images);
    return ok ? EXIT_DONE : options_failed(&command, err.text);
}
