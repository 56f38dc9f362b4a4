#include "client/web/exports.h"

#include "client/app/commands.h"
#include "client/web/state.h"
#include "common/clock.h"

enum { SPARE_LOAD = 256 << 10 }; /* bytes of memory */

static viewer_app the_stage;
static input_controller the_pilot = {.app = &the_stage};
static byte_array input, output;
static json_writer json;
static error_message err;

uint8_t *web_input(size_t size) {
    input.count = 0;
    return array_extend(&input, size);
}

void web_open(double cache_bytes, float target_ms) {
    host_take_context();
    the_stage = (viewer_app){{.camera.fov = 45, .width = 1, .height = 1, .tolerance = VIEW_TOLERANCE},
                             {.has_shadows = true},
                             .target_ms = target_ms};
    app_open(&the_stage, (uint64_t)cache_bytes, host_chunk_source());
}

void web_resize(int width, int height, double pixel_ratio) {
    the_stage.scenario.styling.rasterise_text = host_letter;
    the_stage.scenario.styling.pixel_ratio = pixel_ratio;
    the_stage.view.width = (uint16_t)clamp(width, 1, VIEW_MAX_SIDE);
    the_stage.view.height = (uint16_t)clamp(height, 1, VIEW_MAX_SIDE);
    controller_note_motion(&the_pilot);
}

void web_link(bool is_open) {
    if (is_open) connection_restart(the_stage.connection);
    if (is_open && the_pilot.has_camera) app_update_view(&the_stage);
    the_stage.is_connected = is_open;
}

const char *web_receive(void) {
    return connection_receive(the_stage.connection, input.items, input.count, clock_ms(), &err) ? NULL
                                                                                                : err.text;
}

size_t web_send(void) {
    output.count = 0;
    if (the_stage.is_connected) connection_send(the_stage.connection, clock_ms(), &output);
    return output.count;
}

const uint8_t *web_output(void) {
    return output.items;
}

const char *web_command(void) {
    const char *name = (const char *)input.items;
    return controller_command(&the_pilot, name, name + strlen(name) + 1) ? NULL : the_pilot.notice.text;
}

void web_point(double across, double upward) {
    controller_point(&the_pilot, across, upward);
}

void web_press(int kind) {
    controller_press(&the_pilot, (drag)kind);
}

void web_release(bool may_click) {
    controller_release(&the_pilot, may_click);
}

void web_wheel(double notches) {
    controller_wheel(&the_pilot, notches);
}

void web_turn(double left, double upward) {
    controller_turn(&the_pilot, left, upward);
}

void web_steer(double right, double ahead, double up, double left, double upward, bool is_fast,
               double seconds) {
    controller_steer(&the_pilot, v3_make(right, ahead, up), left, upward, is_fast, seconds);
}

bool web_advance(void) {
    return controller_advance(&the_pilot);
}

const char *web_draw(bool draws) {
    return (draws ? controller_draw : controller_idle)(&the_pilot, &err) ? NULL : err.text;
}

const char *web_meanwhile(void) {
    return !controller_has_spare_work(&the_pilot) ||
                   connection_update(the_stage.connection, clock_ms(), SPARE_LOAD, &err)
               ? NULL
               : err.text;
}

bool web_drawn(bool counts) {
    bool is_linked = the_stage.is_connected;
    the_stage.is_connected &= counts;
    bool is_whole = controller_drawn(&the_pilot);
    the_stage.is_connected = is_linked;
    return is_whole;
}

void web_show(void) {
    renderer_present(the_stage.renderer, 0);
}

static const char *written_by(void (*write)(input_controller *controller, json_writer *writer)) {
    json.text.count = json.needs_comma = false;
    json_open(&json, NULL, '{');
    write(&the_pilot, &json);
    json_close(&json, '}');
    return json_text(&json);
}

const char *web_state(void) {
    return written_by(state_write);
}

const char *web_answers(void) {
    return written_by(results_write);
}

const char *web_recording(void) {
    array_push(&the_pilot.recording, 0);
    the_pilot.recording.count--;
    return (const char *)the_pilot.recording.items;
}
