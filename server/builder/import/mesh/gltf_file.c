/* Loads glTF 2.0 files and decodes their accessors. A .gltf file is JSON that names its buffers by URI. A GLB
 * file is a header, a section of JSON and an optional binary section, which is buffer 0. */
#include "server/builder/import/mesh/gltf_file.h"

#include "common/temp_file.h"
#include "server/builder/import/core/side_file.h"

/* The values of an accessor's componentType. */
enum {
    COMPONENT_BYTE = 5120,
    COMPONENT_UNSIGNED_BYTE = 5121,
    COMPONENT_SHORT = 5122,
    COMPONENT_UNSIGNED_SHORT = 5123,
    COMPONENT_UNSIGNED_INT = 5125,
    COMPONENT_FLOAT = 5126,
};

enum {
    /* Bytes: the magic number, the version and the length. */
    GLB_HEADER_SIZE = 12,
    /* An accessor with no buffer view is all zeros. No data bounds its number of elements, so this does. */
    MAX_ELEMENTS_WITHOUT_VIEW = 1 << 20,
};

/* Bytes. GLB stores its length in 32 bits. */
#define MAX_FILE_SIZE ((uint64_t)4 << 30)

const json *gltf_item(const gltf_file *file, const char *array, const json *index) {
    return json_at(json_get(file->root, array), json_index(index));
}

/* Fails if the file is not version 2, or if it requires mesh compression or GPU instancing. */
static bool check_supported(const input *in, const json *root, error_message *err) {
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

static bool load_buffers(const input *in, gltf_file *file, wire_reader binary, error_message *err) {
    const json *buffers = json_get(file->root, "buffers");
    for (size_t i = 0; i < json_length(buffers); i++) {
        const char *uri = json_string_or(json_get(json_at(buffers, i), "uri"), NULL);
        byte_array *buffer = array_extend(&file->buffers, 1);
        *buffer = (byte_array){0};
        if (!uri && i == 0) array_append(buffer, binary.at, binary.left);
        if (uri && !side_file_read(in, in->folder, uri, buffer, err))
            return fail(err, "%s: cannot read the buffer '%.100s': %s", in->name, uri, err->text);
    }
    return true;
}

/* Returns a reader of the next `size` bytes, which has failed if there are fewer. */
static wire_reader read_slice(wire_reader *reader, size_t size) {
    const uint8_t *bytes = wire_bytes(reader, size);
    return (wire_reader){.at = bytes, .left = bytes ? size : 0, .failed = !bytes};
}

/* Reads what GLB calls a chunk. Its type is ignored, since the order of the sections is fixed. */
static wire_reader read_glb_section(wire_reader *reader) {
    size_t size = wire_u32(reader);
    wire_u32(reader); /* the type */
    return read_slice(reader, size);
}

bool gltf_open(const input *in, gltf_file *file, error_message *err) {
    *file = (gltf_file){0};
    size_t size = (size_t)(in->size - in->start);
    if (size > MAX_FILE_SIZE) return fail(err, "%s is larger than 4 GiB", in->name);
    uint8_t *bytes = allocate(size, 1);
    bool ok = file_read_at(in->file, bytes, size, in->start, err);

    wire_reader text = {.at = bytes, .left = size};
    wire_reader binary = {0};
    if (ok && size >= 4 && memcmp(bytes, "glTF", 4) == 0) {
        wire_reader glb = text;
        wire_bytes(&glb, GLB_HEADER_SIZE); /* skips the header */
        text = read_glb_section(&glb);
        if (glb.left) binary = read_glb_section(&glb);
        /* The JSON should be padded with blanks, but NULs are accepted too. */
        while (text.left && !text.at[text.left - 1]) text.left--;
        ok = !glb.failed || fail(err, "it ends too soon, at byte %zu; the file may be cut short", size);
    }

    if (ok) file->root = json_parse(text.at, text.left, &file->memory, err);
    if (file->root)
        ok = check_supported(in, file->root, err) && load_buffers(in, file, binary, err);
    else
        ok = fail(err, "%s: %s", in->name, err->text);
    free(bytes);
    return ok;
}

void gltf_close(gltf_file *file) {
    for (size_t i = 0; i < file->buffers.count; i++) array_free(&file->buffers.items[i]);
    array_free(&file->buffers);
    arena_free(&file->memory);
}

static size_t byte_offset(const json *object) {
    return json_get(object, "byteOffset") ? json_index(json_get(object, "byteOffset")) : 0;
}

wire_reader gltf_buffer_view(const gltf_file *file, const json *index) {
    const json *view = gltf_item(file, "bufferViews", index);
    size_t buffer = json_index(json_get(view, "buffer"));
    size_t size = json_index(json_get(view, "byteLength"));
    if (buffer >= file->buffers.count) return (wire_reader){.failed = true};
    wire_reader reader = {.at = file->buffers.items[buffer].items, .left = file->buffers.items[buffer].count};
    wire_bytes(&reader, byte_offset(view)); /* skips to the view */
    return read_slice(&reader, size);
}

/* Returns a reader at the start of the data of an accessor, or of a sparse accessor's indices or values. */
static wire_reader data_reader(const gltf_file *file, const json *object) {
    wire_reader reader = gltf_buffer_view(file, json_get(object, "bufferView"));
    wire_bytes(&reader, byte_offset(object)); /* skips to the data */
    return reader;
}

/* A normalised integer is divided by the largest value of its type. */
static double read_component(wire_reader *reader, size_t type, bool normalised) {
    switch (type) {
    case COMPONENT_BYTE: return (int8_t)wire_u8(reader) / (normalised ? 127.0 : 1);
    case COMPONENT_UNSIGNED_BYTE: return wire_u8(reader) / (normalised ? 255.0 : 1);
    case COMPONENT_SHORT: return (int16_t)wire_u16(reader) / (normalised ? 32767.0 : 1);
    case COMPONENT_UNSIGNED_SHORT: return wire_u16(reader) / (normalised ? 65535.0 : 1);
    case COMPONENT_UNSIGNED_INT: return wire_u32(reader);
    case COMPONENT_FLOAT: return wire_f32(reader);
    default: reader->failed = true; return 0;
    }
}

/* How one element of an accessor is stored, and how much of it is wanted. */
typedef struct element_layout {
    size_t component_type;
    size_t components; /* how many are stored */
    size_t width;      /* how many of them are kept */
    bool normalised;
} element_layout;

/* The components of an accessor's type: 1 for SCALAR, 2 to 4 for VEC2 to VEC4, and 0 for any other. */
static size_t component_count(const char *type) {
    if (strcmp(type, "SCALAR") == 0) return 1;
    bool is_vector = strncmp(type, "VEC", 3) == 0 && type[3] >= '2' && type[3] <= '4';
    return is_vector ? (size_t)(type[3] - '0') : 0;
}

static void read_element(wire_reader *reader, element_layout layout, double *out) {
    for (size_t i = 0; i < layout.components; i++) {
        double value = read_component(reader, layout.component_type, layout.normalised);
        if (i < layout.width) out[i] = value;
    }
}

/* Overwrites the elements that a sparse accessor lists. Returns false if the list is not valid. */
static bool apply_sparse(const gltf_file *file, const json *sparse, element_layout layout,
                         number_array *out) {
    const json *index_info = json_get(sparse, "indices");
    wire_reader indices = data_reader(file, index_info);
    wire_reader values = data_reader(file, json_get(sparse, "values"));
    for (size_t i = 0; i < json_index(json_get(sparse, "count")); i++) {
        double index = read_component(&indices, json_index(json_get(index_info, "componentType")),
                                      /* normalised */ false);
        if (indices.failed || !(index >= 0 && index < (double)out->count) ||
            ((size_t)index + 1) * layout.width > out->count)
            return false;
        read_element(&values, layout, out->items + (size_t)index * layout.width);
    }
    return !values.failed;
}

bool gltf_read_accessor(const gltf_file *file, const json *index, size_t width, number_array *out,
                        error_message *err) {
    const json *accessor = gltf_item(file, "accessors", index);
    const json *view = json_get(accessor, "bufferView");
    const json *normalised = json_get(accessor, "normalized");
    element_layout layout = {.component_type = json_index(json_get(accessor, "componentType")),
                             .components = component_count(json_string_or(json_get(accessor, "type"), "")),
                             .width = width,
                             .normalised = normalised && normalised->number != 0};
    size_t count = json_index(json_get(accessor, "count"));
    size_t stride = json_index(json_get(gltf_item(file, "bufferViews", view), "byteStride"));
    bool is_tightly_packed = stride == 0 || stride == SIZE_MAX; /* SIZE_MAX if it is absent */
    wire_reader reader = data_reader(file, accessor);

    /* An element takes at least a byte, which bounds the count before anything is allocated. */
    bool ok = layout.components >= width && count <= (view ? reader.left : MAX_ELEMENTS_WITHOUT_VIEW);
    out->count = 0;
    if (ok) memset(array_extend(out, count * width), 0, count * width * sizeof(double));
    for (size_t i = 0; ok && view && i < count; i++) {
        wire_reader element = reader;
        read_element(&element, layout, out->items + i * width);
        /* Skip to the next element. */
        wire_bytes(&reader, is_tightly_packed ? reader.left - element.left : stride);
        ok = !element.failed;
    }
    if (ok && json_get(accessor, "sparse"))
        ok = apply_sparse(file, json_get(accessor, "sparse"), layout, out);
    return ok || fail(err, "accessor %zu is not valid, or runs past its buffer", json_index(index));
}
