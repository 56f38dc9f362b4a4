/* xml.h: streams an XML file through callbacks. Entities are refused, and nothing outside the file is read.
 */
#pragma once
#include "server/builder/import/core/importer.h"

enum { XML_MAX_DEPTH = 256 };

/* Names have no prefix, declared or not. Text is UTF-8. */
typedef struct xml_attribute {
    const char *name, *value;
} xml_attribute;

/* A callback that fails ends the stream, and its error gets the file's name and line. */
typedef struct xml_handler {
    bool (*open)(void *user, const char *name, const xml_attribute *attributes, size_t count,
                 error_message *err);
    bool (*text)(void *user, const char *text, size_t size, error_message *err); /* may be NULL */
    bool (*close)(void *user, const char *name, error_message *err);
    void *user;
} xml_handler;

/* `share` is how much of the input's progress this pass makes. */
bool xml_stream(const input *in, const xml_handler *handler, double share, error_message *err);
/* NULL when it is not there. */
const char *xml_attribute_of(const xml_attribute *attributes, size_t count, const char *name);
