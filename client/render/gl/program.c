#include "client/render/gl/program.h"

#include "client/render/gl/embedded.h"

#ifdef __EMSCRIPTEN__
#define GLSL "300 es"
#else
#define GLSL "330 core"
#endif

enum { MAX_UNIFORMS = 16 };

typedef struct program {
    const char *vertex_name, *fragment_name;
    shader_variant variant;
    GLuint id;
    const char *names[MAX_UNIFORMS];
    GLint places[MAX_UNIFORMS];
} program;

bool gl_is_swiftshader(void) {
#ifdef __EMSCRIPTEN__
    enum { NAME = 0x9246 }; /* of WEBGL_debug_renderer_info. Emscripten asks the browser only once */
#else
    enum { NAME = GL_RENDERER };
#endif
    const char *name = (const char *)glGetString(NAME);
    return name && strstr(name, "SwiftShader");
}

/* The file that the first line names, as "// After NAME.glsl". */
static const char *prelude_of(const char *text) {
    static const char mark[] = "// After ";
    for (const embedded_file *f = embedded_files; strncmp(text, mark, strlen(mark)) == 0 && f->name; f++)
        if (strncmp(text + strlen(mark), f->name, strlen(f->name)) == 0) return embedded_text(f->name);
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

static GLuint attach(GLuint id, GLenum stage, const char *name, shader_variant v) {
    byte_array preludes = {0};
    append_preludes(&preludes, embedded_text(name));
    array_push(&preludes, 0);
    char *first = format_text(
        "#version " GLSL "\n#define TINT %d\n#define FADES %d\n#define PAINTS %d\n#define STYLING %d\n"
        "#define SLOPES %d\n#define SWIFTSHADER %d\n",
        v.tint, v.fades, v.has_feature_colours, v.styling, v.slopes, gl_is_swiftshader());
    const char *parts[] = {first,
                           embedded_text("common.glsl"),
                           v.styling ? embedded_text("saliency.glsl") : "",
                           (const char *)preludes.items,
                           "#line 1\n",
                           embedded_text(name)};
    GLuint shader = glCreateShader(stage);
    glShaderSource(shader, COUNT_OF(parts), parts, NULL);
    free(first);
    array_free(&preludes);
    glCompileShader(shader);
    glAttachShader(id, shader);
    return shader;
}

static bool has_compiled(GLuint shader, const char *name, error_message *err) {
    GLint ok;
    glGetShaderiv(shader, GL_COMPILE_STATUS, &ok);
    if (ok) return true;
    glGetShaderInfoLog(shader, sizeof err->text, NULL, err->text);
    return fail(err, "cannot compile shaders/%s: %s", name, err->text);
}

static GLuint link_program(const char *vertex_name, const char *fragment_name, shader_variant v,
                           error_message *err) {
    static const struct {
        const char *name;
        GLint unit;
    } samplers[] = {{"model", UNIT_SECOND},       {"abstracted", UNIT_SECOND},
                    {"depths", UNIT_SECOND},      {"paints", UNIT_FEATURE_COLOURS},
                    {"shadow_map", UNIT_SHADOWS}, {"stances", UNIT_FEATURE_TRANSFORMS},
                    {"region_map", UNIT_REGION},  {"shore_map", UNIT_SHORES},
                    {"cells", UNIT_SECOND},       {"types", UNIT_TYPES},
                    {"drawn_depths", UNIT_DRAWN}};
    GLuint id = glCreateProgram();
    GLuint vertex = attach(id, GL_VERTEX_SHADER, vertex_name, v);
    GLuint fragment = attach(id, GL_FRAGMENT_SHADER, fragment_name, v);
    glLinkProgram(id);
    /* In a browser each question waits for another process, so the others are asked only after a failure. */
    GLint ok;
    glGetProgramiv(id, GL_LINK_STATUS, &ok);
    if (!ok && has_compiled(vertex, vertex_name, err) && has_compiled(fragment, fragment_name, err)) {
        glGetProgramInfoLog(id, sizeof err->text, NULL, err->text);
        fail(err, "cannot link shaders/%s and %s: %s", vertex_name, fragment_name, err->text);
    }
    glDeleteShader(vertex);
    glDeleteShader(fragment);
    if (!ok) {
        glDeleteProgram(id);
        return 0;
    }
    GLuint block = glGetUniformBlockIndex(id, "Frame");
    if (block != GL_INVALID_INDEX) glUniformBlockBinding(id, block, FRAME_BINDING);
    block = glGetUniformBlockIndex(id, "Style");
    if (block != GL_INVALID_INDEX) glUniformBlockBinding(id, block, STYLE_BINDING);
    glUseProgram(id);
    for (size_t i = 0; i < COUNT_OF(samplers); i++)
        glUniform1i(glGetUniformLocation(id, samplers[i].name), samplers[i].unit);
    return id;
}

static bool is_made_of(const program *p, const char *vertex_name, const char *fragment_name,
                       shader_variant v) {
    return p->variant.tint == v.tint && p->variant.fades == v.fades &&
           p->variant.has_feature_colours == v.has_feature_colours && p->variant.styling == v.styling &&
           p->variant.slopes == v.slopes && strcmp(p->fragment_name, fragment_name) == 0 &&
           strcmp(p->vertex_name, vertex_name) == 0;
}

void program_use(program_cache *programs, const char *vertex_name, const char *fragment_name,
                 shader_variant v) {
    for (programs->current = 0; programs->current < programs->all.count; programs->current++)
        if (is_made_of(&programs->all.items[programs->current], vertex_name, fragment_name, v)) break;
    if (programs->current == programs->all.count) {
        program made = {vertex_name, fragment_name, v,
                        .id = link_program(vertex_name, fragment_name, v, &programs->err)};
        programs->has_failed |= !made.id;
        array_push(&programs->all, made);
    }
    glUseProgram(programs->all.items[programs->current].id);
}

GLint program_uniform(program_cache *programs, const char *name) {
    program *in_use = &programs->all.items[programs->current];
    int i = 0;
    while (i < MAX_UNIFORMS - 1 && in_use->names[i] && in_use->names[i] != name) i++;
    if (in_use->names[i] != name)
        in_use->places[i] = in_use->id ? glGetUniformLocation(in_use->id, name) : -1;
    in_use->names[i] = name;
    return in_use->places[i];
}

bool program_cache_recompile(program_cache *programs, error_message *err) {
    program_cache fresh = {0};
    for (size_t i = 0; i < programs->all.count && !fresh.has_failed; i++)
        program_use(&fresh, programs->all.items[i].vertex_name, programs->all.items[i].fragment_name,
                    programs->all.items[i].variant);
    bool ok = !fresh.has_failed;
    if (!ok) *err = fresh.err;
    program_cache_free(ok ? programs : &fresh);
    if (ok) *programs = fresh;
    return ok;
}

void program_cache_free(program_cache *programs) {
    for (size_t i = 0; i < programs->all.count; i++) glDeleteProgram(programs->all.items[i].id);
    array_free(&programs->all);
    programs->has_failed = false;
}
