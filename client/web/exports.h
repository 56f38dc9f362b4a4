/* exports.h: what the page calls. page/core.d.ts has the same list. One module shows one city. */
#pragma once
#include "client/web/host.h"

/* Room for the next call's bytes or texts. */
EXPORTED uint8_t *web_input(size_t size);
EXPORTED void web_open(double cache_bytes, float target_ms);
EXPORTED void web_resize(int width, int height, double pixel_ratio);

/* Those that give a text give NULL, or why they failed. */
EXPORTED void web_link(bool is_open);
EXPORTED const char *web_receive(void);
/* Makes the next message and gives its size, which is 0 when there is none. */
EXPORTED size_t web_send(void);
EXPORTED const uint8_t *web_output(void);

/* The input is a name and a text, each ended by a zero. */
EXPORTED const char *web_command(void);
EXPORTED void web_point(double across, double upward);
EXPORTED void web_press(int kind);
EXPORTED void web_release(bool may_click);
EXPORTED void web_wheel(double notches);
EXPORTED void web_turn(double left, double upward);
EXPORTED void web_steer(double right, double ahead, double up, double left, double upward, bool is_fast,
                        double seconds);

EXPORTED bool web_advance(void);
/* Takes in what has arrived, and draws if asked to. */
EXPORTED const char *web_draw(bool draws);
/* Call while the GPU draws. It may take in a chunk. */
EXPORTED const char *web_meanwhile(void);
EXPORTED bool web_drawn(bool counts);
EXPORTED void web_show(void);
/* JSON, as `State` and `Answers` of page/core.d.ts. */
EXPORTED const char *web_state(void);
EXPORTED const char *web_answers(void);
EXPORTED const char *web_recording(void);
