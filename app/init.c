#include "arguments.h"
#include "output/output_file.h"

#include <errno.h>

static const char example[] =
    "# A case for Knotwork: -div(a grad u) + c u = f. Only `geometry` is required.\n"
    "# `knotwork check FILE` shows all settings with their defaults, and `knotwork run FILE` solves it.\n"
    "\n"
    "# interval, square, cube, lshape, curved-lshape, quarter-annulus, thick-annulus, fichera,\n"
    "# or {file: NAME} for a file of GeoPDEs, G+Smo or GoTools.\n"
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

static void Init(const Arguments *arguments, KwFault *fault) {
  const char *name = arguments->input, *extension = strrchr(name, '.');
  const bool complete = extension && (strcmp(extension, ".yaml") == 0 || strcmp(extension, ".yml") == 0);
  KwPath path;
  if (!*name || name[strlen(name) - 1] == '/' ||
      snprintf(path.text, sizeof path.text, "%s%s", name, complete ? "" : ".yaml") >= (int)sizeof path.text) {
    KwFaultNote(fault, KW_ERR_INPUT, "knotwork: '%.200s' is not a name for a file", name);
    return;
  }
  FILE *out = fopen(path.text, "wx");
  if (!out) {
    if (errno == EEXIST)
      KwFaultNote(fault, KW_ERR_INPUT, "%s: exists already; choose another name", path.text);
    else
      KwFaultNoteWrite(fault, path.text, strerror(errno));
    return;
  }
  const bool written = fputs(example, out) >= 0;
  if (fclose(out) == 0 && written) {
    printf("Wrote %s. Edit it, and give it to knotwork run.\n", path.text);
    return;
  }
  KwFaultNoteWrite(fault, path.text, strerror(errno));
  remove(path.text);
}

const Command initCommand = {
    .name = "init",
    .input = "NAME",
    .purpose = "Write a commented example case to NAME.yaml.",
    .details = "It never replaces a file.",
    .executeAlone = Init,
};
