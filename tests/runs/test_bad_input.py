"""Bad input gives one clear message and the same status on all ranks."""
import re

import pytest

FOLDED = "geometry: {patches: [{degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], " \
         "points: [[0, 0], [1, 0], [1, 1], [0, 1]]}]}"

# The case, further arguments, the exit status, and a pattern for the message.
FAULTS = {
    "unknown key": ("geometry: square\nspace: {degre: 2}", "", 2, r"^case.yaml:2:9: .*degre\b.*degree"),
    "repeated key": ("geometry: square\ngeometry: cube", "", 2, r"^case.yaml:2:1: .*geometry"),
    "wrong type": ("geometry: square\nspace: {degree: high}", "", 2, r"^case.yaml:2:17: .*space.degree"),
    "out of range": ("geometry: square\nadapt: {theta: 1.5}", "", 2, r"^case.yaml:2:16: .*adapt.theta"),
    "broken yaml": ("geometry: [square\nspace: 1", "", 2, r"^case.yaml:\d+:\d+: "),
    "broken formula": ("geometry: square\nproblem: {exact: sin(x}", "", 2, r"^case.yaml:2:\d+: .*problem.exact"),
    "bad override": ("geometry: square", "--set space.degree=0", 2, r"space.degree"),
    "NaN on one rank": ("geometry: square\nproblem: {source: sqrt(1.6 - x - y)}", "", 2, r"problem.source.*\d"),
    "negative diffusion": ("geometry: square\nproblem: {diffusion: 1.6 - x - y}", "", 2, r"problem.diffusion.*\d"),
    "unknown geometry": ("geometry: lshap", "", 2, r"^case.yaml:1:11: .*lshape"),
    "missing geometry": ("geometry: {file: absent.txt}", "", 2, r"absent.txt"),
    "folded patch": (FOLDED, "", 2, r"^case.yaml:1:\d+: .*patch"),
    "probe outside": ("geometry: lshape\noutput: {probes: [[0.5, -0.5]]}", "", 2, r"output.probes"),
    "no convergence": ("geometry: square\nproblem: {source: 1}\nmesh: {cells: 8}",
                       "-ksp_type cg -pc_type none -ksp_max_it 2", 1, r"converge"),
    "unknown solver": ("geometry: square\nproblem: {source: 1}", "-ksp_type conjugate", 2, r"conjugate"),
    "unknown package": ("geometry: square", "-pc_factor_mat_solver_type mups", 2, r"mups: .*no such package"),
    "no options file": ("geometry: square", "-options_file absent", 2, r"^-options_file absent: cannot open"),
    "unwritable directory": ("geometry: square", "-o case.yaml/out", 1, r"^case.yaml/out: cannot write"),
}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("fault", FAULTS)
def test_one_message_and_one_status(knotwork, fault, ranks):
    case, arguments, status, pattern = FAULTS[fault]
    knotwork.file(case + "\n", "case.yaml")
    # Each rank's own status is printed, since mpirun would tell only the first.
    outcome = knotwork("run", "case.yaml", *arguments.split(), ranks=ranks, timeout=60,
                       wrapper=["sh", "-c", '"$@"; echo "status $?"', "sh"])
    assert re.findall(r"status (\d+)", outcome.stdout) == [str(status)] * ranks, outcome.stderr
    assert outcome.stderr.count("\n") == 1 and re.search(pattern, outcome.stderr), outcome.stderr


@pytest.mark.parametrize("arguments, ranks, status, message", [
    ("-mg_levels_pc_type jacobbi", 1, 2, "did you mean 'jacobi'"),
    ("-boundary_ksp_type conjugate", 1, 2, "no such type"),
    ("-pc_factor_mat_solver_type petsc", 2, 2, "no cholesky factorisation on 2 ranks"),
    ("-pc_type ilu", 2, 2, "-sub_pc_type ilu"),
    ("-info absent/info", 1, 2, "check its options"),
    ("-log_view :absent/log.txt", 1, 1, "absent/log.txt"),
])
def test_a_wrong_petsc_option_gives_no_trace(knotwork, arguments, ranks, status, message):
    knotwork.file("geometry: square\n", "case.yaml")
    errors = knotwork("run", "case.yaml", *arguments.split(), ranks=ranks, status=status).stderr
    assert errors.count(message) == 1 and "PETSC ERROR" not in errors
