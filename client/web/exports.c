/* exports.c: the entry points of the WebAssembly module. The module has one viewer, which is held in this
 * file's static variables. */
#include "client/web/exports.h"

#include "client/app/commands.h"
#include "client/web/state.h"
#include "common/clock.h"

#include <assert.h>

enum {
    /* Decoded bytes that one call of web_load_during_frame may load. A larger budget would delay the page in
     * noticing that the GPU has finished. */
    DURING_FRAME_LOAD_BYTES = 256 << 10,
};

static viewer_app app;
static input_controller controller = {.app = &app};
static byte_array input;  /* from JavaScript: a WebSocket message or a command */
static byte_array output; /* to JavaScript: a WebSocket message */
static json_writer json;
static error_message last_error;

static const char *error_unless(bool ok) {
    return ok ? NULL : last_error.text;
}

uint8_t *web_input(size_t size) {
    input.count = 0;
    return array_extend(&input, size);
}

void web_open(double cache_bytes, float target_ms) {
    assert(!app.connection);
    host_make_context_current();
    app = (viewer_app){
        .view = {.camera.fov = VIEW_DEFAULT_FOV, .width = 1, .height = 1, .tolerance = VIEW_TOLERANCE},
        .render_options = {.has_shadows = true},
        .target_ms = target_ms};
    app_open(&app, (uint64_t)cache_bytes, host_chunk_source());
}

void web_resize(int width, int height, double pixel_ratio) {
    app.scenario.styling.rasterise_text = host_rasterise_text;
    app.scenario.styling.pixel_ratio = pixel_ratio;
    app.view.width = (uint16_t)clamp(width, 1, VIEW_MAX_SIDE);
    app.view.height = (uint16_t)clamp(height, 1, VIEW_MAX_SIDE);
    controller_view_changed(&controller);
}

void web_set_connected(bool is_connected) {
    if (is_connected) {
        connection_restart(app.connection);
        /* If the camera is known, the view goes out with the first message, which saves a round trip. */
        if (controller.has_camera) app_update_view(&app);
    }
    app.is_connected = is_connected;
}

const char *web_receive(void) {
    return error_unless(
        connection_receive(app.connection, input.items, input.count, clock_ms(), &last_error));
}

size_t web_send(void) {
    output.count = 0;
    if (app.is_connected) connection_send(app.connection, clock_ms(), &output);
    return output.count;
}

const uint8_t *web_output(void) {
    return output.items;
}

const char *web_command(void) {
    /* The input is the name and then the argument, each ended by a zero byte. */
    assert(input.count >= 2 && input.items[input.count - 1] == 0);
    const char *name = (const char *)input.items;
    const char *argument = name + strlen(name) + 1;
    return controller_command(&controller, name, argument) ? NULL : controller.notice.text;
}

void web_move_cursor(double screen_x, double screen_y) {
    controller_move_cursor(&controller, screen_x, screen_y);
}

void web_press(int drag_kind) {
    assert(drag_kind == DRAG_PAN || drag_kind == DRAG_ORBIT);
    controller_press(&controller, (drag)drag_kind);
}

void web_release(bool may_click) {
    controller_release(&controller, may_click);
}

void web_wheel(double notches) {
    controller_wheel(&controller, notches);
}

void web_rotate(double yaw, double pitch) {
    controller_rotate(&controller, yaw, pitch);
}

void web_steer(double right, double ahead, double up, double yaw, double pitch, bool is_fast,
               double seconds) {
    controller_steer(&controller, v3_make(right, ahead, up), yaw, pitch, is_fast, seconds);
}

bool web_advance(void) {
    return controller_advance(&controller);
}

const char *web_draw_or_idle(bool draws) {
    bool ok = draws ? controller_draw(&controller, &last_error) : controller_idle(&controller, &last_error);
    return error_unless(ok);
}

const char *web_load_during_frame(void) {
    if (!controller_has_spare_work(&controller)) return NULL; /* nothing may be loaded now */
    return error_unless(connection_update(app.connection, clock_ms(), DURING_FRAME_LOAD_BYTES, &last_error));
}

bool web_end_frame(bool may_report) {
    /* The app reports a frame's time only while it is connected, so pretend for a moment that it is not. */
    bool was_connected = app.is_connected;
    if (!may_report) app.is_connected = false;
    bool has_new_image = controller_end_frame(&controller);
    app.is_connected = was_connected;
    return has_new_image;
}

void web_present(void) {
    renderer_present(app.renderer, 0); /* framebuffer 0 is the canvas */
}

/* Returns the text of a JSON object with the members that `write_members` writes. */
static const char *json_object_of(void (*write_members)(input_controller *, json_writer *)) {
    json.text.count = 0;
    json.needs_comma = false;
    json_open(&json, NULL, '{');
    write_members(&controller, &json);
    json_close(&json, '}');
    return json_text(&json);
}

const char *web_state(void) {
    return json_object_of(state_write);
}

const char *web_query_results(void) {
    return json_object_of(query_results_write);
}

const char *web_recording(void) {
    /* Terminate the text, without making the zero byte part of the recording. */
    array_push(&controller.recording, 0);
    controller.recording.count--;
    return (const char *)controller.recording.items;
}
