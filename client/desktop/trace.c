#include "client/desktop/trace.h"

#include "common/plot.h"

#include <errno.h>

bool trace_save_csv(const run_statistics *f, const char *path, error_message *err) {
    FILE *to = fopen(path, "we");
    if (to)
        fputs("time_ms,frame_ms,target_ms,state,distance,point_size,resolution,hni,points,lines,triangles,"
              "bytes,memory,agents,agent_bytes,eye_x,eye_y,eye_z,target_x,target_y,target_z\n",
              to);
    for (size_t i = 0; to && i < f->frames.count; i++) {
        const frame_statistics *r = &f->frames.items[i];
        fprintf(to, "%.1f,%.3f,%g,%d,%.1f,%.3f,%.3f", r->at_ms, r->ms, r->target_ms, r->throttle.state,
                r->throttle.distance, r->throttle.point_size, r->throttle.resolution);
        const uint64_t counts[] = {r->counts.hni, r->counts.points, r->counts.lines,  r->counts.triangles,
                                   r->bytes,      r->memory,        r->counts.agents, r->agent_bytes};
        for (size_t k = 0; k < COUNT_OF(counts); k++) fprintf(to, ",%llu", (unsigned long long)counts[k]);
        for (int k = 0; k < 6; k++)
            fprintf(to, ",%.3f", (k < 3 ? r->camera.eye : r->camera.target).at[k % 3]);
        fputc('\n', to);
    }
    return (to && fclose(to) == 0) || fail(err, "cannot write %s: %s", path, strerror(errno));
}

bool trace_save_plot(const run_statistics *f, const char *path, error_message *err) {
    enum { SECONDS, MS, TARGET, LIMIT, STATE, POINT_SIZE, RESOLUTION, COLUMNS };
    size_t count = f->frames.count;
    double *all = allocate(COLUMNS * count, sizeof *all);
    double *columns[COLUMNS];
    for (size_t k = 0; k < COLUMNS; k++) columns[k] = all + k * count;
    for (size_t i = 0; i < count; i++) {
        const frame_statistics *r = &f->frames.items[i];
        const double row[COLUMNS] = {(r->at_ms - f->frames.items->at_ms) / 1e3,
                                     r->ms,
                                     r->target_ms,
                                     IN_CONTROL * r->target_ms,
                                     r->throttle.state,
                                     r->throttle.point_size,
                                     r->throttle.resolution};
        for (size_t k = 0; k < COLUMNS; k++) columns[k][i] = row[k];
    }
    static const char *const names[COLUMNS] = {NULL,    "frame",      "target",    "110% of it",
                                               "state", "point size", "resolution"};
    plot_series series[COLUMNS];
    for (int k = MS; k < COLUMNS; k++)
        series[k] =
            (plot_series){names[k], k == MS ? PLOT_LINE : PLOT_STEPS, columns[SECONDS], columns[k], count};
    plot p = {0};
    plot_add_chart(&p,
                   &(plot_chart){"Frame time", "seconds", "milliseconds", false, series + MS, STATE - MS});
    plot_add_chart(&p, &(plot_chart){"Throttle", "seconds", "", false, series + STATE, COLUMNS - STATE});
    free(all);
    return plot_save(&p, path, err);
}
