/* Parses and estimates the heights of buildings.
 *
 * An estimate is the geometric mean of the known heights nearby and of a height that is typical for the
 * building's use or size. The mean is geometric so that one skyscraper does not raise a whole street. */
#include "server/builder/import/ground/heights.h"

#include <ctype.h>
#include <strings.h>

/* Metres: the side of a cell of the square grid on which known heights are summed. A building's neighbours
 * are those in the 3 by 3 cells around it. */
#define CELL_SIZE 80.0
/* Square metres. A smaller building is taken for a shed, whose height says nothing of its neighbours'. */
#define SHED_AREA 35.0
/* Square metres. A smaller building of unknown use is taken for a house. */
#define HOUSE_AREA 150
/* Metres. A lower building is not counted as a neighbour, and a taller one counts as this tall. */
#define MIN_NEIGHBOUR_HEIGHT 2
#define MAX_NEIGHBOUR_HEIGHT 40
/* The typical height weighs as much as this many neighbours. */
#define TYPICAL_WEIGHT 2
/* Logarithms are summed in thousandths, as integers, so that the order of the additions does not matter. */
#define LOG_SCALE 1000.0
/* Metres. On a slope, a building shows above the highest ground by at least this, or by its whole height if
 * that is less. */
#define MIN_EXPOSED_HEIGHT 2.5

/* Reads an unsigned decimal number, and moves `*text` past it and past any blanks. The number may follow a
 * sign of approximation, and its decimal mark may be a point, a comma or a colon. */
static bool read_decimal(const char **text, double *out) {
    const char *at = *text + strspn(*text, " \t~<>");
    size_t digits = strspn(at, "0123456789");
    bool has_decimals = at[digits] && strchr(".,:", at[digits]) && isdigit((unsigned char)at[digits + 1]);
    if (!digits && !has_decimals) return false;

    *out = 0;
    for (; isdigit((unsigned char)*at); at++) *out = *out * 10 + (*at - '0');
    if (has_decimals || *at == '.') at++;
    for (int exponent = -1; has_decimals && isdigit((unsigned char)*at); at++, exponent--)
        *out += (*at - '0') * pow(10, exponent);
    *text = at + strspn(at, " \t");
    return true;
}

/* Moves `*text` past `prefix` if it starts with that, in either case. */
static bool skip_prefix(const char **text, const char *prefix) {
    bool matches = strncasecmp(*text, prefix, strlen(prefix)) == 0;
    if (matches) *text += strlen(prefix);
    return matches;
}

double length_parse(const char *text) {
    static const char *const foot_units[] = {"'", "′", "’", "ft", "feet", "foot"};
    double value;
    if (!text || !read_decimal(&text, &value)) return NAN;
    for (size_t i = 0; i < COUNT_OF(foot_units); i++) {
        if (!skip_prefix(&text, foot_units[i])) continue;
        double inches = 0;
        read_decimal(&text, &inches);
        return (value + inches / 12) * METRES_PER_FOOT;
    }
    if (skip_prefix(&text, "cm")) return value / 100;
    if (skip_prefix(&text, "mm")) return value / 1000;

    /* What follows must be nothing, an m (Latin or Cyrillic), or the separator of a list or a range. */
    bool is_metres = !*text || strchr("mM;-/,+", *text) || skip_prefix(&text, "м");
    return is_metres ? value : NAN;
}

/* The upper limits reject placeholders: data sets write 999 or 9999 for an unknown height, and 99 for an
 * unknown number of levels. */
double height_or_nan(double metres) {
    return metres > 0 && metres < 990 ? metres : NAN;
}

double levels_or_nan(double levels) {
    return levels > 0 && levels < 200 && levels != 99 ? levels : NAN;
}

/* The key of the cell that lies dx and dy cells from the position's. */
static uint64_t cell_key(v3 position, int dx, int dy) {
    return hash_map_key_xy((int64_t)floor(position.x / CELL_SIZE) + dx,
                           (int64_t)floor(position.y / CELL_SIZE) + dy);
}

void height_estimator_add(height_estimator *estimator, v3 position, double area, double height) {
    if (area < SHED_AREA || !(height >= MIN_NEIGHBOUR_HEIGHT)) return;
    if (!(v3_length(position) < FEATURE_MAX_COORDINATE)) return;
    uint64_t cell = cell_key(position, 0, 0);
    uint32_t log_height = (uint32_t)lround(LOG_SCALE * log(fmin(height, MAX_NEIGHBOUR_HEIGHT)));
    *hash_map_get_or_add(&estimator->counts, cell, 0) += 1;
    *hash_map_get_or_add(&estimator->log_sums, cell, 0) += log_height;
}

bool word_is_among(const char *word, const char *list) {
    if (!word || !*word) return false;
    size_t length = strlen(word);
    for (const char *at = strstr(list + 1, word); at; at = strstr(at + 1, word))
        if (at[-1] == ' ' && at[length] == ' ') return true;
    return false;
}

/* Typical heights in metres, by the value of OpenStreetMap's building tag. */
static const struct {
    const char *uses;
    double height;
    bool follows_neighbours; /* false where the use fixes the height, whatever stands around */
} typical_heights[] = {
    {" garage garages carport shed hut cabin kiosk roof greenhouse service toilets bungalow container ruins ",
     3, false},
    {" house detached semidetached_house farm barn stable cowshed farm_auxiliary kindergarten supermarket ",
     6.5, false},
    {" industrial warehouse hangar manufacture sports_hall chapel ", 8, false},
    {" church cathedral mosque synagogue temple tower water_tower ", 18, false},
    {" apartments office hotel hospital university dormitory government ", 14, true},
    {" commercial school public civic train_station terrace ", 10, true},
};

/* Metres: the height of a shed, a house or a larger building. */
static double typical_height_for_area(double area) {
    if (area < SHED_AREA) return 3;
    return area < HOUSE_AREA ? 7 : 9.5;
}

double height_estimate(const height_estimator *estimator, v3 position, double area, const char *use) {
    double typical = typical_height_for_area(area);
    bool follows_neighbours = area >= SHED_AREA && v3_length(position) < FEATURE_MAX_COORDINATE;
    for (size_t i = 0; i < COUNT_OF(typical_heights); i++)
        if (word_is_among(use, typical_heights[i].uses)) {
            typical = typical_heights[i].height;
            follows_neighbours &= typical_heights[i].follows_neighbours;
        }

    double weight = TYPICAL_WEIGHT;
    double log_sum = TYPICAL_WEIGHT * log(typical);
    for (int dy = -1; follows_neighbours && dy <= 1; dy++)
        for (int dx = -1; dx <= 1; dx++) {
            uint64_t cell = cell_key(position, dx, dy);
            uint32_t count = hash_map_get(&estimator->counts, cell);
            if (count == NO_INDEX) continue;
            weight += count;
            log_sum += hash_map_get(&estimator->log_sums, cell) / LOG_SCALE;
        }
    return round(10 * exp(log_sum / weight)) / 10; /* to 0.1 m */
}

void height_estimator_free(height_estimator *estimator) {
    hash_map_free(&estimator->counts);
    hash_map_free(&estimator->log_sums);
}

ground_range ground_range_under(terrain *ground, const polygon_array *footprints) {
    /* The ground is sampled at each corner, and about every 8 m along an edge. */
    enum { SAMPLE_SPACING = 8, MAX_SAMPLES_PER_EDGE = 16 };
    ground_range range = {.lowest = INFINITY, .highest = -INFINITY};
    for (size_t n = 0; n < footprints->count; n++) {
        size_t count;
        const v3 *outline = ring_points(&footprints->items[n], 0, &count);
        for (size_t i = 0; i < count; i++) {
            v3 a = outline[i];
            v3 b = outline[(i + 1) % count];
            int samples = (int)fmin(1 + v3_distance(a, b) / SAMPLE_SPACING, MAX_SAMPLES_PER_EDGE);
            for (int k = 0; k < samples; k++) {
                double z = terrain_height(ground, v3_mix(a, b, (double)k / samples));
                range.lowest = fmin(range.lowest, z);
                range.highest = fmax(range.highest, z);
            }
        }
    }
    return range;
}

double ground_range_building_top(ground_range range, double height) {
    return fmax(range.lowest + height, range.highest + fmin(height, MIN_EXPOSED_HEIGHT));
}
