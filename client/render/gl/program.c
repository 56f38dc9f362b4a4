/* Assembles, compiles and caches GL programs. GLSL has no #include, so a shader's source is joined from: the
 * #version line and the variant's macros, common.glsl, saliency.glsl if the variant is styled, the files that
 * the shader requires, and the shader itself. tests/lint joins them in the same way. */
#include "client/render/gl/program.h"

#include "client/render/gl/embedded.h"

#include <assert.h>

#ifdef __EMSCRIPTEN__
#define GLSL_VERSION "300 es"
#else
#define GLSL_VERSION "330 core"
#endif

/* Uniform locations that are cached for each program. Any further ones take turns in the last slot. */
enum { MAX_UNIFORMS = 16 };

typedef struct program {
    const char *vertex_name;
    const char *fragment_name;
    shader_variant variant;
    GLuint id; /* 0 if it failed to link */
    const char *uniform_names[MAX_UNIFORMS];
    GLint uniform_locations[MAX_UNIFORMS];
} program;

/* The texture unit of each sampler, by its name in the shaders. Any other sampler keeps unit 0,
 * UNIT_IMAGE. */
static const struct {
    const char *name;
    GLint unit;
} samplers[] = {
    {"abstracted", UNIT_SECOND},
    {"agent_model", UNIT_SECOND},
    {"cells", UNIT_SECOND},
    {"depths", UNIT_SECOND},
    {"drawn_depths", UNIT_DRAWN_DEPTHS},
    {"feature_colours", UNIT_FEATURE_COLOURS},
    {"feature_transforms", UNIT_FEATURE_TRANSFORMS},
    {"region_map", UNIT_REGION_MAP},
    {"shadow_map", UNIT_SHADOW_MAP},
    {"shore_map", UNIT_SHORE_MAP},
    {"types", UNIT_RELIEF_TYPES},
};

bool gl_is_swiftshader(void) {
#ifdef __EMSCRIPTEN__
    /* UNMASKED_RENDERER_WEBGL of WEBGL_debug_renderer_info. Emscripten asks the browser only once. */
    enum { RENDERER_NAME = 0x9246 };
#else
    enum { RENDERER_NAME = GL_RENDERER };
#endif
    const char *name = (const char *)glGetString(RENDERER_NAME);
    return name && strstr(name, "SwiftShader");
}

/* Returns the text of the file that a first line "// Requires NAME.glsl" names, or else "". */
static const char *required_text(const char *text) {
    static const char directive[] = "// Requires ";
    if (strncmp(text, directive, strlen(directive)) != 0) return "";
    const char *name = text + strlen(directive);
    for (const embedded_file *file = embedded_files; file->name; file++)
        if (strncmp(name, file->name, strlen(file->name)) == 0) return embedded_text(file->name);
    return "";
}

/* Appends the chain of files that `text` requires, each after the one that it requires itself. */
static void append_required(byte_array *out, const char *text) {
    const char *required = required_text(text);
    if (!*required) return;
    append_required(out, required);
    array_append(out, required, strlen(required));
}

static GLuint compile_and_attach(GLuint program_id, GLenum stage, const char *name, shader_variant variant) {
    byte_array required = {0};
    append_required(&required, embedded_text(name));
    array_push(&required, 0); /* ends the string */
    char *macros = format_text("#version " GLSL_VERSION "\n"
                               "#define TINT %d\n"
                               "#define FADING %d\n"
                               "#define FEATURE_COLOURS %d\n"
                               "#define STYLING %d\n"
                               "#define SLOPED_GROUND %d\n"
                               "#define SWIFTSHADER %d\n",
                               variant.tint, variant.is_fading, variant.has_feature_colours, variant.styling,
                               variant.has_sloped_ground, gl_is_swiftshader());
    const char *sources[] = {macros,
                             embedded_text("common.glsl"),
                             variant.styling != UNSTYLED ? embedded_text("saliency.glsl") : "",
                             (const char *)required.items,
                             "#line 1\n", /* so that errors give the shader's own line numbers */
                             embedded_text(name)};
    GLuint shader = glCreateShader(stage);
    glShaderSource(shader, COUNT_OF(sources), sources, NULL);
    free(macros);
    array_free(&required);

    glCompileShader(shader);
    glAttachShader(program_id, shader);
    return shader;
}

static bool check_compiled(GLuint shader, const char *name, error_message *err) {
    GLint ok;
    glGetShaderiv(shader, GL_COMPILE_STATUS, &ok);
    if (ok) return true;
    glGetShaderInfoLog(shader, sizeof err->text, NULL, err->text);
    return fail(err, "cannot compile shaders/%s: %s", name, err->text);
}

static void bind_uniform_block(GLuint program_id, const char *name, GLuint binding) {
    GLuint block = glGetUniformBlockIndex(program_id, name);
    if (block != GL_INVALID_INDEX) glUniformBlockBinding(program_id, block, binding);
}

/* Returns the program, or 0 on failure. */
static GLuint link_program(const char *vertex_name, const char *fragment_name, shader_variant variant,
                           error_message *err) {
    GLuint id = glCreateProgram();
    GLuint vertex_shader = compile_and_attach(id, GL_VERTEX_SHADER, vertex_name, variant);
    GLuint fragment_shader = compile_and_attach(id, GL_FRAGMENT_SHADER, fragment_name, variant);
    glLinkProgram(id);

    /* In a browser each status query waits for another process, so the shaders' compile statuses are read
     * only after the link has failed. */
    GLint ok;
    glGetProgramiv(id, GL_LINK_STATUS, &ok);
    if (!ok && check_compiled(vertex_shader, vertex_name, err) &&
        check_compiled(fragment_shader, fragment_name, err)) {
        glGetProgramInfoLog(id, sizeof err->text, NULL, err->text);
        fail(err, "cannot link shaders/%s and %s: %s", vertex_name, fragment_name, err->text);
    }
    glDeleteShader(vertex_shader);
    glDeleteShader(fragment_shader);
    if (!ok) {
        glDeleteProgram(id);
        return 0;
    }

    bind_uniform_block(id, "Frame", FRAME_BINDING);
    bind_uniform_block(id, "Style", STYLE_BINDING);
    glUseProgram(id);
    for (size_t i = 0; i < COUNT_OF(samplers); i++)
        glUniform1i(glGetUniformLocation(id, samplers[i].name), samplers[i].unit);
    return id;
}

static bool variants_equal(shader_variant a, shader_variant b) {
    return a.tint == b.tint && a.is_fading == b.is_fading && a.has_feature_colours == b.has_feature_colours &&
           a.styling == b.styling && a.has_sloped_ground == b.has_sloped_ground;
}

/* Returns the index of a cached program, or the number of entries if it is not there. */
static size_t find_program(const program_cache *programs, const char *vertex_name, const char *fragment_name,
                           shader_variant variant) {
    for (size_t i = 0; i < programs->entries.count; i++) {
        const program *entry = &programs->entries.items[i];
        if (variants_equal(entry->variant, variant) && strcmp(entry->fragment_name, fragment_name) == 0 &&
            strcmp(entry->vertex_name, vertex_name) == 0)
            return i;
    }
    return programs->entries.count;
}

void program_use(program_cache *programs, const char *vertex_name, const char *fragment_name,
                 shader_variant variant) {
    programs->current = find_program(programs, vertex_name, fragment_name, variant);
    if (programs->current == programs->entries.count) {
        program entry = {.vertex_name = vertex_name,
                         .fragment_name = fragment_name,
                         .variant = variant,
                         .id = link_program(vertex_name, fragment_name, variant, &programs->err)};
        if (!entry.id) programs->has_failed = true;
        array_push(&programs->entries, entry);
    }
    glUseProgram(programs->entries.items[programs->current].id);
}

GLint program_uniform(program_cache *programs, const char *name) {
    assert(programs->current < programs->entries.count);
    program *current = &programs->entries.items[programs->current];
    int slot = 0;
    while (slot < MAX_UNIFORMS - 1 && current->uniform_names[slot] && current->uniform_names[slot] != name)
        slot++;
    if (current->uniform_names[slot] != name) {
        current->uniform_names[slot] = name;
        current->uniform_locations[slot] = current->id ? glGetUniformLocation(current->id, name) : -1;
    }
    return current->uniform_locations[slot];
}

bool program_cache_recompile(program_cache *programs, error_message *err) {
    program_cache fresh = {0};
    for (size_t i = 0; i < programs->entries.count && !fresh.has_failed; i++) {
        const program *old = &programs->entries.items[i];
        program_use(&fresh, old->vertex_name, old->fragment_name, old->variant);
    }
    if (fresh.has_failed) {
        *err = fresh.err;
        program_cache_free(&fresh);
        return false;
    }
    program_cache_free(programs);
    *programs = fresh;
    return true;
}

void program_cache_free(program_cache *programs) {
    for (size_t i = 0; i < programs->entries.count; i++) glDeleteProgram(programs->entries.items[i].id);
    array_free(&programs->entries);
    programs->has_failed = false;
}
