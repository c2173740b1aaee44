#include "arguments.h"
#include "examples.h"
#include "output/output_file.h"

#include <ctype.h>
#include <errno.h>

static const char standardCase[] =
    "# A case for Knotwork: -div(a grad u) + c u = f. Only `geometry` is required.\n"
    "# `knotwork check FILE` shows all settings with their defaults, and `knotwork run FILE` solves it.\n"
    "\n"
    "# A built-in domain such as square, cube or lshape; {box: [[0, 0], [2, 1]]}; or {file: NAME}.\n"
    "geometry: lshape\n"
    "\n"
    "problem:\n"
    "  # Formulas in x, y, z and the polar r and phi.\n"
    "  diffusion: 1 # a\n"
    "  reaction: 0 # c\n"
    "  source: 1 # f\n"
    "  boundary:\n"
    "    - {neumann: 0, where: x < -0.99} # a du/dn on the left; or `sides`, as `knotwork check` lists them\n"
    "    - {dirichlet: 0} # u on all other sides\n"
    "  # With `exact: FORMULA` in place of source and boundary, both are derived, and the error is measured.\n"
    "\n"
    "space:\n"
    "  type: thb # or hb, or lr in 2D\n"
    "  degree: 3\n"
    "\n"
    "mesh:\n"
    "  cells: 2 # to start with, per direction and knot span\n"
    "\n"
    "adapt:\n"
    "  marking: predict # many levels at once; or doerfler, maximum, fraction, uniform\n"
    "  stop: {dofs: 2000} # or steps, levels, estimate, seconds; the first that is reached\n"
    "\n"
    "output:\n"
    "  fields: last # the steps to write for ParaView: last, all or none\n"
    "  probes: [[-0.5, 0.5]] # points at which u is printed\n";

/* False if the program has been moved away from it. */
static bool FindSchema(char found[PATH_MAX]) {
  static const char *const places[] = {SCHEMA_FILE, SCHEMA_DIRECTORY "/" SCHEMA_FILE};
  char program[PATH_MAX];
  if (!realpath("/proc/self/exe", program)) return false;
  *strrchr(program, '/') = 0;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(places); i++)
    if (realpath(KwPathJoin(program, places[i]).text, found)) return true;
  return false;
}

/* The comment by which editors find the schema. */
static void NameSchema(FILE *out) {
  char path[PATH_MAX];
  const bool found = FindSchema(path);
  fputs("# yaml-language-server: $schema=", out);
  fputs(found ? "file://" : SCHEMA_FILE "\n# Write that file with `knotwork schema > " SCHEMA_FILE "`.", out);
  for (const char *c = path; found && *c; c++)
    fprintf(out, isalnum((unsigned char)*c) || strchr("/._-", *c) ? "%c" : "%%%02X", (unsigned char)*c);
  fputc('\n', out);
}

/* The files that it names will lie beside it. */
static void WriteCase(FILE *out, const KwEmbeddedFile *example) {
  const char *rest = example->text;
  NameSchema(out);
  for (Reference reference = {0}; NextReference(example, &reference); rest = reference.name)
    fwrite(rest, 1, reference.start - rest, out);
  fputs(rest, out);
}

static void WriteAsItIs(FILE *out, const KwEmbeddedFile *file) {
  fwrite(file->text, 1, file->size, out);
}

static bool Create(const char *path, void (*write)(FILE *, const KwEmbeddedFile *), const KwEmbeddedFile *file,
                   const char *advice, KwFault *fault) {
  FILE *out = fopen(path, "wx");
  if (!out) {
    if (errno == EEXIST)
      KwFaultNote(fault, KW_ERR_INPUT, "%s: exists already; %s", path, advice);
    else
      KwFaultNoteWrite(fault, path, strerror(errno));
    return false;
  }
  write(out, file);
  const bool written = !ferror(out);
  if (fclose(out) == 0 && written) return true;
  KwFaultNoteWrite(fault, path, strerror(errno));
  remove(path);
  return false;
}

static bool Holds(const char *path, const KwEmbeddedFile *file) {
  FILE *in = fopen(path, "r");
  if (!in) return false;
  size_t same = 0;
  while (same < file->size && fgetc(in) == (unsigned char)file->text[same]) same++;
  const bool whole = same == file->size && fgetc(in) == EOF;
  fclose(in);
  return whole;
}

static void CreateReferenced(const char *casePath, const KwEmbeddedFile *example, KwFault *fault) {
  const char *slash = strrchr(casePath, '/');
  for (Reference reference = {0}; !fault->code && NextReference(example, &reference);) {
    KwPath path;
    snprintf(path.text, sizeof path.text, "%.*s%.*s", slash ? (int)(slash - casePath) + 1 : 0, casePath,
             (int)(reference.end - reference.name), reference.name);
    if (!Holds(path.text, reference.file) &&
        Create(path.text, WriteAsItIs, reference.file, "the example needs this name, so use another directory", fault))
      printf("Wrote %s, which the case reads.\n", path.text);
  }
}

static void Init(const Arguments *arguments, KwFault *fault) {
  if (arguments->lists) {
    ListExamples(stdout);
    FinishPrinting(fault);
    return;
  }
  const char *name = arguments->input, *extension = strrchr(name, '.');
  const bool complete = extension && (strcmp(extension, ".yaml") == 0 || strcmp(extension, ".yml") == 0);
  KwPath path;
  if (!*name || name[strlen(name) - 1] == '/' ||
      snprintf(path.text, sizeof path.text, "%s%s", name, complete ? "" : ".yaml") >= (int)sizeof path.text) {
    KwFaultNote(fault, KW_ERR_INPUT, "knotwork: '%.200s' is not a name for a file", name);
    return;
  }
  const KwEmbeddedFile standard = {.name = "", .text = standardCase};
  const KwEmbeddedFile *example = arguments->example ? FindExample(arguments->example, fault) : &standard;
  if (!example || !Create(path.text, WriteCase, example, "choose another name", fault)) return;
  CreateReferenced(path.text, example, fault);
  if (fault->code)
    remove(path.text);
  else
    printf("Wrote %s. Edit it, and give it to knotwork run.\n", path.text);
}

const Command initCommand = {
    .name = "init",
    .input = "NAME",
    .purpose = "Write a commented example case to NAME.yaml.",
    .details = "It never replaces a file. The first line tells editors where the schema of cases is.",
    .options = OPTION_FROM | OPTION_LIST,
    .executeAlone = Init,
};
