/* assets.h: the files of the browser viewer (HTML, JavaScript, CSS and WebAssembly), compiled into the server
 * so that it needs no web root. embed.cmake generates the table, and net/routes.c serves it. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* embed.cmake initialises these fields by position. */
typedef struct asset {
    const char *name;         /* the file's name, with no folder */
    const char *content_type; /* its MIME type */
    const char *etag;         /* the MD5 of its bytes, in hexadecimal */
    const char *script_hash;  /* for HTML, its inline script's hash as a Content-Security-Policy source */
    const uint8_t *bytes;
    const uint8_t *gzipped;
    size_t size;
    size_t gzipped_size;
} asset;

/* The table ends with an entry whose name is NULL. That is its only entry in a build with no web viewer. */
extern const asset assets[];
