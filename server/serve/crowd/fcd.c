/* Reads trajectories from the floating car data (FCD) XML of the traffic simulator SUMO:
 *
 *     <fcd-export>
 *         <timestep time="1.00">
 *             <vehicle id="bus1" x="10.5" y="20.0"/> <person id="p1" x="12.0" y="24.5"/>
 *
 * Such files are large, so this uses libxml2's streaming reader, which also decompresses gzip. */
#include "server/serve/crowd/trajectory.h"

#include <libxml/xmlreader.h>

static void on_xml_error(void *user, xmlErrorPtr error) {
    if (error->level >= XML_ERR_ERROR && error->message)
        fail(user, "%.*s", (int)strcspn(error->message, "\n"), error->message);
}

/* Returns an attribute of the current element, or "" if it is absent. It is valid until the next call. */
static const char *attribute(xmlTextReaderPtr reader, const char *name) {
    if (xmlTextReaderMoveToAttribute(reader, BAD_CAST name) != 1) return "";
    const xmlChar *value = xmlTextReaderConstValue(reader);
    return value ? (const char *)value : "";
}

/* Adds the position in the current element, which is a person or a vehicle. */
static bool read_agent(xmlTextReaderPtr reader, agent_kind kind, double time, trajectory_set *out,
                       error_message *err) {
    /* SUMO lists a passenger as well as the vehicle that carries them. Only the vehicle is drawn. */
    if (kind == AGENT_PERSON && *attribute(reader, "vehicle")) return true;

    static const char *const axis_names[] = {"x", "y", "z"};
    waypoint at = {.time = time, .position.z = NAN};
    for (int axis = 0; axis < 3; axis++) {
        const char *text = attribute(reader, axis_names[axis]);
        if (axis == 2 && !*text) break; /* z is optional */
        if (!trajectory_parse_coordinate(text, axis, &at.position, err)) return false;
    }
    if (isnan(time)) return fail(err, "it lies outside any timestep");
    return trajectory_add(out, attribute(reader, "id"), kind, at, err);
}

/* `time` is that of the latest timestep element, or NAN before the first. */
static bool read_element(xmlTextReaderPtr reader, double *time, trajectory_set *out, error_message *err) {
    const char *name = (const char *)xmlTextReaderConstLocalName(reader);
    if (xmlTextReaderDepth(reader) == 0 && strcmp(name, "fcd-export") != 0)
        return fail(err, "expected SUMO's <fcd-export>, not <%.40s>", name);
    if (strcmp(name, "vehicle") == 0) return read_agent(reader, AGENT_CAR, *time, out, err);
    if (strcmp(name, "person") == 0) return read_agent(reader, AGENT_PERSON, *time, out, err);
    if (strcmp(name, "timestep") == 0 && !trajectory_parse_time(attribute(reader, "time"), time))
        return fail(err, "a timestep has no valid time");
    return true;
}

bool trajectory_read_fcd(const char *path, trajectory_set *out, error_message *err) {
    /* Without "./", libxml2 would take a relative path that has a colon for a URL. */
    char *local_path = format_text("%s%s", *path == '/' ? "" : "./", path);
    xmlTextReaderPtr reader = xmlReaderForFile(local_path, NULL, XML_PARSE_NONET | XML_PARSE_BIG_LINES);
    free(local_path);
    if (!reader) return fail(err, "cannot read %s", path);
    fail(err, "it is not valid XML"); /* the message if libxml2 fails and gives none */
    xmlTextReaderSetStructuredErrorHandler(reader, on_xml_error, err);

    double time = NAN;
    long element_line = 0;
    int status = xmlTextReaderRead(reader); /* 1 for a node, 0 at the end, and -1 for an error */
    for (; status == 1; status = xmlTextReaderRead(reader)) {
        if (xmlTextReaderNodeType(reader) != XML_READER_TYPE_ELEMENT) continue;
        element_line = xmlGetLineNo(xmlTextReaderCurrentNode(reader));
        if (!read_element(reader, &time, out, err)) break;
    }

    if (status != 0) {
        long line = status < 0 ? xmlTextReaderGetParserLineNumber(reader) : element_line;
        fail(err, "%s, line %ld: %s", path, line, err->text);
    }
    xmlFreeTextReader(reader);
    return status == 0;
}
