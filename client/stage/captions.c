#include "client/stage/captions.h"

#include <stdio.h>

static int ends_of(const pilot *p, v3 ends[2]) {
    ends[0] = p->marks[0];
    ends[1] = p->mark_count == 2 ? p->marks[1] : p->cursor;
    return p->mark_count + (p->mark_count == 1 && p->has_cursor);
}

char *caption_hint(const pilot *p) {
    v3 ends[2];
    if (ends_of(p, ends) == 2) {
        v3 way = v3_sub(ends[1], ends[0]);
        return format_text("Distance %.2f m  ·  level %.2f m  ·  height %.2f m", v3_length(way),
                           hypot(way.x, way.y), fabs(way.z));
    }
    const char *refusal = connection_inquiry(p->stage->connection)->answers[QUERY_ROUTE].error;
    if (p->tool == TOOL_REGION) return copy_text("Choose a point, or the corners of an area. Esc ends it");
    if (p->tool == TOOL_ROUTE)
        return copy_text(p->drawn.count ? "Choose where the route ends" : "Choose where the route starts");
    if (refusal && p->tool == TOOL_SELECT) return format_text("There is no route: %s", refusal);
    return copy_text(p->tool == TOOL_MEASURE
                         ? (p->mark_count ? "Choose the second point" : "Choose the first point")
                     : p->tool == TOOL_STAND ? "Choose where to stand"
                     : p->is_recording       ? "Recording the camera's path"
                     : p->is_walking         ? "Drag to look. W A S D, the wheel or a pinch walks"
                                             : "");
}

char *caption_place(const pilot *p) {
    const city_header *city = stage_city(p->stage);
    if (!p->has_cursor || !city) return copy_text("");
    bool has_code = *city->crs && strlen(city->crs) < 24;
    return format_text("%.1f, %.1f, %.1f m%s%s", p->cursor.x, p->cursor.y, p->cursor.z, has_code ? "  " : "",
                       has_code ? city->crs : "");
}

char *caption_credit(const pilot *p) {
    const city_header *city = stage_city(p->stage);
    if (!city) return copy_text("");
    return format_text("%s%s%s", city->has_generated_facades ? "Facades are generated, not surveyed" : "",
                       city->has_generated_facades && *city->credit ? "  ·  " : "", city->credit);
}

char *caption_figures(const pilot *p) {
    static const char *const states[] = {"full detail", "coarser far away", "larger points", "fewer pixels"};
    const stage *s = p->stage;
    const frame_figures *f = &s->figures.last;
    char target_text[32] = "no target";
    if (s->target_ms > 0) snprintf(target_text, sizeof target_text, "target %.1f", s->target_ms);
    const char *state = s->view.resting ? "at rest" : states[MIN_OF(f->throttle.state, COUNT_OF(states) - 1)];
    return format_text("frame\t%.1f ms, %s\nthrottle\tstate %d, %s\nreceived\t%.2f MB\ndrawn\t%.0f blocks, "
                       "%.0f triangles\n\t%.0f points, %.0f lines, %.0f agents",
                       f->ms, target_text, f->throttle.state, state, (double)f->bytes / 1e6,
                       (double)f->counts.hni, (double)f->counts.triangles, (double)f->counts.points,
                       (double)f->counts.lines, (double)f->counts.agents);
}

double pilot_north(const pilot *p) {
    return -camera_heading(&p->stage->view.camera) - (stage_city(p->stage) ? stage_city(p->stage)->north : 0);
}

int pilot_marks(const pilot *p, double places[3][2]) {
    v3 ends[2];
    int count = ends_of(p, ends);
    v3 corner = ends[ends[1].z > ends[0].z];
    corner.z = fmin(ends[0].z, ends[1].z);
    const v3 points[] = {ends[0], corner, ends[1]};
    frustum f = frustum_of(&p->stage->view);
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
