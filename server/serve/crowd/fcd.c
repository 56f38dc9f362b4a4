#include "server/serve/crowd/trajectory.h"

#include <libxml/xmlreader.h>

static void on_error(void *user, xmlErrorPtr error) {
    if (error->level >= XML_ERR_ERROR && error->message)
        fail(user, "%.*s", (int)strcspn(error->message, "\n"), error->message);
}

/* Empty where it is not there. Lasts until the reader moves on. */
static const char *attribute(xmlTextReaderPtr reader, const char *name) {
    const xmlChar *value =
        xmlTextReaderMoveToAttribute(reader, BAD_CAST name) == 1 ? xmlTextReaderConstValue(reader) : NULL;
    return value ? (const char *)value : "";
}

static bool read_agent(xmlTextReaderPtr reader, agent_kind kind, double time, trajectory_set *out,
                       error_message *err) {
    /* A passenger is listed beside the vehicle that carries them. */
    if (kind == AGENT_PERSON && *attribute(reader, "vehicle")) return true;
    waypoint at = {.time = time, .position.z = NAN};
    for (int axis = 0; axis < 3; axis++) {
        const char *text = attribute(reader, (char[]){(char)('x' + axis), 0});
        char *end;
        if (axis == 2 && !*text) break;
        at.position.at[axis] = strtod(text, &end);
        if (end == text || *end || !(fabs(at.position.at[axis]) < 1e8))
            return fail(err, "expected a number for %c, not '%.40s'", 'x' + axis, text);
    }
    return (!isnan(time) || fail(err, "it lies outside any timestep")) &&
           trajectory_add(out, attribute(reader, "id"), kind, at, err);
}

static bool read_element(xmlTextReaderPtr reader, double *time, trajectory_set *out, error_message *err) {
    const char *name = (const char *)xmlTextReaderConstLocalName(reader);
    if (xmlTextReaderDepth(reader) == 0 && strcmp(name, "fcd-export") != 0)
        return fail(err, "expected SUMO's <fcd-export>, not <%.40s>", name);
    if (strcmp(name, "vehicle") == 0 || strcmp(name, "person") == 0)
        return read_agent(reader, *name == 'v' ? AGENT_CAR : AGENT_PERSON, *time, out, err);
    return strcmp(name, "timestep") != 0 || trajectory_parse_time(attribute(reader, "time"), time) ||
           fail(err, "a timestep has no valid time");
}

bool trajectory_read_fcd(const char *path, trajectory_set *out, error_message *err) {
    /* libxml2 would take a name with a colon for an address. */
    char *name = format_text("%s%s", *path == '/' ? "" : "./", path);
    xmlTextReaderPtr reader = xmlReaderForFile(name, NULL, XML_PARSE_NONET | XML_PARSE_BIG_LINES);
    free(name);
    if (!reader) return fail(err, "cannot read %s", path);
    fail(err, "it is not valid XML");
    xmlTextReaderSetStructuredErrorHandler(reader, on_error, err);
    double time = NAN;
    long line = 0;
    int result;
    while ((result = xmlTextReaderRead(reader)) == 1) {
        if (xmlTextReaderNodeType(reader) != XML_READER_TYPE_ELEMENT) continue;
        line = xmlGetLineNo(xmlTextReaderCurrentNode(reader));
        if (!read_element(reader, &time, out, err)) break;
    }
    if (result)
        fail(err, "%s, line %ld: %s", path, result < 0 ? xmlTextReaderGetParserLineNumber(reader) : line,
             err->text);
    xmlFreeTextReader(reader);
    return !result;
}
