/* status_text.c: formats the viewer's hints, coordinates, attribution and statistics. */
#include "client/app/status_text.h"

#include <assert.h>
#include <stdio.h>

/* A point must be more than this many metres in front of the eye to be projected. */
#define MIN_DEPTH 0.01

/* A CRS that is shorter than this is a code such as EPSG:28992, and not a whole definition. */
enum { MAX_CRS_CODE_LENGTH = 24 };

/* Writes the ends of the measurement, and returns how many are known. Until the second click, the point under
 * the cursor is the second end. */
static int measurement_ends(const input_controller *controller, v3 ends[2]) {
    assert(controller->measured_count >= 0 && controller->measured_count <= 2);
    ends[0] = controller->measured[0];
    ends[1] = controller->measured_count == 2 ? controller->measured[1] : controller->cursor_point;
    if (controller->measured_count == 1 && controller->has_cursor_point) return 2;
    return controller->measured_count;
}

static const char *instruction(const input_controller *controller) {
    switch (controller->tool) {
    case TOOL_REGION: return "Choose a point, or the corners of an area. Esc ends it";
    case TOOL_ROUTE:
        return controller->sketch.count ? "Choose where the route ends" : "Choose where the route starts";
    case TOOL_MEASURE:
        return controller->measured_count ? "Choose the second point" : "Choose the first point";
    case TOOL_STAND: return "Choose where to stand";
    case TOOL_SELECT: break;
    }
    if (controller->is_recording) return "Recording the camera's path";
    if (controller->is_walking) return "Drag to look. W A S D, the wheel or a pinch walks";
    return "";
}

char *status_hint(const input_controller *controller) {
    v3 ends[2];
    if (measurement_ends(controller, ends) == 2) {
        v3 span = v3_sub(ends[1], ends[0]);
        return format_text("Distance %.2f m  ·  level %.2f m  ·  height %.2f m", v3_length(span),
                           hypot(span.x, span.y), fabs(span.z));
    }
    const char *route_error = connection_queries(controller->app->connection)->results[QUERY_ROUTE].error;
    if (route_error && controller->tool == TOOL_SELECT)
        return format_text("There is no route: %s", route_error);
    return copy_text(instruction(controller));
}

char *status_coordinates(const input_controller *controller) {
    const city_header *city = app_city(controller->app);
    if (!controller->has_cursor_point || !city) return copy_text("");
    bool has_code = *city->crs && strlen(city->crs) < MAX_CRS_CODE_LENGTH;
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
    /* What is sacrificed for speed in each state of the throttle, the server's quality setting. In the text,
     * "blocks" are ray-cast boxes, and "agents" are people and cars. */
    static const char *const states[] = {"full detail", "coarser far away", "larger points", "fewer pixels"};
    const viewer_app *app = controller->app;
    const frame_statistics *last = &app->statistics.last;
    char target_text[32] = "no target";
    if (app->target_ms > 0) snprintf(target_text, sizeof target_text, "target %.1f", app->target_ms);
    const char *state =
        app->view.resting ? "at rest" : states[MIN_OF(last->throttle.state, COUNT_OF(states) - 1)];
    return format_text("frame\t%.1f ms, %s\nthrottle\tstate %d, %s\nreceived\t%.2f MB\ndrawn\t%.0f blocks, "
                       "%.0f triangles\n\t%.0f points, %.0f lines, %.0f agents",
                       last->ms, target_text, last->throttle.state, state, (double)last->bytes / 1e6,
                       (double)last->counts.hni, (double)last->counts.triangles, (double)last->counts.points,
                       (double)last->counts.lines, (double)last->counts.agents);
}

double controller_north(const input_controller *controller) {
    const city_header *city = app_city(controller->app);
    return -camera_heading(&controller->app->view.camera) - (city ? city->north : 0);
}

int controller_measurement_points(const input_controller *controller, double screen[3][2]) {
    v3 ends[2];
    int end_count = measurement_ends(controller, ends);
    /* The corner is below the higher end, and level with the lower. */
    v3 corner = ends[1].z > ends[0].z ? ends[1] : ends[0];
    corner.z = fmin(ends[0].z, ends[1].z);
    const v3 points[] = {ends[0], corner, ends[1]};
    int count = end_count == 2 ? 3 : end_count;

    frustum f = frustum_of(&controller->app->view);
    for (int i = 0; i < count; i++) {
        v3 from_eye = v3_sub(points[i], f.eye);
        double depth = v3_dot(from_eye, f.forward);
        if (depth <= MIN_DEPTH) return 0;
        screen[i][0] = 0.5 + 0.5 * v3_dot(from_eye, f.right) / (depth * f.tan_x);
        screen[i][1] = 0.5 + 0.5 * v3_dot(from_eye, f.up) / (depth * f.tan_y);
    }
    return count;
}
