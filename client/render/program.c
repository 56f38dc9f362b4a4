#include "client/render/program.h"

#include "common/array.h"

static const char *text_of(const char *name) {
    for (const shader_file *f = shader_files; f->name; f++)
        if (strcmp(f->name, name) == 0) return f->text;
    return "";
}

/* The file that the first line names, as "// After NAME.glsl". */
static const char *prelude_of(const char *text) {
    static const char mark[] = "// After ";
    for (const shader_file *f = shader_files; strncmp(text, mark, strlen(mark)) == 0 && f->name; f++)
        if (strncmp(text + strlen(mark), f->name, strlen(f->name)) == 0) return f->text;
    return "";
}

static void append_text(byte_array *out, const char *text) {
    array_append(out, text, strlen(text));
}

static void append_preludes(byte_array *out, const char *text) {
    if (!*prelude_of(text)) return;
    append_preludes(out, prelude_of(text));
    append_text(out, prelude_of(text));
}

static bool attach(GLuint program, GLenum stage, const char *name, variant v, failure *err) {
    byte_array preludes = {0};
    append_preludes(&preludes, text_of(name));
    array_push(&preludes, 0);
    char *first = format_text("#version 330 core\n#define TINT %d\n#define FADES %d\n", v.tint, v.fades);
    const char *parts[] = {first, text_of("common.glsl"), (const char *)preludes.items, "#line 1\n",
                           text_of(name)};
    GLuint shader = glCreateShader(stage);
    glShaderSource(shader, COUNT_OF(parts), parts, NULL);
    free(first);
    array_free(&preludes);
    glCompileShader(shader);
    GLint ok;
    glGetShaderiv(shader, GL_COMPILE_STATUS, &ok);
    if (!ok) {
        glGetShaderInfoLog(shader, sizeof err->text, NULL, err->text);
        fail(err, "cannot compile shaders/%s: %s", name, err->text);
    }
    glAttachShader(program, shader);
    glDeleteShader(shader);
    return ok;
}

GLuint program_link(const char *vertex, const char *fragment, variant v, failure *err) {
    GLuint program = glCreateProgram();
    GLint ok = attach(program, GL_VERTEX_SHADER, vertex, v, err) &&
               attach(program, GL_FRAGMENT_SHADER, fragment, v, err);
    if (ok) {
        glLinkProgram(program);
        glGetProgramiv(program, GL_LINK_STATUS, &ok);
        if (!ok) glGetProgramInfoLog(program, sizeof err->text, NULL, err->text);
        if (!ok) fail(err, "cannot link shaders/%s and %s: %s", vertex, fragment, err->text);
    }
    if (!ok) {
        glDeleteProgram(program);
        return 0;
    }
    GLuint block = glGetUniformBlockIndex(program, "Frame");
    if (block != GL_INVALID_INDEX) glUniformBlockBinding(program, block, FRAME_BINDING);
    return program;
}
