#include "server/builder/import/core/xml.h"

#include "common/temp_file.h"
#include "common/text.h"

#include <libxml/parser.h>
#include <strings.h>

enum { BLOCK = 64 << 10 };

typedef struct stream {
    const input *in;
    const xml_handler *handler;
    xmlParserCtxtPtr parser;
    ARRAY(xml_attribute) attributes;
    ARRAY(char) values;
    int depth;
    bool failed;
    error_message *err;
} stream;

static void check(stream *s, bool ok) {
    if (ok || s->failed) return;
    s->failed = true;
    fail(s->err, "%s, line %d: %s", s->in->name, s->parser->input->line, s->err->text);
    xmlStopParser(s->parser);
}

/* A name whose prefix is not declared comes with it. */
static const char *local(const xmlChar *name) {
    const char *colon = strrchr((const char *)name, ':');
    return colon ? colon + 1 : (const char *)name;
}

/* Each attribute is five pointers: name, prefix, namespace, and the start and end of its value. */
static void on_open(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *space,
                    int space_count, const xmlChar **spaces, int count, int defaulted, const xmlChar **raw) {
    (void)prefix, (void)space, (void)space_count, (void)spaces, (void)defaulted;
    stream *s = user;
    if (s->failed) return;
    size_t room = 0;
    for (int i = 0; i < count; i++) room += (size_t)(raw[5 * i + 4] - raw[5 * i + 3]) + 1;
    array_reserve(&s->values, room);
    s->attributes.count = 0;
    char *value = s->values.items;
    for (int i = 0; i < count; i++) {
        array_push(&s->attributes, (xml_attribute){local(raw[5 * i]), value});
        value = mempcpy(value, raw[5 * i + 3], (size_t)(raw[5 * i + 4] - raw[5 * i + 3]));
        *value++ = 0;
    }
    check(s, ++s->depth > XML_MAX_DEPTH ? fail(s->err, "the XML is nested more than %d deep", XML_MAX_DEPTH)
                                        : s->handler->open(s->handler->user, local(name), s->attributes.items,
                                                           s->attributes.count, s->err));
}

static void on_close(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *space) {
    (void)prefix, (void)space;
    stream *s = user;
    s->depth--;
    if (!s->failed) check(s, s->handler->close(s->handler->user, local(name), s->err));
}

static void on_text(void *user, const xmlChar *text, int size) {
    stream *s = user;
    if (!s->failed && s->handler->text)
        check(s, s->handler->text(s->handler->user, (const char *)text, (size_t)size, s->err));
}

static void on_entity(void *user, const xmlChar *name, int type, const xmlChar *public_id,
                      const xmlChar *system_id, xmlChar *content) {
    (void)type, (void)public_id, (void)system_id, (void)content;
    stream *s = user;
    if (!s->failed) check(s, fail(s->err, "it declares the entity '%.80s', and entities are not read", name));
}

static void on_error(void *user, xmlErrorPtr error) {
    stream *s = user;
    if (error->level != XML_ERR_FATAL || s->failed) return;
    s->failed = true;
    if (error->code == XML_ERR_DOCUMENT_END && s->depth > 0)
        fail(s->err, "%s, line %d: the XML ends too soon; the file may be cut short", s->in->name,
             error->line);
    else
        fail(s->err, "%s, line %d: the XML is not valid: %.*s", s->in->name, error->line,
             (int)strcspn(error->message, "\n"), error->message);
}

static void stay_quiet(void *user, const char *format, ...) {
    (void)user, (void)format;
}

/* Files often say UTF-8 and are Windows-1252, or the other way round, so we tell those apart ourselves. */
static bool is_ours_to_decode(const char *head, size_t size) {
    static const char *const names[] = {"utf",    "iso-8859-1\"", "iso-8859-1'", "windows-1252", "cp1252",
                                        "latin1", "us-ascii",     "ascii",       "unicode"};
    const char *end = memchr(head, '>', size);
    const char *at = end ? memmem(head, (size_t)(end - head), "encoding", 8) : NULL;
    if (!at || strncmp(head, "<?xml", 5) != 0) return true;
    at += strspn(at + 8, " =\"'") + 8;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strncasecmp(at, names[i], strlen(names[i])) == 0) return true;
    return false;
}

bool xml_stream(const input *in, const xml_handler *handler, double share, error_message *err) {
    xmlSAXHandler callbacks = {.initialized = XML_SAX2_MAGIC,
                               .startElementNs = on_open,
                               .endElementNs = on_close,
                               .characters = on_text,
                               .ignorableWhitespace = on_text,
                               .cdataBlock = on_text,
                               .entityDecl = on_entity,
                               .serror = on_error};
    xmlSetGenericErrorFunc(NULL, stay_quiet);
    stream s = {.in = in, .handler = handler, .err = err};
    s.parser = xmlCreatePushParserCtxt(&callbacks, &s, NULL, 0, NULL);
    char *block = allocate(BLOCK + 1, 1);
    byte_array text = {0};
    bool started = false, decodes = true;
    for (uint64_t at = in->start; !s.failed && at < in->size;) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK, in->size - at);
        size_t used = size;
        bool last = at + size == in->size;
        check(&s, file_read_at(in->file, block, size, at, err));
        /* XML allows nothing before its declaration, but editors put blank lines there. */
        size_t blank = started ? 0 : MIN_OF(strspn(block, " \t\r\n"), size);
        if (!started) {
            decodes = in->was_converted || is_ours_to_decode(block + blank, size - blank);
            xmlCtxtUseOptions(s.parser, XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_HUGE |
                                            (decodes ? XML_PARSE_IGNORE_ENC : 0));
        }
        started = true;
        text.count = 0;
        if (decodes)
            used = blank + text_decode(TEXT_BYTES, (uint8_t *)block + blank, size - blank, last, &text);
        int result = xmlParseChunk(s.parser, decodes ? (char *)text.items : block + blank,
                                   (int)(decodes ? text.count : size - blank), last);
        if (!s.failed && result && !s.parser->wellFormed)
            check(&s, fail(err, "the XML is not valid in its encoding"));
        at += used;
        input_progress(in, share * (double)at / (double)in->size);
    }
    if (!s.failed && s.depth > 0) check(&s, fail(err, "the XML ends too soon; the file may be cut short"));
    xmlFreeDoc(s.parser->myDoc);
    xmlFreeParserCtxt(s.parser);
    free(block);
    array_free(&text);
    array_free(&s.attributes);
    array_free(&s.values);
    return !s.failed;
}

const char *xml_attribute_of(const xml_attribute *attributes, size_t count, const char *name) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(attributes[i].name, name) == 0) return attributes[i].value;
    return NULL;
}
