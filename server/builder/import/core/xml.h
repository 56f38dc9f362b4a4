/* xml.h: streams an XML input through callbacks (SAX), for the CityGML and OpenStreetMap readers. Names come
 * without their namespace prefix, and all text is UTF-8. Entity declarations are refused, and nothing outside
 * the file is read. */
#pragma once
#include "server/builder/import/core/importer.h"

/* The deepest nesting of elements. It bounds the recursion of code that walks them. */
enum { XML_MAX_DEPTH = 256 };

typedef struct xml_attribute {
    const char *name, *value;
} xml_attribute;

/* Callbacks for a start tag, a run of text and an end tag. Their strings last only for the call, and an
 * element's text may come in several runs. A callback that fails ends the stream, and its error gets the
 * file's name and line. */
typedef struct xml_handler {
    bool (*open)(void *user, const char *name, const xml_attribute *attributes, size_t count,
                 error_message *err);
    bool (*text)(void *user, const char *text, size_t size, error_message *err); /* may be NULL */
    bool (*close)(void *user, const char *name, error_message *err);
    void *user;
} xml_handler;

/* Parses the whole input on the calling thread. It moves the input's progress bar from 0 to
 * `progress_fraction`, which is below 1 if the caller has more work to do on the input afterwards. */
bool xml_stream(const input *in, const xml_handler *handler, double progress_fraction, error_message *err);
/* Returns the value of the named attribute, or NULL. */
const char *xml_attribute_of(const xml_attribute *attributes, size_t count, const char *name);
