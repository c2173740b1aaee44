#include "input/formats/xml.h"

#include "base/number.h"

#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <math.h>

typedef struct {
  KwXml *xml;
  xmlParserCtxtPtr context;
  const char *text;
  size_t length;
  KwScanner place; /* follows the parser */
  PetscErrorCode code;
  int depth;
  int open[KW_MAX_XML_DEPTH], lastChild[KW_MAX_XML_DEPTH];
} Parse;

static PetscErrorCode AddString(KwXml *xml, const char *text, size_t length) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(&xml->pool, xml->pool.count + length + 1));
  memcpy(xml->pool.items + xml->pool.count, text, length);
  xml->pool.count += length;
  xml->pool.items[xml->pool.count++] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* libxml2 gives name, prefix, namespace, and the start and end of the value. */
static PetscErrorCode AddAttribute(KwXml *xml, const xmlChar *const parts[5]) {
  PetscFunctionBegin;
  const xmlChar *start = parts[3], *end = parts[4];
  while (start < end && *start == ' ') start++;
  while (start < end && end[-1] == ' ') end--;
  PetscCall(AddString(xml, (const char *)parts[0], strlen((const char *)parts[0])));
  PetscCall(AddString(xml, (const char *)start, end - start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MoveTo(Parse *parse, const char *position) {
  if (position > parse->place.next) KwScannerAdvance(&parse->place, position - parse->place.next);
}

static const char *ParserPosition(const Parse *parse) {
#if LIBXML_VERSION >= 21500
  unsigned long consumed = 0;
  (void)xmlCtxtGetInputPosition(parse->context, 0, NULL, NULL, NULL, &consumed);
#else
  const long consumed = xmlByteConsumed(parse->context);
#endif
  return parse->text + (consumed > 0 ? PetscMin((size_t)consumed, parse->length) : 0);
}

/* The parser stands at the end of the start tag. */
static PetscErrorCode AddElement(Parse *parse, const char *name, int attributeCount, const xmlChar **attributes) {
  PetscFunctionBegin;
  KwXml *xml = parse->xml;
  const char *end = ParserPosition(parse), *start = end;
  while (start > parse->place.next && *start != '<') start--;
  MoveTo(parse, start);
  if (parse->depth == KW_MAX_XML_DEPTH)
    KwScannerRefuse(&parse->place, "elements are nested deeper than the limit of %d", KW_MAX_XML_DEPTH);
  if (xml->elements.count == KW_MAX_XML_ELEMENTS)
    KwScannerRefuse(&parse->place, "more elements than the limit of %d", KW_MAX_XML_ELEMENTS);
  if (xml->fault->code) PetscFunctionReturn(PETSC_SUCCESS);

  KwXmlElement element = {parse->place.line, parse->place.column, .attributeCount = attributeCount,
                          .strings = xml->pool.count};
  MoveTo(parse, end);
  element.textLine = parse->place.line;
  element.textColumn = parse->place.column + 1;
  PetscCall(AddString(xml, name, strlen(name)));
  for (int i = 0; i < attributeCount; i++) PetscCall(AddAttribute(xml, attributes + 5 * i));
  PetscCall(AddString(xml, "", 0));

  const int number = (int)xml->elements.count;
  KwArrayAppend(&xml->elements, element);
  if (parse->depth > 0) {
    int *last = &parse->lastChild[parse->depth - 1];
    if (*last)
      xml->elements.items[*last].nextSibling = number;
    else
      xml->elements.items[parse->open[parse->depth - 1]].firstChild = number;
    *last = number;
  }
  parse->open[parse->depth] = number;
  parse->lastChild[parse->depth++] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasFailed(const Parse *parse) {
  return parse->code || parse->xml->fault->code;
}

static void OnStart(void *context, const xmlChar *name, const xmlChar *prefix PETSC_UNUSED,
                    const xmlChar *uri PETSC_UNUSED, int namespaceCount PETSC_UNUSED,
                    const xmlChar **namespaces PETSC_UNUSED, int attributeCount, int defaultedCount,
                    const xmlChar **attributes) {
  Parse *parse = context;
  if (!HasFailed(parse))
    parse->code = AddElement(parse, (const char *)name, attributeCount - defaultedCount, attributes);
  if (HasFailed(parse)) xmlStopParser(parse->context);
}

static void OnEnd(void *context, const xmlChar *name PETSC_UNUSED, const xmlChar *prefix PETSC_UNUSED,
                  const xmlChar *uri PETSC_UNUSED) {
  Parse *parse = context;
  if (!HasFailed(parse)) parse->depth--;
}

/* Until its first child, an element's text is the last string of the pool. */
static void OnText(void *context, const xmlChar *text, int length) {
  Parse *parse = context;
  if (HasFailed(parse) || parse->depth == 0 || parse->lastChild[parse->depth - 1]) return;
  parse->xml->pool.count--;
  parse->code = AddString(parse->xml, (const char *)text, length);
}

static void OnEntity(void *context, const xmlChar *name, int type PETSC_UNUSED, const xmlChar *publicId PETSC_UNUSED,
                     const xmlChar *systemId PETSC_UNUSED, xmlChar *content PETSC_UNUSED) {
  Parse *parse = context;
  MoveTo(parse, ParserPosition(parse));
  KwScannerRefuse(&parse->place, "the file declares the entity '%.40s'; entities are not read, so write out its text",
                  name);
  xmlStopParser(parse->context);
}

static void OnError(void *context, const char *format PETSC_UNUSED, ...) {
  Parse *parse = context;
  const xmlError *error = xmlCtxtGetLastError(parse->context);
  if (!error || !error->message || error->domain == XML_FROM_NAMESPACE) return;
  KwFaultNote(parse->xml->fault, KW_ERR_INPUT, "%s:%d:%d: the XML is broken or cut short: %.*s", parse->xml->name,
              error->line, error->int2, (int)strcspn(error->message, "\n"), error->message);
}

/* G+Smo allows comments before the declaration and "--" within them, which XML does not. The declaration goes too,
   because the text is UTF-8 by now whatever it says. */
static void BlankComments(char *text) {
  for (char *next = strchr(text, '<'); next; next = strchr(next + 1, '<')) {
    const bool comment = !strncmp(next, "<!--", 4), data = !strncmp(next, "<![CDATA[", 9);
    if (!comment && !data && strncasecmp(next, "<?xml", 5) != 0) continue;
    const char *closing = comment ? "-->" : data ? "]]>" : "?>";
    char *end = next + 4;
    while (*end && strncmp(end, closing, strlen(closing)) != 0) end++;
    if (!*end) return;
    for (end += strlen(closing); next < end; next++)
      if (!data && *next != '\n') *next = ' ';
    next--;
  }
}

PetscErrorCode KwXmlParse(const char *name, char *text, KwFault *fault, KwXml *xml) {
  PetscFunctionBegin;
  *xml = (KwXml){.name = name, .fault = fault};
  BlankComments(text);
  Parse parse = {.xml = xml, .text = text, .length = strlen(text), .place = KwScannerStart(name, text, fault)};
  parse.context = xmlCreateMemoryParserCtxt(text, (int)parse.length);
  PetscCheck(parse.context, PETSC_COMM_SELF, PETSC_ERR_MEM, "Could not start the XML parser");
  xmlCtxtUseOptions(parse.context, XML_PARSE_NONET | XML_PARSE_HUGE);
  *parse.context->sax = (xmlSAXHandler){.initialized = XML_SAX2_MAGIC,
                                        .startElementNs = OnStart,
                                        .endElementNs = OnEnd,
                                        .characters = OnText,
                                        .ignorableWhitespace = OnText,
                                        .cdataBlock = OnText,
                                        .entityDecl = OnEntity,
                                        .error = OnError};
  parse.context->userData = &parse;
  if (xmlParseDocument(parse.context) != 0 || !xml->elements.count) KwScannerRefuse(&parse.place, "the XML is broken");
  xmlFreeDoc(parse.context->myDoc);
  xmlFreeParserCtxt(parse.context);
  PetscCall(parse.code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwXmlDestroy(KwXml *xml) {
  PetscFunctionBegin;
  PetscCall(PetscFree(xml->elements.items));
  PetscCall(PetscFree(xml->pool.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *KwXmlName(const KwXml *xml, const KwXmlElement *element) {
  return xml->pool.items + element->strings;
}

static const KwXmlElement *FirstNamed(const KwXml *xml, int number, const char *name) {
  for (; number; number = xml->elements.items[number].nextSibling)
    if (!strcasecmp(KwXmlName(xml, &xml->elements.items[number]), name)) return &xml->elements.items[number];
  return NULL;
}

const KwXmlElement *KwXmlChild(const KwXml *xml, const KwXmlElement *parent, const char *name) {
  return FirstNamed(xml, parent->firstChild, name);
}

const KwXmlElement *KwXmlNext(const KwXml *xml, const KwXmlElement *sibling, const char *name) {
  return FirstNamed(xml, sibling->nextSibling, name);
}

static const char *After(const char *string) {
  return string + strlen(string) + 1;
}

const char *KwXmlAttribute(const KwXml *xml, const KwXmlElement *element, const char *name) {
  const char *next = After(KwXmlName(xml, element));
  for (int i = 0; i < element->attributeCount; i++, next = After(After(next)))
    if (!strcasecmp(next, name)) return After(next);
  return NULL;
}

bool KwXmlAttributeIs(const KwXml *xml, const KwXmlElement *element, const char *name, const char *value) {
  const char *found = KwXmlAttribute(xml, element, name);
  return found && !strcasecmp(found, value);
}

KwScanner KwXmlText(const KwXml *xml, const KwXmlElement *element) {
  const char *text = After(KwXmlName(xml, element));
  for (int i = 0; i < element->attributeCount; i++) text = After(After(text));
  return (KwScanner){xml->name,          text, element->textLine, element->textColumn, .unit = "the element",
                     .fault = xml->fault};
}

KwScanner KwXmlPlace(const KwXml *xml, const KwXmlElement *element) {
  return (KwScanner){xml->name, "", element->line, element->column, .unit = "the element", .fault = xml->fault};
}

int KwXmlInteger(const KwXml *xml, const KwXmlElement *element, const char *name, int lowest, int highest) {
  const char *text = KwXmlAttribute(xml, element, name);
  double value = 0;
  if (text && KwNumberParse(text, &value) && value >= lowest && value <= highest && value == floor(value))
    return (int)value;
  KwXmlRefuse(xml, element, "<%s> needs the attribute %s, a whole number from %d to %d%s%.40s%s",
              KwXmlName(xml, element), name, lowest, highest, text ? ", not '" : "", text ? text : "", text ? "'" : "");
  return lowest;
}
