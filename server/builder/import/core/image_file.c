#include "server/builder/import/core/image_file.h"

#include "common/array.h"

#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>
#include <png.h>
#include <tiffio.h>

static bool has_fair_size(uint64_t width, uint64_t height, error_message *err) {
    return (width && height && width <= IMAGE_MAX_SIDE && height <= IMAGE_MAX_SIDE) ||
           fail(err, "it is %llux%llu pixels, and the limit is %d a side", (unsigned long long)width,
                (unsigned long long)height, IMAGE_MAX_SIDE);
}

static image *flatten(const uint32_t *rgba, int width, int height) {
    image *out = image_create(width, height);
    size_t count = image_bytes(out) / 3;
    material_mean mean = {0};
    for (size_t i = 0; i < count; i += 1 + count / 4099)
        material_mean_add(&mean, rgba[i], material_channel(rgba[i], 3) + 1e-3);
    material behind = material_mean_of(&mean);
    for (size_t i = 0; i < count; i++)
        for (int c = 0; c < 3; c++) {
            unsigned alpha = material_channel(rgba[i], 3);
            out->rgb[3 * i + c] = (uint8_t)((material_channel(rgba[i], c) * alpha +
                                             material_channel(behind, c) * (255 - alpha)) /
                                            255);
        }
    return out;
}

static bool decode_png(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err) {
    png_image png = {.version = PNG_IMAGE_VERSION};
    bool opened = png_image_begin_read_from_memory(&png, bytes, size);
    bool ok = opened && has_fair_size(png.width, png.height, err);
    if (ok) {
        png.format = PNG_FORMAT_RGBA;
        png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
        *out = (rgba_image){(int)png.width, (int)png.height,
                            allocate((size_t)png.width * png.height, sizeof(uint32_t))};
        ok = opened = png_image_finish_read(&png, NULL, out->pixels, 0, NULL);
    }
    if (!opened) fail(err, "%s", png.message);
    png_image_free(&png);
    return ok;
}

typedef struct jpeg_reading {
    struct jpeg_error_mgr errors;
    struct jpeg_decompress_struct jpeg;
    jmp_buf escape;
    image *out;
    uint8_t *row;
    error_message *err;
} jpeg_reading;

static void on_jpeg_error(j_common_ptr jpeg) {
    jpeg_reading *r = (jpeg_reading *)jpeg->err;
    r->errors.format_message(jpeg, r->err->text);
    longjmp(r->escape, 1);
}

/* libjpeg would fill in the rest of a file that is cut short. */
static void on_jpeg_message(j_common_ptr jpeg, int level) {
    char text[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, text);
    if (level < 0 && strstr(text, "Premature end of JPEG")) on_jpeg_error(jpeg);
}

static bool read_jpeg(jpeg_reading *r, const uint8_t *bytes, size_t size) {
    struct jpeg_decompress_struct *jpeg = &r->jpeg;
    if (setjmp(r->escape)) return false;
    jpeg_create_decompress(jpeg);
    jpeg_mem_src(jpeg, bytes, size);
    jpeg_read_header(jpeg, TRUE);
    if (!has_fair_size(jpeg->image_width, jpeg->image_height, r->err)) return false;
    jpeg->out_color_space = jpeg->num_components == 4 ? JCS_CMYK : JCS_RGB;
    jpeg_start_decompress(jpeg);
    r->out = image_create((int)jpeg->output_width, (int)jpeg->output_height);
    r->row = allocate(jpeg->output_width, 4);
    for (uint8_t *to = r->out->rgb; jpeg->output_scanline < jpeg->output_height;
         to += 3 * jpeg->output_width) {
        bool inks = jpeg->out_color_space == JCS_CMYK;
        jpeg_read_scanlines(jpeg, inks ? &r->row : &to, 1);
        /* Adobe stores the inks inverted. */
        for (size_t i = 0; inks && i < 3 * jpeg->output_width; i++)
            to[i] = (uint8_t)(r->row[i / 3 * 4 + i % 3] * r->row[i / 3 * 4 + 3] / 255);
    }
    return true;
}

static image *decode_jpeg(const uint8_t *bytes, size_t size, error_message *err) {
    jpeg_reading r = {.err = err};
    r.jpeg.err = jpeg_std_error(&r.errors);
    r.errors.error_exit = on_jpeg_error;
    r.errors.emit_message = on_jpeg_message;
    bool ok = read_jpeg(&r, bytes, size);
    jpeg_destroy_decompress(&r.jpeg);
    free(r.row);
    if (!ok) free(r.out);
    return ok ? r.out : NULL;
}

static tmsize_t tiff_read(thandle_t file, void *to, tmsize_t size) {
    return (tmsize_t)fread(to, 1, (size_t)size, file);
}

static toff_t tiff_seek(thandle_t file, toff_t offset, int from) {
    return fseek(file, (long)offset, from) == 0 ? (toff_t)ftell(file) : (toff_t)-1;
}

static toff_t tiff_size(thandle_t file) {
    toff_t at = tiff_seek(file, 0, SEEK_CUR);
    toff_t size = tiff_seek(file, 0, SEEK_END);
    tiff_seek(file, at, SEEK_SET);
    return size;
}

static int tiff_close(thandle_t file) {
    (void)file;
    return 0;
}

static int on_tiff_message(TIFF *tiff, void *err, const char *module, const char *format, va_list arguments) {
    (void)tiff, (void)module;
    if (err) vsnprintf(((error_message *)err)->text, sizeof(error_message), format, arguments);
    return 1;
}

static bool decode_tiff(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err) {
    FILE *file = fmemopen((void *)bytes, size, "rb");
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    TIFFOpenOptionsSetErrorHandlerExtR(options, on_tiff_message, err);
    TIFFOpenOptionsSetWarningHandlerExtR(options, on_tiff_message, NULL);
    fail(err, "its TIFF is not valid");
    TIFF *tiff = TIFFClientOpenExt("texture", "rm", file, tiff_read, tiff_read, tiff_seek, tiff_close,
                                   tiff_size, NULL, NULL, options);
    uint32_t width = 0;
    uint32_t height = 0;
    bool ok = false;
    if (tiff && TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &width) &&
        TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &height) && has_fair_size(width, height, err)) {
        *out = (rgba_image){(int)width, (int)height, allocate((size_t)width * height, sizeof(uint32_t))};
        ok = TIFFReadRGBAImageOriented(tiff, width, height, out->pixels, ORIENTATION_TOPLEFT, 1);
    }
    if (tiff) TIFFClose(tiff);
    TIFFOpenOptionsFree(options);
    fclose(file);
    return ok;
}

static bool is_jpeg(const uint8_t *bytes, size_t size) {
    return size > 8 && memcmp(bytes, "\xff\xd8", 2) == 0;
}

static bool widen(image *opaque, rgba_image *out) {
    if (!opaque) return false;
    *out = (rgba_image){opaque->width, opaque->height, allocate(image_bytes(opaque) / 3, sizeof(uint32_t))};
    for (size_t i = 0; i < image_bytes(opaque); i++)
        out->pixels[i / 3] |= 0xff000000u | (uint32_t)opaque->rgb[i] << 8 * (i % 3);
    free(opaque);
    return true;
}

bool image_decode_rgba(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err) {
    *out = (rgba_image){0};
    bool ok = is_jpeg(bytes, size)                           ? widen(decode_jpeg(bytes, size, err), out)
              : size > 8 && memcmp(bytes, "\x89PNG", 4) == 0 ? decode_png(bytes, size, out, err)
              : size > 8 && (memcmp(bytes, "II", 2) == 0 || memcmp(bytes, "MM", 2) == 0)
                  ? decode_tiff(bytes, size, out, err)
                  : fail(err, "it is not JPEG, PNG or TIFF");
    if (!ok) free(out->pixels);
    if (!ok) *out = (rgba_image){0};
    return ok;
}

image *image_decode(const uint8_t *bytes, size_t size, error_message *err) {
    if (is_jpeg(bytes, size)) return decode_jpeg(bytes, size, err);
    rgba_image rgba;
    image *out = image_decode_rgba(bytes, size, &rgba, err) && rgba.pixels
                     ? flatten(rgba.pixels, rgba.width, rgba.height)
                     : NULL;
    free(rgba.pixels);
    return out;
}
