/* Decodes texture images in memory with libjpeg, libpng and libtiff. */
#include "server/builder/import/core/image_file.h"

#include "common/array.h"

#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>
#include <png.h>
#include <tiffio.h>

enum {
    ALPHA = 3, /* the index of a pixel's alpha byte, after red, green and blue */
    /* About how many pixels are averaged for an image's mean colour. The exact number does not matter. */
    MEAN_COLOUR_SAMPLES = 4099,
    MIN_FILE_BYTES = 9, /* more than any format's signature */
};

/* Added to each pixel's weight, so that a wholly transparent image has a mean colour too. */
#define MIN_PIXEL_WEIGHT 1e-3

static bool check_size(uint64_t width, uint64_t height, error_message *err) {
    return (width && height && width <= IMAGE_MAX_SIDE && height <= IMAGE_MAX_SIDE) ||
           fail(err, "it is %llux%llu pixels, and the limit is %d a side", (unsigned long long)width,
                (unsigned long long)height, IMAGE_MAX_SIDE);
}

/* Returns one byte of an RGBA pixel: 0 is red, 1 green, 2 blue and 3 alpha. */
static unsigned pixel_channel(uint32_t pixel, int channel) {
    return pixel >> 8 * channel & 0xff;
}

/* Makes an opaque image by compositing the pixels over their own alpha-weighted mean colour. */
static image *remove_alpha(const uint32_t *rgba, int width, int height) {
    image *out = image_create(width, height);
    size_t count = image_bytes(out) / 3;
    /* material_mean averages each byte of a 32-bit colour, so it serves for pixels too. */
    material_mean mean = {0};
    for (size_t i = 0; i < count; i += 1 + count / MEAN_COLOUR_SAMPLES)
        material_mean_add(&mean, rgba[i], pixel_channel(rgba[i], ALPHA) + MIN_PIXEL_WEIGHT);
    uint32_t background = material_mean_of(&mean);

    for (size_t i = 0; i < count; i++)
        for (int c = 0; c < 3; c++) {
            unsigned alpha = pixel_channel(rgba[i], ALPHA);
            unsigned blend = pixel_channel(rgba[i], c) * alpha + pixel_channel(background, c) * (255 - alpha);
            out->rgb[3 * i + c] = (uint8_t)(blend / 255);
        }
    return out;
}

static bool decode_png(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err) {
    png_image png = {.version = PNG_IMAGE_VERSION};
    bool is_valid = png_image_begin_read_from_memory(&png, bytes, size);
    bool ok = is_valid && check_size(png.width, png.height, err);
    if (ok) {
        png.format = PNG_FORMAT_RGBA;
        png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
        *out = (rgba_image){(int)png.width, (int)png.height,
                            allocate((size_t)png.width * png.height, sizeof(uint32_t))};
        is_valid = png_image_finish_read(&png, NULL, out->pixels, 0, NULL);
        ok = is_valid;
    }
    if (!is_valid) fail(err, "%s", png.message);
    png_image_free(&png);
    return ok;
}

typedef struct jpeg_decoder {
    struct jpeg_error_mgr errors; /* first, so that the callbacks can cast a pointer to it to the whole */
    struct jpeg_decompress_struct jpeg;
    jmp_buf escape; /* libjpeg's error callback must not return, so it jumps here */
    image *out;
    uint8_t *row; /* one line of a CMYK image */
    error_message *err;
} jpeg_decoder;

static void on_jpeg_error(j_common_ptr jpeg) {
    jpeg_decoder *decoder = (jpeg_decoder *)jpeg->err;
    decoder->errors.format_message(jpeg, decoder->err->text);
    longjmp(decoder->escape, 1);
}

/* Makes the warning about a truncated file an error, or libjpeg would fill in the rest of the image. A
 * `level` below 0 marks a warning. */
static void on_jpeg_message(j_common_ptr jpeg, int level) {
    char text[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, text);
    if (level < 0 && strstr(text, "Premature end of JPEG")) on_jpeg_error(jpeg);
}

/* Adobe stores CMYK inverted, with 255 for no ink, so each of red, green and blue is a plain product. */
static void cmyk_to_rgb(const uint8_t *cmyk, uint8_t *rgb, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (size_t c = 0; c < 3; c++) rgb[3 * i + c] = (uint8_t)(cmyk[4 * i + c] * cmyk[4 * i + 3] / 255);
}

static bool read_jpeg(jpeg_decoder *decoder, const uint8_t *bytes, size_t size) {
    struct jpeg_decompress_struct *jpeg = &decoder->jpeg;
    if (setjmp(decoder->escape)) return false;
    jpeg_create_decompress(jpeg);
    jpeg_mem_src(jpeg, bytes, size);
    jpeg_read_header(jpeg, TRUE);
    if (!check_size(jpeg->image_width, jpeg->image_height, decoder->err)) return false;

    jpeg->out_color_space = jpeg->num_components == 4 ? JCS_CMYK : JCS_RGB;
    jpeg_start_decompress(jpeg);
    decoder->out = image_create((int)jpeg->output_width, (int)jpeg->output_height);
    decoder->row = allocate(jpeg->output_width, 4);
    for (uint8_t *to = decoder->out->rgb; jpeg->output_scanline < jpeg->output_height;
         to += 3 * jpeg->output_width) {
        bool is_cmyk = jpeg->out_color_space == JCS_CMYK;
        jpeg_read_scanlines(jpeg, is_cmyk ? &decoder->row : &to, 1);
        if (is_cmyk) cmyk_to_rgb(decoder->row, to, jpeg->output_width);
    }
    return true;
}

static image *decode_jpeg(const uint8_t *bytes, size_t size, error_message *err) {
    jpeg_decoder decoder = {.err = err};
    decoder.jpeg.err = jpeg_std_error(&decoder.errors);
    decoder.errors.error_exit = on_jpeg_error;
    decoder.errors.emit_message = on_jpeg_message;
    bool ok = read_jpeg(&decoder, bytes, size);
    jpeg_destroy_decompress(&decoder.jpeg);
    free(decoder.row);
    if (!ok) free(decoder.out);
    return ok ? decoder.out : NULL;
}

/* libtiff reads through these callbacks. Their handle is a FILE that is open on memory. */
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

/* Keeps the text of an error, and drops a warning, for which `err` is NULL. Returning 1 stops libtiff from
 * printing either. */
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
    fail(err, "its TIFF is not valid"); /* in case libtiff fails without a message */
    /* libtiff wants a write callback even in read mode, where it never calls it. */
    TIFFReadWriteProc unused_write = tiff_read;
    /* The mode "rm" means to read, without memory mapping. */
    TIFF *tiff = TIFFClientOpenExt("texture", "rm", file, tiff_read, unused_write, tiff_seek, tiff_close,
                                   tiff_size, NULL, NULL, options);

    uint32_t width = 0;
    uint32_t height = 0;
    bool ok = false;
    if (tiff && TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &width) &&
        TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &height) && check_size(width, height, err)) {
        *out = (rgba_image){(int)width, (int)height, allocate((size_t)width * height, sizeof(uint32_t))};
        ok = TIFFReadRGBAImageOriented(tiff, width, height, out->pixels, ORIENTATION_TOPLEFT,
                                       /* stop on error */ 1);
    }

    if (tiff) TIFFClose(tiff);
    TIFFOpenOptionsFree(options);
    fclose(file);
    return ok;
}

static bool has_signature(const uint8_t *bytes, size_t size, const char *signature) {
    return size >= MIN_FILE_BYTES && memcmp(bytes, signature, strlen(signature)) == 0;
}

static bool is_jpeg(const uint8_t *bytes, size_t size) {
    return has_signature(bytes, size, "\xff\xd8");
}

static bool decode_jpeg_rgba(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err) {
    image *opaque = decode_jpeg(bytes, size, err);
    if (!opaque) return false;
    size_t count = image_bytes(opaque) / 3;
    *out = (rgba_image){opaque->width, opaque->height, allocate(count, sizeof(uint32_t))};
    for (size_t i = 0; i < count; i++) {
        const uint8_t *rgb = &opaque->rgb[3 * i];
        out->pixels[i] = rgb[0] | (uint32_t)rgb[1] << 8 | (uint32_t)rgb[2] << 16 | 0xff000000u;
    }
    free(opaque);
    return true;
}

static bool decode_any_format(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err) {
    if (is_jpeg(bytes, size)) return decode_jpeg_rgba(bytes, size, out, err);
    if (has_signature(bytes, size, "\x89PNG")) return decode_png(bytes, size, out, err);
    if (has_signature(bytes, size, "II") || has_signature(bytes, size, "MM"))
        return decode_tiff(bytes, size, out, err);
    return fail(err, "it is not JPEG, PNG or TIFF");
}

bool image_decode_rgba(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err) {
    *out = (rgba_image){0};
    if (decode_any_format(bytes, size, out, err)) return true;
    free(out->pixels);
    *out = (rgba_image){0};
    return false;
}

image *image_decode(const uint8_t *bytes, size_t size, error_message *err) {
    if (is_jpeg(bytes, size)) return decode_jpeg(bytes, size, err);
    rgba_image rgba;
    if (!image_decode_rgba(bytes, size, &rgba, err) || !rgba.pixels) return NULL;
    image *out = remove_alpha(rgba.pixels, rgba.width, rgba.height);
    free(rgba.pixels);
    return out;
}
