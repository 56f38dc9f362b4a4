/* A transform codec for textures, much like baseline JPEG. It converts RGB to the three planes of YCoCg,
 * applies a discrete cosine transform (DCT-II) to each block of 8 by 8 pixels, and quantises the
 * coefficients, more coarsely at higher frequencies. It writes them as varints, with like values together,
 * and leaves the entropy coding to zstd. docs/chunks.md#texture has the layout. */
#include "protocol/codec/texture_codec.h"

#include <assert.h>

enum {
    SIDE = 8,
    BLOCK = SIDE * SIDE,
    /* The first AC coefficients of a block tend to be larger, and get a section of their own. */
    LOW_COEFFICIENTS = 5,
    PLANES = 3,
};

/* What is added to the magnitude of an AC coefficient, in steps, before it is truncated. An offset below a
 * half makes more coefficients 0, which saves more bytes than it costs in error. */
#define ROUNDING_OFFSET 0.36f

#define OPAQUE_ALPHA 0xff000000u

typedef struct dct_tables {
    float basis[BLOCK];      /* an orthonormal matrix, with a row for each frequency */
    float transposed[BLOCK]; /* its inverse */
    uint8_t order[BLOCK]; /* the indices of the coefficients in coding order, which is diagonal by diagonal */
    float step_scale[BLOCK]; /* the factor of the quantiser's step for each coefficient, in coding order */
} dct_tables;

static dct_tables make_tables(void) {
    dct_tables tables;
    for (int k = 0; k < SIDE; k++)
        for (int x = 0; x < SIDE; x++) {
            float value = (float)(sqrt((k ? 2.0 : 1.0) / SIDE) * cos((2 * x + 1) * k * M_PI / (2 * SIDE)));
            tables.basis[k * SIDE + x] = value;
            tables.transposed[x * SIDE + k] = value;
        }

    int next = 0;
    for (int diagonal = 0; diagonal < 2 * SIDE - 1; diagonal++)
        for (int y = MAX_OF(0, diagonal - SIDE + 1); y <= MIN_OF(diagonal, SIDE - 1); y++) {
            tables.step_scale[next] = 1 + (float)diagonal / 4;
            tables.order[next++] = (uint8_t)(y * SIDE + diagonal - y);
        }
    assert(next == BLOCK);
    return tables;
}

/* Sets `out` to the product of two 8 by 8 matrices. */
static void multiply(const float *restrict a, const float *restrict b, float *restrict out) {
    for (int y = 0; y < SIDE; y++) {
        float row[SIDE] = {0};
        for (int k = 0; k < SIDE; k++)
            for (int x = 0; x < SIDE; x++) row[x] += a[y * SIDE + k] * b[k * SIDE + x];
        memcpy(out + y * SIDE, row, sizeof row);
    }
}

/* The four sections of one plane. */
typedef struct plane_writer {
    byte_array dc;     /* each block's DC coefficient, minus that of the block before */
    byte_array counts; /* how many AC coefficients each block has, up to its last that is not 0 */
    byte_array low;    /* the first LOW_COEFFICIENTS of those */
    byte_array high;   /* the others */
    long previous_dc;
} plane_writer;

/* Transforms, quantises and writes one block of one plane. */
static void write_block(plane_writer *writer, const dct_tables *tables, const float *samples, float step) {
    float half_done[BLOCK];
    float spectrum[BLOCK];
    multiply(tables->basis, samples, half_done);
    multiply(half_done, tables->transposed, spectrum);

    long quantised[BLOCK];
    int count = 0;
    for (int i = 1; i < BLOCK; i++) {
        float value = spectrum[tables->order[i]] / (step * tables->step_scale[i]);
        quantised[i] = (long)(value + copysignf(ROUNDING_OFFSET, value));
        if (quantised[i]) count = i;
    }

    long dc = lrintf(spectrum[0] / step);
    wire_put_zigzag(&writer->dc, dc - writer->previous_dc);
    writer->previous_dc = dc;
    wire_put_u8(&writer->counts, (uint8_t)count);
    for (int i = 1; i <= count; i++)
        wire_put_zigzag(i <= LOW_COEFFICIENTS ? &writer->low : &writer->high, quantised[i]);
}

void texture_encode(const uint8_t *rgb, int width, int height, double coarseness, byte_array *out) {
    assert(width > 0 && width <= TEXTURE_MAX_SIDE && height > 0 && height <= TEXTURE_MAX_SIDE);
    /* The steps of Y, Co and Cg at a coarseness of 1. Those of chroma grow more slowly, since it has few
     * coefficients to lose, and its errors show as blotches. */
    static const uint8_t finest_steps[PLANES] = {9, 10, 9};
    uint8_t steps[PLANES];
    for (int plane = 0; plane < PLANES; plane++)
        steps[plane] = (uint8_t)lrint((plane ? sqrt(coarseness) : coarseness) * finest_steps[plane]);

    dct_tables tables = make_tables();
    float planes[PLANES][BLOCK];
    plane_writer writers[PLANES] = {0};
    for (int top = 0; top < height; top += SIDE)
        for (int left = 0; left < width; left += SIDE) {
            /* A block that crosses the image's edge repeats the last row or column. */
            for (int i = 0; i < BLOCK; i++) {
                int x = MIN_OF(left + i % SIDE, width - 1);
                int y = MIN_OF(top + i / SIDE, height - 1);
                const uint8_t *pixel = rgb + 3 * (y * width + x);
                planes[0][i] = (float)(pixel[0] + 2 * pixel[1] + pixel[2]) / 4;
                planes[1][i] = (float)(pixel[0] - pixel[2]) / 2;
                planes[2][i] = (float)(2 * pixel[1] - pixel[0] - pixel[2]) / 4;
            }
            for (int plane = 0; plane < PLANES; plane++)
                write_block(&writers[plane], &tables, planes[plane], steps[plane]);
        }

    wire_put_varint(out, (uint64_t)width);
    wire_put_varint(out, (uint64_t)height);
    for (int plane = 0; plane < PLANES; plane++) {
        wire_put_u8(out, steps[plane]);
        section_flush(&writers[plane].dc, out);
        section_flush(&writers[plane].counts, out);
        section_flush(&writers[plane].low, out);
        section_flush(&writers[plane].high, out);
    }
}

/* Reads the sections of a plane_writer. */
typedef struct plane_reader {
    wire_reader dc;
    wire_reader counts;
    wire_reader low;
    wire_reader high;
    float step;
    float current_dc; /* in steps */
} plane_reader;

/* Reads one block of one plane, and transforms it back to samples. */
static void read_block(plane_reader *reader, const dct_tables *tables, float *samples) {
    reader->current_dc += (float)wire_zigzag(&reader->dc);
    int count = wire_u8(&reader->counts);
    if (count >= BLOCK) reader->counts.failed = true;
    if (count == 0 || count >= BLOCK) {
        /* With no AC coefficients the block is uniform, and needs no transform. In an orthonormal DCT, the DC
         * coefficient is SIDE times the mean. */
        for (int i = 0; i < BLOCK; i++) samples[i] = reader->current_dc * reader->step / SIDE;
        return;
    }

    float spectrum[BLOCK] = {reader->current_dc * reader->step};
    for (int i = 1; i <= count; i++) {
        int64_t quantised = wire_zigzag(i <= LOW_COEFFICIENTS ? &reader->low : &reader->high);
        spectrum[tables->order[i]] = (float)quantised * reader->step * tables->step_scale[i];
    }
    float half_done[BLOCK];
    multiply(tables->transposed, spectrum, half_done);
    multiply(half_done, tables->basis, samples);
}

/* Rounds and clamps a value to a byte. The comparisons are written so that a NaN becomes 0. */
static uint32_t to_byte(float value) {
    float rounded = 0;
    if (value > 0) rounded = value < 255 ? value + 0.5f : 255;
    return (uint32_t)(int)rounded;
}

bool texture_decode(wire_reader *reader, decoded_chunk *out) {
    uint64_t width = wire_varint(reader);
    uint64_t height = wire_varint(reader);
    plane_reader readers[PLANES] = {0};
    for (plane_reader *plane = readers; plane < readers + PLANES; plane++) {
        plane->step = wire_u8(reader);
        plane->dc = wire_section(reader);
        plane->counts = wire_section(reader);
        plane->low = wire_section(reader);
        plane->high = wire_section(reader);
    }
    if (reader->failed || !width || !height || width > TEXTURE_MAX_SIDE || height > TEXTURE_MAX_SIDE)
        return false;

    out->width = (uint16_t)width;
    uint32_t *pixels = array_extend(&out->pixels, width * height);
    uint32_t block[BLOCK];
    dct_tables tables = make_tables();
    float planes[PLANES][BLOCK];
    for (size_t top = 0; top < height; top += SIDE)
        for (size_t left = 0; left < width; left += SIDE) {
            for (int plane = 0; plane < PLANES; plane++) read_block(&readers[plane], &tables, planes[plane]);
            for (int i = 0; i < BLOCK; i++) {
                float y = planes[0][i];
                float co = planes[1][i];
                float cg = planes[2][i];
                block[i] =
                    to_byte(y - cg + co) | to_byte(y + cg) << 8 | to_byte(y - cg - co) << 16 | OPAQUE_ALPHA;
            }
            for (size_t y = 0; y < MIN_OF((size_t)SIDE, height - top); y++)
                memcpy(pixels + (top + y) * width + left, block + y * SIDE,
                       MIN_OF((size_t)SIDE, width - left) * sizeof *block);
        }

    for (const plane_reader *plane = readers; plane < readers + PLANES; plane++)
        if (plane->dc.failed || plane->counts.failed || plane->low.failed || plane->high.failed) return false;
    return true;
}
