/* Creates GL buffers and describes their vertex attributes. */
#include "client/render/gl/vertex_buffer.h"

GLuint buffer_create(GLenum binding, const void *bytes, size_t size) {
    GLuint buffer;
    glGenBuffers(1, &buffer);
    glBindBuffer(binding, buffer);
    glBufferData(binding, (GLsizeiptr)size, bytes, GL_STATIC_DRAW);
    return buffer;
}

void attribute_set_float(GLuint location, GLint components, GLenum type, size_t stride, size_t offset,
                         GLuint divisor) {
    glEnableVertexAttribArray(location);
    glVertexAttribPointer(location, components, type, type != GL_FLOAT, (GLsizei)stride,
                          buffer_offset(offset));
    glVertexAttribDivisor(location, divisor);
}

void attribute_set_integer(GLuint location, GLint components, GLenum type, size_t stride, size_t offset,
                           GLuint divisor) {
    glEnableVertexAttribArray(location);
    glVertexAttribIPointer(location, components, type, (GLsizei)stride, buffer_offset(offset));
    glVertexAttribDivisor(location, divisor);
}
