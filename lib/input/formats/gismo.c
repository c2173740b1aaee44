/* G+Smo XML: which objects of the file are the patches, and how they are joined. */
#include "input/formats/gismo.h"

typedef struct {
  int id;
  int patch; /* -1 unless the <MultiPatch> lists it */
  const KwXmlElement *element;
} Object;

typedef struct {
  KwImport *import;
  KwXml xml;
  KW_ARRAY(Object) objects; /* each <Geometry> that has an id, by id */
  int patchCount;
} Reader;

static int CompareIds(const void *first, const void *second) {
  const Object *a = first, *b = second;
  return (a->id > b->id) - (a->id < b->id);
}

static PetscErrorCode ListObjects(Reader *reader) {
  PetscFunctionBegin;
  const KwXml *xml = &reader->xml;
  for (const KwXmlElement *element = KwXmlChild(xml, xml->elements.items, "Geometry"); element;
       element = KwXmlNext(xml, element, "Geometry"))
    if (KwXmlAttribute(xml, element, "id"))
      KwArrayAppend(&reader->objects, (Object){KwXmlInteger(xml, element, "id", -INT_MAX, INT_MAX), -1, element});
  if (reader->objects.count) qsort(reader->objects.items, reader->objects.count, sizeof(Object), CompareIds);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Object *FindObject(const Reader *reader, const KwScanner *where, int id) {
  Object *objects = reader->objects.items, *found = NULL;
  if (reader->objects.count)
    found = bsearch(&(Object){.id = id}, objects, reader->objects.count, sizeof *objects, CompareIds);
  if (!found)
    KwScannerRefuse(where, "no <Geometry> has the id %d", id);
  else if ((found > objects && found[-1].id == id) ||
           (found + 1 < objects + reader->objects.count && found[1].id == id))
    KwScannerRefuse(where, "more than one <Geometry> has the id %d", id);
  return where->fault->code ? NULL : found;
}

static PetscErrorCode AddPatch(Reader *reader, const KwScanner *where, int id) {
  PetscFunctionBegin;
  Object *object = FindObject(reader, where, id);
  if (!object) PetscFunctionReturn(PETSC_SUCCESS);
  if (object->patch >= 0) KwScannerRefuse(where, "the id %d is listed twice", id);
  object->patch = reader->patchCount++;
  PetscCall(KwGismoReadPatch(reader->import, &reader->xml, object->element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPatchList(Reader *reader, const KwXmlElement *list) {
  PetscFunctionBegin;
  const KwXml *xml = &reader->xml;
  const KwScanner place = KwXmlPlace(xml, list);
  KwScanner text = KwXmlText(xml, list);
  if (KwXmlAttributeIs(xml, list, "type", "id_range")) {
    const int first = KwScanInteger(&text, "the first id", -INT_MAX, INT_MAX - 1);
    const int last = KwScanInteger(&text, "the last id", first, INT_MAX - 1);
    KwScanEnd(&text, "the first and last id");
    for (int id = first; id <= last && !xml->fault->code; id++) PetscCall(AddPatch(reader, &place, id));
  } else if (KwXmlAttributeIs(xml, list, "type", "id_index")) {
    do PetscCall(AddPatch(reader, &place, KwScanInteger(&text, "an id", -INT_MAX, INT_MAX)));
    while (KwScannerHasMore(&text));
  } else {
    KwScannerRefuse(&place, "<patches> needs type=\"id_range\" or type=\"id_index\"");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ScanSide(const Reader *reader, KwScanner *text, int *patch, int *side) {
  KwScannerHasMore(text);
  const KwScanner place = *text;
  const Object *object = FindObject(reader, &place, KwScanInteger(text, "the id of a patch", -INT_MAX, INT_MAX));
  if (object && object->patch < 0) KwScannerRefuse(&place, "the id %d is not among the <patches>", object->id);
  *patch = object ? object->patch : 0;
  *side = KwScanInteger(text, "a side", 1, 2 * reader->import->dim) - 1;
}

static PetscErrorCode ReadInterfaces(const Reader *reader, const KwXmlElement *element) {
  PetscFunctionBegin;
  const int dim = reader->import->dim;
  for (KwScanner text = KwXmlText(&reader->xml, element); KwScannerHasMore(&text);) {
    const KwSource source = KwScannerSource(&text);
    KwInterface interface = {.source = source.text};
    for (int k = 0; k < 2; k++) ScanSide(reader, &text, &interface.patch[k], &interface.side[k]);
    for (int d = 0; d < dim; d++)
      interface.direction[d] = KwScanInteger(&text, "a direction of the second patch", 0, dim - 1);
    for (int d = 0; d < dim; d++) interface.reversed[d] = !KwScanInteger(&text, "an orientation flag", 0, 1);
    if (!text.fault->code) PetscCall(KwGeometryBuilderAddInterface(reader->import->builder, &interface));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A <boundary> without a name usually lists every free side, so its sides keep numbers of their own. */
static PetscErrorCode ReadBoundary(const Reader *reader, const KwXmlElement *element) {
  PetscFunctionBegin;
  KwGeometryBuilder builder = reader->import->builder;
  const char *name = KwXmlAttribute(&reader->xml, element, "name");
  const bool named = name && *name;
  if (named) PetscCall(KwGeometryBuilderAddBoundary(builder, name));
  for (KwScanner text = KwXmlText(&reader->xml, element); KwScannerHasMore(&text);) {
    int patch = 0, side = 0;
    ScanSide(reader, &text, &patch, &side);
    if (text.fault->code) break;
    PetscCall((named ? KwGeometryBuilderAddBoundarySide : KwGeometryBuilderKeepOpen)(builder, NULL, patch, side));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMultiPatch(Reader *reader, const KwXmlElement *multiPatch) {
  PetscFunctionBegin;
  const KwXml *xml = &reader->xml;
  const KwXmlElement *second = KwXmlNext(xml, multiPatch, "MultiPatch"), *list = KwXmlChild(xml, multiPatch, "patches");
  if (second) KwXmlRefuse(xml, second, "this is a second <MultiPatch>; keep only the one that is the domain");
  if (!list) {
    KwXmlRefuse(xml, multiPatch, "this <MultiPatch> lacks its <patches>");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ListObjects(reader));
  PetscCall(ReadPatchList(reader, list));
  for (const KwXmlElement *e = KwXmlChild(xml, multiPatch, "interfaces"); e; e = KwXmlNext(xml, e, "interfaces"))
    PetscCall(ReadInterfaces(reader, e));
  for (const KwXmlElement *e = KwXmlChild(xml, multiPatch, "boundary"); e; e = KwXmlNext(xml, e, "boundary"))
    PetscCall(ReadBoundary(reader, e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a <MultiPatch> every shape in the file is part of the domain, so none may be skipped. */
static PetscErrorCode ReadLoosePatches(Reader *reader) {
  PetscFunctionBegin;
  static const struct {
    const char *name, *why;
  } unreadable[] = {{"TrimSurface", "is a trimmed surface; only untrimmed patches can be read"},
                    {"Solid", "consists of trimmed surfaces; only untrimmed patches can be read"},
                    {"PlanarDomain", "is given by its boundary curves; only patches can be read"}};
  const KwXml *xml = &reader->xml;
  const KwXmlElement *root = xml->elements.items, *element = NULL;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(unreadable); i++) {
    element = KwXmlChild(xml, root, unreadable[i].name);
    if (element) KwXmlRefuse(xml, element, "<%s> %s", unreadable[i].name, unreadable[i].why);
  }
  const KwXmlElement *link = KwXmlChild(xml, root, "xmlfile");
  element = KwXmlChild(xml, root, "Geometry");
  if (!element && link) KwXmlRefuse(xml, link, "<xmlfile> is not followed; name the file that holds the patches");
  if (!element)
    KwXmlRefuse(xml, root, "<%.40s> holds no <Geometry>; expected a G+Smo file with patches", KwXmlName(xml, root));
  for (; element && !xml->fault->code; element = KwXmlNext(xml, element, "Geometry"))
    PetscCall(KwGismoReadPatch(reader->import, xml, element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwImportGismo(KwImport *import, char *text) {
  PetscFunctionBegin;
  Reader reader = {.import = import};
  PetscErrorCode code = KwXmlParse(import->name, text, &import->fault, &reader.xml);
  if (!code && !import->fault.code) {
    const KwXmlElement *multiPatch = KwXmlChild(&reader.xml, reader.xml.elements.items, "MultiPatch");
    code = multiPatch ? ReadMultiPatch(&reader, multiPatch) : ReadLoosePatches(&reader);
  }
  PetscCall(PetscFree(reader.objects.items));
  PetscCall(KwXmlDestroy(&reader.xml));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
