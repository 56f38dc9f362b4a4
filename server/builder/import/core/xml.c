/* Streams XML through libxml2's SAX2 push parser, one block at a time. */
#include "server/builder/import/core/xml.h"

#include "common/temp_file.h"
#include "common/text.h"

#include <libxml/parser.h>
#include <strings.h>

enum { BLOCK_BYTES = 64 << 10 };

/* libxml2 passes an element's attributes as one array, with these five pointers for each. */
enum { SAX_NAME, SAX_PREFIX, SAX_NAMESPACE, SAX_VALUE_START, SAX_VALUE_END, SAX_FIELDS };

typedef struct xml_reader {
    const input *in;
    const xml_handler *handler;
    xmlParserCtxtPtr parser;
    ARRAY(xml_attribute) attributes; /* of the latest element */
    ARRAY(char) values;              /* their values, each ended by a zero */
    int depth;                       /* how many elements are open */
    bool failed;
    error_message *err;
} xml_reader;

/* On the first failure, puts the file's name and line before the error, and stops the parser. */
static void stop_unless(xml_reader *reader, bool ok) {
    if (ok || reader->failed) return;
    reader->failed = true;
    fail(reader->err, "%s, line %d: %s", reader->in->name, reader->parser->input->line, reader->err->text);
    xmlStopParser(reader->parser);
}

/* libxml2 leaves a namespace prefix on a name if that prefix was never declared. */
static const char *without_prefix(const xmlChar *name) {
    const char *colon = strrchr((const char *)name, ':');
    return colon ? colon + 1 : (const char *)name;
}

static size_t value_length(const xmlChar **attribute) {
    return (size_t)(attribute[SAX_VALUE_END] - attribute[SAX_VALUE_START]);
}

/* The values are copied, since libxml2 does not end them with zeros. */
static void copy_attributes(xml_reader *reader, const xmlChar **sax_attributes, int count) {
    size_t size = 0;
    for (int i = 0; i < count; i++) size += value_length(&sax_attributes[SAX_FIELDS * i]) + 1;
    array_reserve(&reader->values, size);

    reader->attributes.count = 0;
    char *value = reader->values.items;
    for (int i = 0; i < count; i++) {
        const xmlChar **attribute = &sax_attributes[SAX_FIELDS * i];
        array_push(&reader->attributes, (xml_attribute){without_prefix(attribute[SAX_NAME]), value});
        value = mempcpy(value, attribute[SAX_VALUE_START], value_length(attribute));
        *value++ = 0;
    }
}

static void on_open(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                    int namespace_count, const xmlChar **namespaces, int attribute_count, int defaulted_count,
                    const xmlChar **sax_attributes) {
    (void)prefix, (void)uri, (void)namespace_count, (void)namespaces, (void)defaulted_count;
    xml_reader *reader = user;
    if (reader->failed) return;
    reader->depth++;
    if (reader->depth > XML_MAX_DEPTH) {
        stop_unless(reader, fail(reader->err, "the XML is nested more than %d deep", XML_MAX_DEPTH));
        return;
    }
    copy_attributes(reader, sax_attributes, attribute_count);
    stop_unless(reader,
                reader->handler->open(reader->handler->user, without_prefix(name), reader->attributes.items,
                                      reader->attributes.count, reader->err));
}

static void on_close(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
    (void)prefix, (void)uri;
    xml_reader *reader = user;
    reader->depth--;
    if (!reader->failed)
        stop_unless(reader, reader->handler->close(reader->handler->user, without_prefix(name), reader->err));
}

static void on_text(void *user, const xmlChar *text, int size) {
    xml_reader *reader = user;
    if (!reader->failed && reader->handler->text)
        stop_unless(reader, reader->handler->text(reader->handler->user, (const char *)text, (size_t)size,
                                                  reader->err));
}

/* Entities are refused, since they could name other files or expand without bound. */
static void on_entity(void *user, const xmlChar *name, int type, const xmlChar *public_id,
                      const xmlChar *system_id, xmlChar *content) {
    (void)type, (void)public_id, (void)system_id, (void)content;
    xml_reader *reader = user;
    if (!reader->failed)
        stop_unless(reader,
                    fail(reader->err, "it declares the entity '%.80s', and entities are not read", name));
}

static void on_error(void *user, xmlErrorPtr error) {
    xml_reader *reader = user;
    if (error->level != XML_ERR_FATAL || reader->failed) return;
    reader->failed = true;
    if (error->code == XML_ERR_DOCUMENT_END && reader->depth > 0)
        fail(reader->err, "%s, line %d: the XML ends too soon; the file may be cut short", reader->in->name,
             error->line);
    else
        fail(reader->err, "%s, line %d: the XML is not valid: %.*s", reader->in->name, error->line,
             (int)strcspn(error->message, "\n"), error->message);
}

static void ignore_message(void *user, const char *format, ...) {
    (void)user, (void)format;
}

/* Files often declare UTF-8 and are Windows-1252, or the reverse, so text_decode() tells those apart by their
 * bytes. Returns false if the file declares some other encoding, which is then left to libxml2. */
static bool is_utf8_or_latin1(const char *head, size_t size) {
    static const char *const prefixes[] = {"utf",    "iso-8859-1\"", "iso-8859-1'", "windows-1252", "cp1252",
                                           "latin1", "us-ascii",     "ascii",       "unicode"};
    const size_t key_length = strlen("encoding");
    const char *end = memchr(head, '>', size);
    const char *key = end ? memmem(head, (size_t)(end - head), "encoding", key_length) : NULL;
    if (!key || strncmp(head, "<?xml", strlen("<?xml")) != 0) return true;

    const char *declared = key + key_length + strspn(key + key_length, " =\"'");
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncasecmp(declared, prefixes[i], strlen(prefixes[i])) == 0) return true;
    return false;
}

/* Feeds the whole file to the parser, unless something fails. */
static void parse_blocks(xml_reader *reader, double progress_fraction) {
    const input *in = reader->in;
    char *block = allocate(BLOCK_BYTES + 1, 1); /* the last byte stays zero, and so ends any search */
    byte_array utf8 = {0};
    bool is_first = true;
    bool decodes_here = true; /* and not in libxml2 */
    for (uint64_t offset = in->start; !reader->failed && offset < in->size;) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK_BYTES, in->size - offset);
        bool is_last = offset + size == in->size;
        stop_unless(reader, file_read_at(in->file, block, size, offset, reader->err));

        const char *text = block;
        if (is_first) {
            /* XML allows nothing before its declaration, but editors put blank lines there. */
            size_t blanks = MIN_OF(strspn(block, " \t\r\n"), size);
            text += blanks;
            size -= blanks;
            offset += blanks;
            decodes_here = in->was_converted || is_utf8_or_latin1(text, size);
            xmlCtxtUseOptions(reader->parser, XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_HUGE |
                                                  (decodes_here ? XML_PARSE_IGNORE_ENC : 0));
            is_first = false;
        }

        if (decodes_here) {
            utf8.count = 0;
            offset += text_decode(TEXT_UTF8_OR_1252, (const uint8_t *)text, size, is_last, &utf8);
            text = (const char *)utf8.items;
            size = utf8.count;
        } else {
            offset += size;
        }

        int result = xmlParseChunk(reader->parser, text, (int)size, is_last);
        if (!reader->failed && result && !reader->parser->wellFormed)
            stop_unless(reader, fail(reader->err, "the XML is not valid in its encoding"));
        input_progress(in, progress_fraction * (double)offset / (double)in->size);
    }
    free(block);
    array_free(&utf8);
}

bool xml_stream(const input *in, const xml_handler *handler, double progress_fraction, error_message *err) {
    xmlSAXHandler callbacks = {.initialized = XML_SAX2_MAGIC,
                               .startElementNs = on_open,
                               .endElementNs = on_close,
                               .characters = on_text,
                               .ignorableWhitespace = on_text,
                               .cdataBlock = on_text,
                               .entityDecl = on_entity,
                               .serror = on_error};
    xmlSetGenericErrorFunc(NULL, ignore_message);
    xml_reader reader = {.in = in, .handler = handler, .err = err};
    reader.parser = xmlCreatePushParserCtxt(&callbacks, &reader, NULL, 0, NULL);

    parse_blocks(&reader, progress_fraction);
    if (!reader.failed && reader.depth > 0)
        stop_unless(&reader, fail(err, "the XML ends too soon; the file may be cut short"));

    xmlFreeDoc(reader.parser->myDoc);
    xmlFreeParserCtxt(reader.parser);
    array_free(&reader.attributes);
    array_free(&reader.values);
    return !reader.failed;
}

const char *xml_attribute_of(const xml_attribute *attributes, size_t count, const char *name) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(attributes[i].name, name) == 0) return attributes[i].value;
    return NULL;
}
