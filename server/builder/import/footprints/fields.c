#include "server/builder/import/footprints/fields.h"

#include "common/array.h"

#include <ctype.h>

enum { ROOM = 64 };

/* Lower case, without the signs that part words. */
static const char *simplify(const char *name, char out[ROOM]) {
    size_t length = 0;
    for (; *name && length < ROOM - 1; name++)
        if (isalnum((unsigned char)*name) || *name & 0x80)
            out[length++] = (char)tolower((unsigned char)*name);
    out[length] = 0;
    return out;
}

/* Earlier words fit better. With `within`, a word may be any part of the name. */
static int rank_in(const char *name, const char *words, bool within) {
    char simple[ROOM];
    simplify(name, simple);
    for (const char *word = words; *word; word += strspn(word, " ")) {
        size_t length = strcspn(word, " ");
        if ((within || length == strlen(simple)) && memmem(simple, strlen(simple), word, length))
            return (int)strlen(word);
        word += length;
    }
    return 0;
}

int field_is_height(const char *name) {
    int exact = rank_in(
        name,
        "height buildingheight measuredheight measuredhe heightm heightag heightroof renderheight bldgheight "
        "bldghgt relhmax hauteur hoehe höhe hÖhe hohe gebaeudehoehe gebäudehöhe gebhoehe hoogte pandhoogte "
        "altura "
        "alçada altezza alturam wysokosc wysokość vyska výška korkeus hojd höjd hoyde høyde hojde højde "
        "magassag yukseklik yükseklik высота Высота 高さ 高度 높이 heightwall heightft hgt h",
        false);
    if (exact) return 1000 + exact;
    /* Such as the height above the sea, or of what is under the ground. */
    if (rank_in(name, "min base ground abs sea nap nn bg below terrain source src acc prec floor storey",
                true))
        return 0;
    return rank_in(name, "height hauteur hoehe höhe hoogte altura altezza", true);
}

int field_is_levels(const char *name) {
    return rank_in(
        name,
        "buildinglevels buildingl levels floors floorsag numfloors nfloors nblev storeys stories "
        "storeysaboveground "
        "numstories nbetages nombredetages etages niveaux geschosse anzahlgeschosse stockwerke etagen aog "
        "verdiepingen bouwlagen plantas pisos andares piani kondygnacje podlazi kerrokset этажность 階数 "
        "层数",
        false);
}

int field_is_base(const char *name) {
    return rank_in(name, "minheight renderminheight", false);
}

int field_is_id(const char *name) {
    return rank_in(name, "id gmlid cleabs identificatie uid uuid osmid buildingid idbuild fid objectid",
                   false);
}

bool field_is_in_feet(const char *name) {
    char simple[ROOM];
    size_t length = strlen(simplify(name, simple));
    return strstr(simple, "feet") || (length > 2 && strcmp(simple + length - 2, "ft") == 0);
}

bool layer_is_buildings(const char *name) {
    return rank_in(name,
                   "build bldg footprint bati gebaeude gebäude gebaude hausumring pand gebouw edifi budyn "
                   "budov bygg rakennu 建",
                   true);
}

bool layer_is_streets(const char *name) {
    return rank_in(name, "street road route strasse straße weg calle strad rua ulic", true);
}
