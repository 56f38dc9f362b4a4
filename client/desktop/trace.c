/* trace.c: writes the statistics of a run's frames as a table or as charts. They include the throttle, which
 * is the server's quality setting for the viewer. */
#include "client/desktop/trace.h"

#include "common/plot.h"

#include <errno.h>

/* `target_ms` is the frame time that the server aims for, whereas `target_x` to `target_z` are the point that
 * the camera looks at. The four columns from `state` to `resolution` are the fields of the throttle: see
 * protocol/view.h. `hni` counts the boxes that were ray cast, and agents are the people and cars of a
 * crowd. */
static const char csv_header[] =
    "time_ms,frame_ms,target_ms,state,distance,point_size,resolution,hni,points,lines,triangles,"
    "bytes,memory,agents,agent_bytes,eye_x,eye_y,eye_z,target_x,target_y,target_z\n";

static void write_csv_row(FILE *file, const frame_statistics *frame) {
    fprintf(file, "%.1f,%.3f,%g,%d,%.1f,%.3f,%.3f", frame->at_ms, frame->ms, frame->target_ms,
            frame->throttle.state, frame->throttle.distance, frame->throttle.point_size,
            frame->throttle.resolution);
    const uint64_t counts[] = {frame->counts.hni,       frame->counts.points, frame->counts.lines,
                               frame->counts.triangles, frame->bytes,         frame->memory,
                               frame->counts.agents,    frame->agent_bytes};
    for (size_t i = 0; i < COUNT_OF(counts); i++) fprintf(file, ",%llu", (unsigned long long)counts[i]);
    for (int axis = 0; axis < 3; axis++) fprintf(file, ",%.3f", frame->camera.eye.at[axis]);
    for (int axis = 0; axis < 3; axis++) fprintf(file, ",%.3f", frame->camera.target.at[axis]);
    fputc('\n', file);
}

bool trace_save_csv(const run_statistics *run, const char *path, error_message *err) {
    FILE *file = fopen(path, "we");
    if (file) {
        fputs(csv_header, file);
        for (size_t i = 0; i < run->frames.count; i++) write_csv_row(file, &run->frames.items[i]);
        if (fclose(file) == 0) return true;
    }
    return fail(err, "cannot write %s: %s", path, strerror(errno));
}

bool trace_save_plot(const run_statistics *run, const char *path, error_message *err) {
    /* SECONDS is the x axis. The first chart shows FRAME_MS to LIMIT_MS, and the second shows the rest.
     * LIMIT_MS is the longest time that still counts as meeting the target. */
    enum { SECONDS, FRAME_MS, TARGET_MS, LIMIT_MS, STATE, POINT_SIZE, RESOLUTION, COLUMNS };
    static const char *const names[COLUMNS] = {
        [FRAME_MS] = "frame", [TARGET_MS] = "target",      [LIMIT_MS] = "110% of it",
        [STATE] = "state",    [POINT_SIZE] = "point size", [RESOLUTION] = "resolution"};

    size_t count = run->frames.count;
    double *values = allocate(COLUMNS * count, sizeof *values);
    double *columns[COLUMNS];
    for (size_t k = 0; k < COLUMNS; k++) columns[k] = values + k * count;
    for (size_t i = 0; i < count; i++) {
        const frame_statistics *frame = &run->frames.items[i];
        columns[SECONDS][i] = (frame->at_ms - run->frames.items[0].at_ms) / 1e3;
        columns[FRAME_MS][i] = frame->ms;
        columns[TARGET_MS][i] = frame->target_ms;
        columns[LIMIT_MS][i] = THROTTLE_OVERLOAD_RATIO * frame->target_ms;
        columns[STATE][i] = frame->throttle.state;
        columns[POINT_SIZE][i] = frame->throttle.point_size;
        columns[RESOLUTION][i] = frame->throttle.resolution;
    }

    plot_series series[COLUMNS];
    for (int k = FRAME_MS; k < COLUMNS; k++)
        series[k] = (plot_series){.name = names[k],
                                  .style = k == FRAME_MS ? PLOT_LINE : PLOT_STEPS,
                                  .xs = columns[SECONDS],
                                  .ys = columns[k],
                                  .count = count};
    plot page = {0};
    plot_add_chart(&page, &(plot_chart){.title = "Frame time",
                                        .x_label = "seconds",
                                        .y_label = "milliseconds",
                                        .series = &series[FRAME_MS],
                                        .series_count = STATE - FRAME_MS});
    plot_add_chart(&page, &(plot_chart){.title = "Throttle",
                                        .x_label = "seconds",
                                        .y_label = "",
                                        .series = &series[STATE],
                                        .series_count = COLUMNS - STATE});
    free(values);
    return plot_save(&page, path, err);
}
