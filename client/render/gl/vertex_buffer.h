/* vertex_buffer.h: helpers for GL buffers and vertex attributes. */
#pragma once
#include "client/render/gl/program.h"

/* Creates a static buffer with a copy of the bytes, and leaves it bound to `binding`. */
GLuint buffer_create(GLenum binding, const void *bytes, size_t size);

/* The divisor of an attribute: how often it advances. */
enum { PER_VERTEX, PER_INSTANCE };

/* Points an attribute of the bound vertex array into the bound buffer, for a shader that reads floats. An
 * integer `type` is normalised. `stride` and `offset` are in bytes. */
void attribute_set_float(GLuint location, GLint components, GLenum type, size_t stride, size_t offset,
                         GLuint divisor);
/* As attribute_set_float, for a shader that reads integers. */
void attribute_set_integer(GLuint location, GLint components, GLenum type, size_t stride, size_t offset,
                           GLuint divisor);

/* GL takes a byte offset into a buffer in the form of a pointer. */
static inline const void *buffer_offset(size_t bytes) {
    return (const void *)bytes; // NOLINT(performance-no-int-to-ptr)
}
