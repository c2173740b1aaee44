"""output.matrices, loaded with SciPy."""
import numpy
import pytest
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

NAMES = ("stiffness", "mass", "load", "coefficients", "dirichlet")


def load(directory):
    stiffness, mass, *vectors = (scipy.io.mmread(directory / f"{name}.mtx") for name in NAMES)
    return [stiffness.tocsr(), mass.tocsr(), *(vector.ravel() for vector in vectors)]


def load_binary(path):
    """PETSc's binary form, as the manual pages of MatLoad and VecLoad give it."""
    data = path.read_bytes()
    integer = numpy.dtype(">i4" if any(data[:4]) else ">i8")
    kind, rows = numpy.frombuffer(data, integer, 2)
    if kind == 1211214:
        return numpy.frombuffer(data, ">f8", offset=2 * integer.itemsize)
    assert kind == 1211216
    entries = numpy.frombuffer(data, integer, 4)[3]
    lengths, columns = numpy.split(numpy.frombuffer(data, integer, 4 + rows + entries)[4:].astype(int), [rows])
    values = numpy.frombuffer(data, ">f8", offset=(4 + rows + entries) * integer.itemsize).astype(float)
    return scipy.sparse.csr_matrix((values, columns, [0, *numpy.cumsum(lengths)]))


def test_hat_functions_on_more_ranks_than_cells(knotwork):
    case = {"geometry": "interval", "problem": {"source": 1}, "space": {"degree": 1}, "output": {"matrices": True}}
    stiffness, mass, vector, coefficients, dirichlet = load(knotwork.run(case, ranks=3).directory)
    assert stiffness.toarray() == pytest.approx(2 * numpy.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]))
    assert mass.toarray() == pytest.approx(numpy.array([[2, 1, 0], [1, 4, 1], [0, 1, 2]]) / 12)
    assert (vector, coefficients) == (pytest.approx([1 / 4, 1 / 2, 1 / 4]), pytest.approx([0, 1 / 8, 0]))
    assert list(dirichlet) == [1, 0, 1]


@pytest.mark.parametrize("ranks, space", [(1, "lr"), (2, "thb")])
def test_scipy_solves_the_last_step_again(knotwork, ranks, space):
    case = {"geometry": "lshape", "problem": {"exact": "r^(2/3) * sin(2*phi/3) + x^2"}, "space": {"type": space},
            "adapt": {"stop": {"dofs": 700}}, "output": {"matrices": True, "report": False}}
    outcome = knotwork.run(case, ranks=ranks)
    stiffness, mass, vector, u, dirichlet = loaded = load(outcome.directory)
    assert (len(u), stiffness.nnz) == (outcome.history[-1]["dofs"], outcome.history[-1]["nonzeros"])
    assert mass.sum() == pytest.approx(3)
    free = dirichlet == 0
    again = scipy.sparse.linalg.spsolve(stiffness[free][:, free], (vector - stiffness @ (dirichlet * u))[free])
    assert again == pytest.approx(u[free], abs=1e-7)
    for name, text in zip(NAMES, loaded):
        assert abs(load_binary(outcome.directory / f"{name}.petsc") - text).max() == 0


def test_heat_at_the_end_time_and_approximation(knotwork):
    case = {"geometry": "square", "output": {"matrices": True, "report": False}}
    heat = {"type": "heat", "source": "t", "time": {"end": 3, "step": 1}}
    assert load(knotwork.run({**case, "problem": heat}).directory)[2].sum() == pytest.approx(3)
    approximation = {"type": "approximation", "exact": "x^3 + y"}
    _, mass, vector, u, dirichlet = load(knotwork.run({**case, "problem": approximation}).directory)
    assert mass @ u == pytest.approx(vector) and vector.sum() == pytest.approx(0.75) and not dirichlet.any()
