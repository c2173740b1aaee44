/* A YAML document as a tree that knows where each value was written, can be edited, and can be written back.
   Nothing here communicates: ranks that have the same text get the same tree, or the same KW_ERR_INPUT. */
#pragma once
#include "base/error.h"
#include "input/yaml/source.h"

#define KW_MAX_YAML_BYTES (4 << 20) /* of a file, and of all its values with the aliases expanded */
#define KW_MAX_YAML_VALUES 500000   /* with the aliases expanded */
#define KW_MAX_YAML_DEPTH 32
#define KW_MAX_YAML_ALIASES 1000 /* anchors and aliases */
#define KW_MAX_YAML_MERGED 1000  /* keys of a map that has a merge key */

typedef enum { KW_YAML_NULL, KW_YAML_SCALAR, KW_YAML_LIST, KW_YAML_MAP } KwYamlKind;

typedef struct KwYamlDocument_ *KwYamlDocument;
typedef struct KwYamlNode_ *KwYamlNode;

struct KwYamlNode_ {
  KwYamlDocument document;
  KwYamlKind kind;
  const char *text; /* of a scalar, else "" */
  const char *key;  /* in a map, else NULL */
  int index;        /* the place in a list */
  int count;        /* of children */
  KwYamlPlace place, keyPlace;
  KwYamlNode parent, first, last, next;
  bool spelt;              /* of a null: it was written as null or ~ */
  KwYamlNode omitted;      /* of a map: the keys that were given as null, chained by `next`; they are no children */
  const char *const *keys; /* of a map that KwYamlOpen has checked */
};

/* The document owns its nodes and their strings. */
struct KwYamlDocument_ {
  KwYamlNode root;
  KW_ARRAY(char *) blocks;
  char *free; /* in the last block */
  size_t freeSize;
  KW_ARRAY(KwYamlSource *) sources;
};

#define KwYamlForEach(child, node) for (KwYamlNode child = (node)->first; (child); (child) = (child)->next)

/* The text is UTF-8, and `name` is its file. Destroy the document also after an error. */
PetscErrorCode KwYamlCreate(const char *name, const char *text, KwYamlDocument *document);
PetscErrorCode KwYamlDestroy(KwYamlDocument *document);

/* A node without a parent. */
PetscErrorCode KwYamlParse(KwYamlDocument document, const char *name, bool numbered, const char *text,
                           KwYamlNode *root);

/* What the parser does to each map once it is complete, and then to the whole tree. */
PetscErrorCode KwYamlMergeKeys(KwYamlNode map);
void KwYamlOmitNulls(KwYamlNode node);

/* "a.b[2].c=VALUE", from the command line. A null value removes the key. Keys below those of `exactUnder`, which ends
 * with NULL, keep their case. */
PetscErrorCode KwYamlOverride(KwYamlDocument document, const char *assignment, const char *const exactUnder[]);
/* The same with an item of a list "a.b[2].c: [...]" in another document, which must outlive this one. */
PetscErrorCode KwYamlOverrideWithItem(KwYamlDocument document, KwYamlNode item, const char *const exactUnder[]);

/* Zeroed memory that lives as long as the document. */
PetscErrorCode KwYamlAllocate(KwYamlDocument document, size_t size, void *memoryAddress);
PetscErrorCode KwYamlCopyText(KwYamlDocument document, const char *text, size_t length, const char **copy);

PetscErrorCode KwYamlNewNode(KwYamlDocument document, KwYamlKind kind, KwYamlPlace place, KwYamlNode *node);
/* A tree without a parent, which borrows the original's strings and places. */
PetscErrorCode KwYamlCopy(KwYamlDocument document, KwYamlNode original, KwYamlNode *copy);
void KwYamlAppend(KwYamlNode parent, KwYamlNode child);
/* Appends a scalar, or a null if `text` is NULL. The strings are borrowed; `child` may be NULL. */
PetscErrorCode KwYamlAdd(KwYamlNode parent, const char *key, const char *text, KwYamlNode *child);
/* Takes the node, which may be NULL, out of its parent. */
void KwYamlRemove(KwYamlNode node);

/* A whole document in block style, or one value on one line. PetscFree the text. */
PetscErrorCode KwYamlWrite(KwYamlNode node, bool oneLine, char **text);

/* "mesh.refine[0].times" */
KwYamlLabel KwYamlPath(KwYamlNode node);
/* "case.yaml:7:12: mesh.refine[0].times" */
KwYamlLabel KwYamlName(KwYamlNode node);

/* Raises KW_ERR_INPUT as "place: path: message". The node may be NULL. */
void KwYamlRaise(KwYamlPlace place, KwYamlNode node, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(3, 4);

/* Statements, like PetscCheck. */
#define KwYamlCheckAt(condition, place, node, ...)                                                                     \
  do {                                                                                                                 \
    if (!(condition)) {                                                                                                \
      KwYamlRaise(place, node, __VA_ARGS__);                                                                           \
      return KW_ERR_INPUT;                                                                                             \
    }                                                                                                                  \
  } while (0)
#define KwYamlCheck(condition, node, ...) KwYamlCheckAt(condition, (node)->place, node, __VA_ARGS__)
#define KwYamlCheckKey(condition, node, ...) KwYamlCheckAt(condition, (node)->keyPlace, node, __VA_ARGS__)
