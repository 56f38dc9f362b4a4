/* target.h: the entry point that each fuzz target defines. libFuzzer calls it with one input at a time,
 * and it always returns 0. A failure is an abort or a sanitizer's report. */
#pragma once
#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);
