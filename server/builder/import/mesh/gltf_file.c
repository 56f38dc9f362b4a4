#include "server/builder/import/mesh/gltf_file.h"

#include "common/temp_file.h"
#include "server/builder/import/core/side_file.h"

enum {
    BYTE = 5120,
    UNSIGNED_BYTE,
    SHORT,
    UNSIGNED_SHORT,
    UNSIGNED_INT = 5125,
    FLOAT,
    MAX_UNBACKED = 1 << 20
};

#define LARGEST_FILE ((uint64_t)4 << 30)

const json *gltf_item(const gltf_file *f, const char *array, const json *index) {
    return json_at(json_get(f->root, array), json_index(index));
}

static bool check_extensions(const input *in, const json *root, error_message *err) {
    const json *required = json_get(root, "extensionsRequired");
    for (size_t i = 0; i < json_length(required); i++) {
        const char *name = json_string_or(json_at(required, i), "");
        if (strstr(name, "compression") || strstr(name, "instancing"))
            return fail(err, "%s needs the extension %.80s, which is not read; export it without", in->name,
                        name);
    }
    const char *version = json_string_or(json_get(json_get(root, "asset"), "version"), "");
    return *version == '2' || fail(err, "%s is glTF %.20s, and only 2.0 is read", in->name, version);
}

static bool load_buffers(const input *in, gltf_file *f, wire_reader binary, error_message *err) {
    const json *all = json_get(f->root, "buffers");
    for (size_t i = 0; i < json_length(all); i++) {
        const char *uri = json_string_or(json_get(json_at(all, i), "uri"), NULL);
        byte_array *buffer = array_extend(&f->buffers, 1);
        *buffer = (byte_array){0};
        if (!uri && i == 0) array_append(buffer, binary.at, binary.left);
        if (uri && !side_file_read(in, in->folder, uri, buffer, err))
            return fail(err, "%s: cannot read the buffer '%.100s': %s", in->name, uri, err->text);
    }
    return true;
}

static wire_reader next_chunk(wire_reader *reader) {
    size_t size = wire_u32(reader);
    wire_u32(reader);
    const uint8_t *bytes = wire_bytes(reader, size);
    return (wire_reader){bytes, bytes ? size : 0, !bytes};
}

bool gltf_open(const input *in, gltf_file *f, error_message *err) {
    *f = (gltf_file){0};
    size_t size = (size_t)(in->size - in->start);
    if (size > LARGEST_FILE) return fail(err, "%s is larger than 4 GiB", in->name);
    uint8_t *bytes = allocate(size, 1);
    wire_reader all = {bytes, size, false};
    wire_reader text = all;
    wire_reader binary = {0};
    bool ok = file_read_at(in->file, bytes, size, in->start, err);
    if (ok && size >= 4 && memcmp(bytes, "glTF", 4) == 0) {
        wire_bytes(&all, 12);
        text = next_chunk(&all);
        if (all.left) binary = next_chunk(&all);
        while (text.left && !text.at[text.left - 1]) text.left--;
        ok = !all.failed || fail(err, "it ends too soon, at byte %zu; the file may be cut short", size);
    }
    if (ok) f->root = json_parse(text.at, text.left, &f->memory, err);
    ok = f->root ? check_extensions(in, f->root, err) && load_buffers(in, f, binary, err)
                 : fail(err, "%s: %s", in->name, err->text);
    free(bytes);
    return ok;
}

void gltf_close(gltf_file *f) {
    for (size_t i = 0; i < f->buffers.count; i++) array_free(&f->buffers.items[i]);
    array_free(&f->buffers);
    arena_free(&f->memory);
}

static size_t offset_of(const json *object) {
    return json_get(object, "byteOffset") ? json_index(json_get(object, "byteOffset")) : 0;
}

wire_reader gltf_view(const gltf_file *f, const json *index) {
    const json *view = gltf_item(f, "bufferViews", index);
    size_t buffer = json_index(json_get(view, "buffer"));
    size_t size = json_index(json_get(view, "byteLength"));
    if (buffer >= f->buffers.count) return (wire_reader){.failed = true};
    wire_reader reader = {f->buffers.items[buffer].items, f->buffers.items[buffer].count, false};
    wire_bytes(&reader, offset_of(view));
    const uint8_t *bytes = wire_bytes(&reader, size);
    return (wire_reader){bytes, bytes ? size : 0, !bytes};
}

/* The view that an accessor, or a part of a sparse one, starts in. */
static wire_reader start_of(const gltf_file *f, const json *object) {
    wire_reader reader = gltf_view(f, json_get(object, "bufferView"));
    wire_bytes(&reader, offset_of(object));
    return reader;
}

static double read_component(wire_reader *reader, size_t type, bool normalised) {
    switch (type) {
    case BYTE: return (int8_t)wire_u8(reader) / (normalised ? 127.0 : 1);
    case UNSIGNED_BYTE: return wire_u8(reader) / (normalised ? 255.0 : 1);
    case SHORT: return (int16_t)wire_u16(reader) / (normalised ? 32767.0 : 1);
    case UNSIGNED_SHORT: return wire_u16(reader) / (normalised ? 65535.0 : 1);
    case UNSIGNED_INT: return wire_u32(reader);
    case FLOAT: return wire_f32(reader);
    default: reader->failed = true; return 0;
    }
}

typedef struct layout {
    size_t type, components, width;
    bool normalised;
} layout;

static void read_element(wire_reader *reader, layout l, double *out) {
    for (size_t i = 0; i < l.components; i++) {
        double value = read_component(reader, l.type, l.normalised);
        if (i < l.width) out[i] = value;
    }
}

static bool apply_sparse(const gltf_file *f, const json *sparse, layout l, number_array *out) {
    const json *where = json_get(sparse, "indices");
    wire_reader indices = start_of(f, where);
    wire_reader values = start_of(f, json_get(sparse, "values"));
    for (size_t i = 0; i < json_index(json_get(sparse, "count")); i++) {
        double index = read_component(&indices, json_index(json_get(where, "componentType")), false);
        if (indices.failed || !(index >= 0 && index < (double)out->count) ||
            ((size_t)index + 1) * l.width > out->count)
            return false;
        read_element(&values, l, out->items + (size_t)index * l.width);
    }
    return !values.failed;
}

bool gltf_accessor(const gltf_file *f, const json *index, size_t width, number_array *out,
                   error_message *problem) {
    const json *accessor = gltf_item(f, "accessors", index);
    const json *view = json_get(accessor, "bufferView");
    const json *flag = json_get(accessor, "normalized");
    const char *kind = json_string_or(json_get(accessor, "type"), "");
    layout l = {json_index(json_get(accessor, "componentType")),
                strcmp(kind, "SCALAR") == 0                                        ? 1
                : strncmp(kind, "VEC", 3) == 0 && kind[3] >= '2' && kind[3] <= '4' ? (size_t)(kind[3] - '0')
                                                                                   : 0,
                width, flag && flag->number != 0};
    size_t count = json_index(json_get(accessor, "count"));
    size_t stride = json_index(json_get(gltf_item(f, "bufferViews", view), "byteStride"));
    wire_reader reader = start_of(f, accessor);
    bool ok = l.components >= width && count <= (view ? reader.left : MAX_UNBACKED);
    out->count = 0;
    if (ok) memset(array_extend(out, count * width), 0, count * width * sizeof(double));
    for (size_t i = 0; ok && view && i < count; i++) {
        wire_reader element = reader;
        read_element(&element, l, out->items + i * width);
        wire_bytes(&reader, stride && stride != SIZE_MAX ? stride : reader.left - element.left);
        ok = !element.failed;
    }
    if (ok && json_get(accessor, "sparse")) ok = apply_sparse(f, json_get(accessor, "sparse"), l, out);
    return ok || fail(problem, "accessor %zu is not valid, or runs past its buffer", json_index(index));
}
