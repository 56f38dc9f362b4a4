/* Matches the names of fields and layers against lists of words. The words are spelt as normalise_name()
 * leaves a name: with no punctuation, and with ASCII in lower case. Other letters keep their case, so some
 * words are listed in both. */
#include "server/builder/import/footprints/fields.h"

#include "common/array.h"

#include <ctype.h>

enum {
    /* Bytes. A longer name is cut short. */
    NAME_SIZE = 64,
    /* Lifts an exact match above every partial one, which scores at most the bytes in its list of words. */
    EXACT_MATCH_BONUS = 1000,
};

typedef enum match_kind { MATCH_WHOLE_NAME, MATCH_SUBSTRING } match_kind;

/* Copies the letters and digits of a name, with ASCII in lower case. Bytes outside ASCII are kept as they
 * are. */
static const char *normalise_name(const char *name, char out[NAME_SIZE]) {
    size_t length = 0;
    for (; *name && length < NAME_SIZE - 1; name++)
        if (isalnum((unsigned char)*name) || *name & 0x80)
            out[length++] = (char)tolower((unsigned char)*name);
    out[length] = 0;
    return out;
}

/* Looks the name up in a list of words that are separated by blanks. Returns 0 if none matches. Otherwise the
 * score is the number of bytes in the list from the matching word on, so earlier words score higher. */
static int score_name(const char *name, const char *words, match_kind kind) {
    char normalised[NAME_SIZE];
    normalise_name(name, normalised);
    for (const char *word = words; *word; word += strspn(word, " ")) {
        size_t length = strcspn(word, " ");
        bool length_fits = kind == MATCH_SUBSTRING || length == strlen(normalised);
        if (length_fits && memmem(normalised, strlen(normalised), word, length)) return (int)strlen(word);
        word += length;
    }
    return 0;
}

int field_height_score(const char *name) {
    int exact = score_name(
        name,
        "height buildingheight measuredheight measuredhe heightm heightag heightroof renderheight bldgheight "
        "bldghgt relhmax hauteur hoehe höhe hÖhe hohe gebaeudehoehe gebäudehöhe gebhoehe hoogte pandhoogte "
        "altura alçada altezza alturam wysokosc wysokość vyska výška korkeus hojd höjd hoyde høyde hojde "
        "højde "
        "magassag yukseklik yükseklik высота Высота 高さ 高度 높이 heightwall heightft hgt h",
        MATCH_WHOLE_NAME);
    if (exact) return EXACT_MATCH_BONUS + exact;

    /* A name that only contains "height" may mean another: above the sea, of a base, or of one floor. */
    if (score_name(name, "min base ground abs sea nap nn bg below terrain source src acc prec floor storey",
                   MATCH_SUBSTRING))
        return 0;
    return score_name(name, "height hauteur hoehe höhe hoogte altura altezza", MATCH_SUBSTRING);
}

int field_levels_score(const char *name) {
    return score_name(
        name,
        "buildinglevels buildingl levels floors floorsag numfloors nfloors nblev storeys stories "
        "storeysaboveground numstories nbetages nombredetages etages niveaux geschosse anzahlgeschosse "
        "stockwerke etagen aog "
        "verdiepingen bouwlagen plantas pisos andares piani kondygnacje podlazi kerrokset этажность 階数 "
        "层数",
        MATCH_WHOLE_NAME);
}

int field_base_score(const char *name) {
    return score_name(name, "minheight renderminheight", MATCH_WHOLE_NAME);
}

int field_id_score(const char *name) {
    return score_name(name, "id gmlid cleabs identificatie uid uuid osmid buildingid idbuild fid objectid",
                      MATCH_WHOLE_NAME);
}

bool field_is_in_feet(const char *name) {
    char normalised[NAME_SIZE];
    size_t length = strlen(normalise_name(name, normalised));
    return strstr(normalised, "feet") || (length > 2 && strcmp(normalised + length - 2, "ft") == 0);
}

bool layer_is_buildings(const char *name) {
    return score_name(name,
                      "build bldg footprint bati gebaeude gebäude gebaude hausumring pand gebouw edifi budyn "
                      "budov bygg rakennu 建",
                      MATCH_SUBSTRING);
}

bool layer_is_streets(const char *name) {
    return score_name(name, "street road route strasse straße weg calle strad rua ulic", MATCH_SUBSTRING);
}
