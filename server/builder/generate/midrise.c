/* Builds the mesh of a generated mid-rise building. The body is one closed mesh with recessed windows.
 * Balconies, handrails, chimneys and masts are separate boxes that may intersect it, as a modeller would
 * leave them.
 *
 * Each side is built in its own coordinates, in texels of its texture, which are MIDRISE_TEXEL metres wide: x
 * runs along the wall from its left end, y out from the wall, and z up. These axes are left-handed. */
#include "server/builder/generate/midrise.h"

#include "server/builder/generate/midrise_layout.h"

#include <assert.h>

/* Layouts are drawn at random until the mesh has a number of triangles in this range. */
enum { MIN_TRIANGLES = 1700, MAX_TRIANGLES = 2300 };

/* How far a window is set into the wall, in texels. */
#define WINDOW_RECESS 1.2
/* How far a balcony projects from the wall, in texels. */
#define BALCONY_DEPTH 6

/* A position in the texture, in texels from its top left. */
typedef struct texture_point {
    double u;
    double v;
} texture_point;

typedef struct midrise_builder {
    midrise_layout layout;
    midrise result;
    v3 centre; /* metres */
    /* The side that is being built, and its x and y axes as vectors one texel long, in metres. */
    int side;
    v3 along;
    v3 outward;
    /* Half the building's size along those two axes, in texels. */
    double half_width;
    double half_depth;
} midrise_builder;

static void select_side(midrise_builder *builder, int side) {
    static const double cosines[4] = {1, 0, -1, 0};
    static const double sines[4] = {0, 1, 0, -1};
    assert(side >= 0 && side < 4);
    const midrise_layout *layout = &builder->layout;
    builder->side = side;
    builder->along = v3_make(cosines[side] * MIDRISE_TEXEL, sines[side] * MIDRISE_TEXEL, 0);
    builder->outward = v3_make(builder->along.y, -builder->along.x, 0);
    builder->half_width = layout->bays[side % 2] * layout->bay_width / 2.0;
    builder->half_depth = layout->bays[1 - side % 2] * layout->bay_width / 2.0;
}

static v3 side_to_city(const midrise_builder *builder, v3 point) {
    v3 position = v3_add_scaled(builder->centre, builder->along, point.x - builder->half_width);
    position = v3_add_scaled(position, builder->outward, point.y + builder->half_depth);
    position.z += point.z * MIDRISE_TEXEL;
    return position;
}

/* Adds a convex polygon as a fan of triangles. */
static void add_polygon(midrise_builder *builder, const v3 *corners, const texture_point *texels, int count) {
    const image *texture = builder->result.texture;
    for (int i = 2; i < count; i++) {
        const int fan[3] = {0, i - 1, i};
        triangle t = {.material = MATERIAL_WHITE, .image = texture};
        for (int k = 0; k < 3; k++) {
            t.corners[k] = side_to_city(builder, corners[fan[k]]);
            t.uv[k][0] = (float)(texels[fan[k]].u / texture->width);
            t.uv[k][1] = (float)(texels[fan[k]].v / texture->height);
        }
        array_push(&builder->result.triangles, t);
    }
}

/* Adds a quad with the current side's facade projected straight onto it. */
static void add_facade_quad(midrise_builder *builder, v3 a, v3 b, v3 c, v3 d) {
    const v3 corners[4] = {a, b, c, d};
    texture_point texels[4];
    for (int i = 0; i < 4; i++) {
        texels[i].u = midrise_facade_left(&builder->layout, builder->side) + corners[i].x;
        texels[i].v = midrise_facade_height(&builder->layout) - corners[i].z;
    }
    add_polygon(builder, corners, texels, 4);
}

/* Adds a triangle or a quad of one colour. All its corners map to the centre of a swatch, a small square of
 * that colour in the texture. */
static void add_plain_polygon(midrise_builder *builder, const v3 *corners, int count, swatch swatch_index) {
    assert(count <= 4);
    texture_point centre = {.u = MIDRISE_ROOF_SIZE + (swatch_index + 0.5) * MIDRISE_SWATCH_SIZE,
                            .v = midrise_facade_height(&builder->layout) + MIDRISE_SWATCH_SIZE / 2.0};
    add_polygon(builder, corners, (texture_point[]){centre, centre, centre, centre}, count);
}

/* Adds a quad that shows the roof covering, less a border of one texel so that no other colour bleeds in. */
static void add_roof_quad(midrise_builder *builder, const v3 corners[4]) {
    double left = 1;
    double right = MIDRISE_ROOF_SIZE - 1;
    double top = midrise_facade_height(&builder->layout) + 1;
    double bottom = top + MIDRISE_ROOF_SIZE - 2;
    const texture_point texels[4] = {{left, top}, {right, top}, {right, bottom}, {left, bottom}};
    add_polygon(builder, corners, texels, 4);
}

static void add_box(midrise_builder *builder, v3 min, v3 max, swatch swatch_index) {
    for (int face = 0; face < 6; face++) {
        int axis = face / 2;
        bool is_max_face = face % 2;
        /* These are the two axes that lie in the face, in the order that winds it outward in left-handed
         * coordinates. The three axes' numbers add up to 3. */
        int first = (axis + (is_max_face ? 2 : 1)) % 3;
        int second = 3 - axis - first;
        v3 corners[4];
        for (int i = 0; i < 4; i++) {
            corners[i].at[axis] = is_max_face ? max.at[axis] : min.at[axis];
            corners[i].at[first] = i == 1 || i == 2 ? max.at[first] : min.at[first];
            corners[i].at[second] = i >= 2 ? max.at[second] : min.at[second];
        }
        add_plain_polygon(builder, corners, 4, swatch_index);
    }
}

/* Sets `corners` to those of a rectangle that is parallel to the wall, counter-clockwise from its lower
 * left. */
static void upright_rectangle(int left, int right, double y, int bottom, int top, v3 corners[4]) {
    corners[0] = v3_make(left, y, bottom);
    corners[1] = v3_make(right, y, bottom);
    corners[2] = v3_make(right, y, top);
    corners[3] = v3_make(left, y, top);
}

/* Adds one storey of one bay (a column of windows): the wall around a window, the sides of the recess, and
 * the glass. */
static void add_window_bay(midrise_builder *builder, int left, int bottom, int top) {
    const midrise_layout *layout = &builder->layout;
    int window_left = left + (layout->bay_width - layout->window_width) / 2;
    int window_right = window_left + layout->window_width;
    int window_bottom = bottom + layout->sill_height;
    int window_top = window_bottom + layout->window_height;
    assert(window_top < top);

    v3 outline[4];
    v3 opening[4];
    v3 pane[4];
    upright_rectangle(left, left + layout->bay_width, 0, bottom, top, outline);
    upright_rectangle(window_left, window_right, 0, window_bottom, window_top, opening);
    upright_rectangle(window_left, window_right, -WINDOW_RECESS, window_bottom, window_top, pane);
    for (int i = 0; i < 4; i++) {
        int next = (i + 1) % 4;
        add_facade_quad(builder, outline[i], outline[next], opening[next], opening[i]);
        add_facade_quad(builder, opening[i], opening[next], pane[next], pane[i]);
    }
    add_facade_quad(builder, pane[0], pane[1], pane[2], pane[3]);
}

static void add_side(midrise_builder *builder) {
    const midrise_layout *layout = &builder->layout;
    int top = midrise_facade_height(layout);
    v3 bottom_centre = v3_make(builder->half_width, -builder->half_depth, 0);
    v3 top_centre = v3_make(bottom_centre.x, bottom_centre.y, top);
    for (int bay = 0; bay < layout->bays[builder->side % 2]; bay++) {
        int left = bay * layout->bay_width;
        int right = left + layout->bay_width;
        v3 shop[4];
        upright_rectangle(left, right, 0, 0, MIDRISE_SHOP_HEIGHT, shop);
        add_facade_quad(builder, shop[0], shop[1], shop[2], shop[3]);

        /* The body is closed below and above by fans that have one triangle for each bay. */
        add_plain_polygon(builder, (v3[]){shop[1], shop[0], bottom_centre}, 3, SWATCH_METAL);
        add_plain_polygon(builder, (v3[]){v3_make(left, 0, top), v3_make(right, 0, top), top_centre}, 3,
                          SWATCH_TRIM);

        for (int storey = 0; storey < layout->upper_storeys; storey++) {
            int z = MIDRISE_SHOP_HEIGHT + storey * layout->storey_height;
            bool is_top_storey = storey + 1 == layout->upper_storeys;
            add_window_bay(builder, left, z, is_top_storey ? top : z + layout->storey_height);
            if (!midrise_has_balcony(layout, builder->side, bay)) continue;

            /* A solid balcony, and a handrail above its front. */
            add_box(builder, v3_make(left + 1, -0.5, z), v3_make(right - 1, BALCONY_DEPTH, z + 4),
                    SWATCH_BALCONY);
            add_box(builder, v3_make(left + 1, 5.6, z + 5), v3_make(right - 1, BALCONY_DEPTH, z + 5.4),
                    SWATCH_METAL);
        }
    }
}

/* Adds a few chimneys, or machine rooms on a flat roof, and then a mast. They start at `base_z`, and rise
 * above the roof. */
static void add_roof_boxes(midrise_builder *builder, double base_z, double roof_height, rng *random) {
    /* Count down through two to four boxes, and then number 0, which is the mast. */
    for (int i = rng_int(random, 2, 4); i >= 0; i--) {
        double y = -2 * builder->half_depth * rng_between(random, 0.4, 0.65);
        double x = 2 * builder->half_width * rng_between(random, 0.25, 0.65);
        bool is_mast = i == 0;
        double width = 0.6;
        if (!is_mast) width = builder->layout.has_pitched_roof ? 4 : rng_between(random, 7, 16);
        double height = roof_height + (is_mast ? rng_between(random, 20, 45) : rng_between(random, 4, 12));
        v3 min = v3_make(x, y, base_z);
        add_box(builder, min, v3_add(min, v3_make(width, width, height)), i % 2 ? SWATCH_TRIM : SWATCH_METAL);
    }
}

static void add_roof(midrise_builder *builder, rng *random) {
    /* Work from a long side, so that a ridge runs along x. */
    const midrise_layout *layout = &builder->layout;
    select_side(builder, layout->bays[1] > layout->bays[0] ? 1 : 0);
    double width = 2 * builder->half_width;
    double depth = 2 * builder->half_depth;
    double base_z = midrise_facade_height(layout) + 1;

    /* The cornice is a slab that projects all round. */
    add_box(builder, v3_make(-1.5, -depth - 1.5, base_z - 1.5), v3_make(width + 1.5, 1.5, base_z),
            SWATCH_TRIM);

    /* The roof on it is a truncated pyramid: a hipped roof with a narrow top, or a low platform. Its base
     * projects beyond the walls by `overhang`, and its top is `inset` within them. */
    double overhang = layout->has_pitched_roof ? 1.5 : -2;
    double inset = layout->has_pitched_roof ? depth / 2 - 4 : 3;
    double height = layout->has_pitched_roof ? inset * rng_between(random, 0.45, 0.7) : 1;
    v3 base[4];
    v3 top[4];
    for (int i = 0; i < 4; i++) {
        bool is_right = i == 1 || i == 2;
        bool is_back = i >= 2;
        base[i] =
            v3_make(is_right ? width + overhang : -overhang, is_back ? -depth - overhang : overhang, base_z);
        top[i] = v3_make(is_right ? width - inset : inset, is_back ? inset - depth : -inset, base_z + height);
    }
    for (int i = 0; i < 4; i++) {
        int next = (i + 1) % 4;
        add_roof_quad(builder, (v3[]){base[i], base[next], top[next], top[i]});
    }
    add_roof_quad(builder, top);
    add_plain_polygon(builder, (v3[]){base[3], base[2], base[1], base[0]}, 4, SWATCH_TRIM);

    add_roof_boxes(builder, base_z, height, random);
}

static midrise_layout random_layout(rng *random, double max_width) {
    midrise_layout layout = {.sill_height = 4};
    layout.bay_width = rng_int(random, 15, 21);
    layout.storey_height = rng_int(random, 14, 17);
    layout.upper_storeys = rng_int(random, 3, 9);

    /* Leave space for balconies on both sides. */
    int max_bays = (int)(max_width / MIDRISE_TEXEL - 2 * BALCONY_DEPTH) / layout.bay_width;
    for (int axis = 0; axis < 2; axis++) layout.bays[axis] = rng_int(random, 3, MAX_OF(max_bays, 3));

    layout.window_width = layout.bay_width - 2 * rng_int(random, 3, 5);
    layout.window_height = rng_int(random, 7, layout.storey_height - 6);
    for (int side = 0; side < 4; side++) {
        bool has_balconies = rng_int(random, 0, 2) == 0;
        layout.balcony_period[side] = has_balconies ? rng_int(random, 2, 3) : 0;
    }
    layout.has_pitched_roof = rng_int(random, 0, 2) == 0;
    layout.seed = rng_next(random);
    return layout;
}

/* Replaces the triangles with those of the current layout. Returns how many there are. */
static size_t build_mesh(midrise_builder *builder) {
    builder->result.triangles.count = 0;
    for (int side = 0; side < 4; side++) {
        select_side(builder, side);
        add_side(builder);
    }
    rng random = {builder->layout.seed};
    add_roof(builder, &random);
    return builder->result.triangles.count;
}

midrise midrise_design(v3 centre, double max_width, uint64_t seed) {
    /* Try layouts with a placeholder for the texture, so that only the accepted one is painted. */
    rng random = {seed};
    midrise_builder builder = {.centre = centre, .result.texture = image_create(1, 1)};
    size_t triangle_count;
    do {
        builder.layout = random_layout(&random, max_width);
        triangle_count = build_mesh(&builder);
    } while (triangle_count < MIN_TRIANGLES || triangle_count > MAX_TRIANGLES);
    free(builder.result.texture);

    builder.result.texture = midrise_paint(&builder.layout);
    builder.result.storeys = builder.layout.upper_storeys + 1;
    build_mesh(&builder);
    return builder.result;
}
