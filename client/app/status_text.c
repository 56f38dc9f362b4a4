#include "client/app/status_text.h"

#include <stdio.h>

static int ends_of(const input_controller *controller, v3 ends[2]) {
    ends[0] = controller->measured[0];
    ends[1] = controller->measured_count == 2 ? controller->measured[1] : controller->cursor_point;
    return controller->measured_count + (controller->measured_count == 1 && controller->has_cursor);
}

char *status_hint(const input_controller *controller) {
    v3 ends[2];
    if (ends_of(controller, ends) == 2) {
        v3 way = v3_sub(ends[1], ends[0]);
        return format_text("Distance %.2f m  ·  level %.2f m  ·  height %.2f m", v3_length(way),
                           hypot(way.x, way.y), fabs(way.z));
    }
    const char *refusal = connection_queries(controller->app->connection)->results[QUERY_ROUTE].error;
    if (controller->tool == TOOL_REGION)
        return copy_text("Choose a point, or the corners of an area. Esc ends it");
    if (controller->tool == TOOL_ROUTE)
        return copy_text(controller->drawn.count ? "Choose where the route ends"
                                                 : "Choose where the route starts");
    if (refusal && controller->tool == TOOL_SELECT) return format_text("There is no route: %s", refusal);
    return copy_text(controller->tool == TOOL_MEASURE
                         ? (controller->measured_count ? "Choose the second point" : "Choose the first point")
                     : controller->tool == TOOL_STAND ? "Choose where to stand"
                     : controller->is_recording       ? "Recording the camera's path"
                     : controller->is_walking         ? "Drag to look. W A S D, the wheel or a pinch walks"
                                                      : "");
}

char *status_coordinates(const input_controller *controller) {
    const city_header *city = app_city(controller->app);
    if (!controller->has_cursor || !city) return copy_text("");
    bool has_code = *city->crs && strlen(city->crs) < 24;
    return format_text("%.1f, %.1f, %.1f m%s%s", controller->cursor_point.x, controller->cursor_point.y,
                       controller->cursor_point.z, has_code ? "  " : "", has_code ? city->crs : "");
}

char *status_attribution(const input_controller *controller) {
    const city_header *city = app_city(controller->app);
    if (!city) return copy_text("");
    return format_text("%s%s%s", city->has_generated_facades ? "Facades are generated, not surveyed" : "",
                       city->has_generated_facades && *city->attribution ? "  ·  " : "", city->attribution);
}

char *status_statistics(const input_controller *controller) {
    static const char *const states[] = {"full detail", "coarser far away", "larger points", "fewer pixels"};
    const viewer_app *app = controller->app;
    const frame_statistics *f = &app->statistics.last;
    char target_text[32] = "no target";
    if (app->target_ms > 0) snprintf(target_text, sizeof target_text, "target %.1f", app->target_ms);
    const char *state =
        app->view.resting ? "at rest" : states[MIN_OF(f->throttle.state, COUNT_OF(states) - 1)];
    return format_text("frame\t%.1f ms, %s\nthrottle\tstate %d, %s\nreceived\t%.2f MB\ndrawn\t%.0f blocks, "
                       "%.0f triangles\n\t%.0f points, %.0f lines, %.0f agents",
                       f->ms, target_text, f->throttle.state, state, (double)f->bytes / 1e6,
                       (double)f->counts.hni, (double)f->counts.triangles, (double)f->counts.points,
                       (double)f->counts.lines, (double)f->counts.agents);
}

double controller_north(const input_controller *controller) {
    return -camera_heading(&controller->app->view.camera) -
           (app_city(controller->app) ? app_city(controller->app)->north : 0);
}

int controller_measurement_points(const input_controller *controller, double places[3][2]) {
    v3 ends[2];
    int count = ends_of(controller, ends);
    v3 corner = ends[ends[1].z > ends[0].z];
    corner.z = fmin(ends[0].z, ends[1].z);
    const v3 points[] = {ends[0], corner, ends[1]};
    frustum f = frustum_of(&controller->app->view);
    count += count == 2;
    for (int i = 0; i < count; i++) {
        v3 away = v3_sub(points[i], f.eye);
        double depth = v3_dot(away, f.forward);
        if (depth <= 0.01) return 0;
        places[i][0] = 0.5 + 0.5 * v3_dot(away, f.right) / (depth * f.tan_x);
        places[i][1] = 0.5 + 0.5 * v3_dot(away, f.up) / (depth * f.tan_y);
    }
    return count;
}
