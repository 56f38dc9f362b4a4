#include "server/builder/import/ground/heights.h"

#include <ctype.h>
#include <strings.h>

#define FOOT 0.3048
#define CELL 80.0
/* Square metres: a smaller building is taken for a shed, whose height says nothing of its neighbours'. */
#define SHED_AREA 35.0

static bool read_decimal(const char **text, double *out) {
    const char *at = *text + strspn(*text, " \t~<>");
    size_t whole = strspn(at, "0123456789");
    bool has_decimals = at[whole] && strchr(".,:", at[whole]) && isdigit((unsigned char)at[whole + 1]);
    if (!whole && !has_decimals) return false;
    *out = 0;
    for (; isdigit((unsigned char)*at); at++) *out = *out * 10 + (*at - '0');
    at += has_decimals || *at == '.';
    for (int place = 1; has_decimals && isdigit((unsigned char)*at); at++)
        *out += (*at - '0') * pow(10, -place++);
    *text = at + strspn(at, " \t");
    return true;
}

static bool take(const char **text, const char *word) {
    bool there = strncasecmp(*text, word, strlen(word)) == 0;
    if (there) *text += strlen(word);
    return there;
}

double length_parse(const char *text) {
    double value;
    double inches = 0;
    if (!text || !read_decimal(&text, &value)) return NAN;
    if (take(&text, "'") || take(&text, "′") || take(&text, "’") || take(&text, "ft") ||
        take(&text, "feet") || take(&text, "foot")) {
        read_decimal(&text, &inches);
        return (value + inches / 12) * FOOT;
    }
    if (take(&text, "cm")) return value / 100;
    if (take(&text, "mm")) return value / 1000;
    return !*text || strchr("mM;-/,+", *text) || take(&text, "м") ? value : NAN;
}

double height_or_nan(double metres) {
    return metres > 0 && metres < 990 ? metres : NAN;
}

double levels_or_nan(double levels) {
    return levels > 0 && levels < 200 && levels != 99 ? levels : NAN;
}

static uint64_t cell_of(v3 place, int east, int north) {
    return hash_map_key_xy((int64_t)floor(place.x / CELL) + east, (int64_t)floor(place.y / CELL) + north);
}

/* Sums are of logarithms, so that one tower does not raise a street, and whole, so that order does not
 * matter. */
void height_estimator_add(height_estimator *n, v3 place, double area, double height) {
    if (area < SHED_AREA || !(height >= 2) || !(v3_length(place) < FEATURE_MAX_COORDINATE)) return;
    ++*hash_map_get_or_add(&n->counts, cell_of(place, 0, 0), 0);
    *hash_map_get_or_add(&n->sums, cell_of(place, 0, 0), 0) += (uint32_t)lround(1000 * log(fmin(height, 40)));
}

bool word_is_among(const char *word, const char *list) {
    size_t length = word ? strlen(word) : 0;
    for (const char *at = list; length && (at = strstr(at + 1, word));)
        if (at[-1] == ' ' && at[length] == ' ') return true;
    return false;
}

double height_estimate(const height_estimator *n, v3 place, double area, const char *use) {
    static const struct {
        const char *uses;
        double height;
        bool follows_neighbours;
    } usual[] = {{" garage garages carport shed hut cabin kiosk roof greenhouse service toilets bungalow "
                  "container ruins ",
                  3, false},
                 {" house detached semidetached_house farm barn stable cowshed farm_auxiliary kindergarten "
                  "supermarket ",
                  6.5, false},
                 {" industrial warehouse hangar manufacture sports_hall chapel ", 8, false},
                 {" church cathedral mosque synagogue temple tower water_tower ", 18, false},
                 {" apartments office hotel hospital university dormitory government ", 14, true},
                 {" commercial school public civic train_station terrace ", 10, true}};
    double height = area < SHED_AREA ? 3 : area < 150 ? 7 : 9.5;
    bool follows = area >= SHED_AREA && v3_length(place) < FEATURE_MAX_COORDINATE;
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (word_is_among(use, usual[i].uses)) {
            height = usual[i].height;
            follows &= usual[i].follows_neighbours;
        }
    /* What is usual counts as two neighbours. */
    double count = 2;
    double sum = 2 * log(height);
    for (int i = 0; follows && i < 9; i++) {
        uint64_t cell = cell_of(place, i % 3 - 1, i / 3 - 1);
        if (hash_map_get(&n->counts, cell) == NO_INDEX) continue;
        count += hash_map_get(&n->counts, cell);
        sum += hash_map_get(&n->sums, cell) / 1000.0;
    }
    return round(10 * exp(sum / count)) / 10;
}

void height_estimator_free(height_estimator *n) {
    hash_map_free(&n->counts);
    hash_map_free(&n->sums);
}

ground_range ground_range_under(terrain *t, const polygon_array *footprints) {
    enum { MAX_PER_EDGE = 16 };
    ground_range f = {INFINITY, -INFINITY};
    for (size_t n = 0, count; n < footprints->count; n++) {
        const v3 *points = ring_points(&footprints->items[n], 0, &count);
        for (size_t i = 0; i < count; i++) {
            int steps = (int)fmin(1 + v3_distance(points[i], points[(i + 1) % count]) / 8, MAX_PER_EDGE);
            for (int k = 0; k < steps; k++) {
                double height =
                    terrain_height(t, v3_mix(points[i], points[(i + 1) % count], (double)k / steps));
                f = (ground_range){fmin(f.lowest, height), fmax(f.highest, height)};
            }
        }
    }
    return f;
}

double ground_range_building_top(ground_range f, double height) {
    return fmax(f.lowest + height, f.highest + fmin(height, 2.5));
}
