#include "client/web/exports.h"

#include "client/stage/commands.h"
#include "client/web/state.h"
#include "common/clock.h"

enum { SPARE_LOAD = 256 << 10 }; /* bytes of memory */

static stage the_stage;
static pilot the_pilot = {.stage = &the_stage};
static byte_array input, output;
static json_writer json;
static failure err;

uint8_t *web_input(size_t size) {
    input.count = 0;
    return array_extend(&input, size);
}

void web_open(double cache_bytes, float target_ms) {
    host_take_context();
    the_stage = (stage){{.camera.fov = 45, .width = 1, .height = 1, .tolerance = VIEW_TOLERANCE},
                        {.has_shadows = true},
                        .target_ms = target_ms};
    stage_open(&the_stage, (uint64_t)cache_bytes, host_shelf());
}

void web_resize(int width, int height, double pixel_ratio) {
    the_stage.guide.styling.letter = host_letter;
    the_stage.guide.styling.pixel_ratio = pixel_ratio;
    the_stage.view.width = (uint16_t)clamp(width, 1, VIEW_MAX_SIDE);
    the_stage.view.height = (uint16_t)clamp(height, 1, VIEW_MAX_SIDE);
    pilot_note_motion(&the_pilot);
}

void web_link(bool is_open) {
    if (is_open) connection_restart(the_stage.connection);
    if (is_open && the_pilot.has_camera) stage_look(&the_stage);
    the_stage.is_linked = is_open;
}

const char *web_receive(void) {
    return connection_receive(the_stage.connection, input.items, input.count, clock_ms(), &err) ? NULL
                                                                                                : err.text;
}

size_t web_send(void) {
    output.count = 0;
    if (the_stage.is_linked) connection_send(the_stage.connection, clock_ms(), &output);
    return output.count;
}

const uint8_t *web_output(void) {
    return output.items;
}

const char *web_command(void) {
    const char *name = (const char *)input.items;
    return pilot_command(&the_pilot, name, name + strlen(name) + 1) ? NULL : the_pilot.notice.text;
}

void web_point(double across, double upward) {
    pilot_point(&the_pilot, across, upward);
}

void web_press(int kind) {
    pilot_press(&the_pilot, (drag)kind);
}

void web_release(bool may_click) {
    pilot_release(&the_pilot, may_click);
}

void web_wheel(double notches) {
    pilot_wheel(&the_pilot, notches);
}

void web_turn(double left, double upward) {
    pilot_turn(&the_pilot, left, upward);
}

void web_steer(double right, double ahead, double up, double left, double upward, bool is_fast,
               double seconds) {
    pilot_steer(&the_pilot, v3_make(right, ahead, up), left, upward, is_fast, seconds);
}

bool web_advance(void) {
    return pilot_advance(&the_pilot);
}

const char *web_draw(bool draws) {
    return (draws ? pilot_draw : pilot_idle)(&the_pilot, &err) ? NULL : err.text;
}

const char *web_meanwhile(void) {
    return !pilot_has_spare_work(&the_pilot) ||
                   connection_update(the_stage.connection, clock_ms(), SPARE_LOAD, &err)
               ? NULL
               : err.text;
}

bool web_drawn(bool counts) {
    bool is_linked = the_stage.is_linked;
    the_stage.is_linked &= counts;
    bool is_whole = pilot_drawn(&the_pilot);
    the_stage.is_linked = is_linked;
    return is_whole;
}

void web_show(void) {
    renderer_show(the_stage.renderer, 0);
}

static const char *written_by(void (*write)(pilot *p, json_writer *w)) {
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
    return written_by(answers_write);
}

const char *web_recording(void) {
    array_push(&the_pilot.recording, 0);
    the_pilot.recording.count--;
    return (const char *)the_pilot.recording.items;
}
