/* exports.h: the functions that the browser viewer's JavaScript calls in the WebAssembly module. They wrap
 * the portable viewer of client/app/. page/core.d.ts declares the same list for the type checker, and
 * page/wasm_app.js has the main loop. One instance of the module shows one city.
 *
 * A function that can fail returns NULL on success, and otherwise a message that says why it failed. Returned
 * strings and bytes belong to the module, and should be read before the next call. */
#pragma once
#include "client/web/host.h"

/* Resizes the input buffer and returns it. The caller fills it, and then calls web_receive or web_command. */
EXPORTED uint8_t *web_input(size_t size);
/* Creates the viewer. Call it once, first. `cache_bytes` is the memory budget for decoded chunks, the units
 * in which a city is streamed. `target_ms` is the frame time for the server to aim for, or 0 for none. */
EXPORTED void web_open(double cache_bytes, float target_ms);
/* Sets the canvas's size in pixels, and how many of them make one CSS pixel. */
EXPORTED void web_resize(int width, int height, double pixel_ratio);

/* Reports that the WebSocket has opened, which starts a new session, or that it has closed. */
EXPORTED void web_set_connected(bool is_connected);
/* Handles the WebSocket message that is in the input buffer. After a failure, close the socket. */
EXPORTED const char *web_receive(void);
/* Writes the next message for the server into the output buffer. Returns its size, or 0 if there is none. */
EXPORTED size_t web_send(void);
/* Returns the output buffer. */
EXPORTED const uint8_t *web_output(void);

/* Runs a command of client/app/commands.h. The input buffer holds its name and then its argument, each ended
 * by a zero byte. */
EXPORTED const char *web_command(void);

/* Each web_NAME here passes input to controller_NAME. client/app/input_controller.h states the units. */
EXPORTED void web_move_cursor(double screen_x, double screen_y);
EXPORTED void web_press(int drag_kind);
EXPORTED void web_release(bool may_click);
EXPORTED void web_wheel(double notches);
EXPORTED void web_rotate(double yaw, double pitch);
EXPORTED void web_steer(double right, double ahead, double up, double yaw, double pitch, bool is_fast,
                        double seconds);

/* Begins a turn of the main loop, and returns whether a frame is needed. */
EXPORTED bool web_advance(void);
/* Loads chunks that have arrived, and issues the GL calls of a frame if `draws`. */
EXPORTED const char *web_draw_or_idle(bool draws);
/* Uses the wait for the GPU to load a few more chunks, if that cannot distort a reported frame time. */
EXPORTED const char *web_load_during_frame(void);
/* Ends a frame once the GPU has finished, and returns whether there is a new image. The frame's time goes to
 * the server only if `may_report`. */
EXPORTED bool web_end_frame(bool may_report);
/* Copies the last finished frame to the canvas again. */
EXPORTED void web_present(void);

/* Returns the viewer's state as JSON: the type State of page/core.d.ts. */
EXPORTED const char *web_state(void);
/* Returns the results of the queries as JSON: the type QueryResults of page/core.d.ts. */
EXPORTED const char *web_query_results(void);
/* Returns the camera path that has been recorded, as CSV. */
EXPORTED const char *web_recording(void);
