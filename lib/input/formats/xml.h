/* An XML document as a tree of elements that know their place in the file. No entity is declared or loaded. */
#pragma once
#include "input/formats/scanner.h"

#define KW_MAX_XML_DEPTH 64
#define KW_MAX_XML_ELEMENTS 2000000

typedef struct {
  int line, column;
  int textLine, textColumn;
  int attributeCount;
  size_t strings; /* in the pool: its name, each attribute's name and value, and its text up to the first child */
  int firstChild, nextSibling; /* 0 for none */
} KwXmlElement;

typedef struct {
  const char *name;
  KwFault *fault;
  KW_ARRAY(KwXmlElement) elements; /* the root is the first */
  KW_ARRAY(char) pool;
} KwXml;

/* A mistake is noted in the fault. Comments and the XML declaration in the text are overwritten with blanks. */
PetscErrorCode KwXmlParse(const char *name, char *text, KwFault *fault, KwXml *xml);
PetscErrorCode KwXmlDestroy(KwXml *xml);

/* Names are compared without regard to case. These give NULL if there is no such thing. */
const KwXmlElement *KwXmlChild(const KwXml *xml, const KwXmlElement *parent, const char *name);
const KwXmlElement *KwXmlNext(const KwXml *xml, const KwXmlElement *sibling, const char *name);
/* The value comes without blanks at its ends. */
const char *KwXmlAttribute(const KwXml *xml, const KwXmlElement *element, const char *name);

const char *KwXmlName(const KwXml *xml, const KwXmlElement *element);
bool KwXmlAttributeIs(const KwXml *xml, const KwXmlElement *element, const char *name, const char *value);
/* A scanner of the element's text, and an empty one at its start tag for messages. */
KwScanner KwXmlText(const KwXml *xml, const KwXmlElement *element);
KwScanner KwXmlPlace(const KwXml *xml, const KwXmlElement *element);
/* Refuses an attribute that is missing or out of range, and then returns `lowest`. */
int KwXmlInteger(const KwXml *xml, const KwXmlElement *element, const char *name, int lowest, int highest);

#define KwXmlRefuse(xml, element, ...)                                                                                 \
  do {                                                                                                                 \
    const KwScanner refused = KwXmlPlace(xml, element);                                                                \
    KwScannerRefuse(&refused, __VA_ARGS__);                                                                            \
  } while (0)
