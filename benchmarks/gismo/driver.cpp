// Times one step of a speed case in G+Smo, and prints cells, unknowns, the seconds of each phase and the H1 error.
//
//   gismo_driver DIMENSION DEGREE CELLS WIDTH PASSES
//
// Each pass splits the finest cells (i, j) with |i - j| <= WIDTH.
#include <gismo.h>

using namespace gismo;

namespace {

struct Case {
  int degree, cells, width, passes;
};

// A multiple of sin(3x) cos(2y) exp(z), compiled, so that G+Smo's times hold no formula interpreter.
class Wave : public gsFunction<real_t> {
public:
  typedef memory::shared_ptr<Wave> Ptr;
  typedef memory::unique_ptr<Wave> uPtr;
  Wave(short_t dim, real_t factor) : dim_(dim), factor_(factor) {
  }
  GISMO_CLONE_FUNCTION(Wave)

  short_t domainDim() const override {
    return dim_;
  }

  void eval_into(const gsMatrix<> &x, gsMatrix<> &result) const override {
    result.resize(1, x.cols());
    for (index_t k = 0; k < x.cols(); k++)
      result(k) = factor_ * std::sin(3 * x(0, k)) * std::cos(2 * x(1, k)) * (dim_ == 3 ? std::exp(x(2, k)) : 1);
  }

  void deriv_into(const gsMatrix<> &x, gsMatrix<> &result) const override {
    result.resize(dim_, x.cols());
    for (index_t k = 0; k < x.cols(); k++) {
      const real_t a = 3 * x(0, k), b = 2 * x(1, k), scale = factor_ * (dim_ == 3 ? std::exp(x(2, k)) : 1);
      result(0, k) = 3 * scale * std::cos(a) * std::cos(b);
      result(1, k) = -2 * scale * std::sin(a) * std::sin(b);
      if (dim_ == 3) result(2, k) = scale * std::sin(a) * std::cos(b);
    }
  }

private:
  short_t dim_;
  real_t factor_;
};

gsMultiPatch<> annulus(int dim) {
  const gsKnotVector<> linear(0, 1, 0, 2), quadratic(0, 1, 0, 3);
  const int count = dim == 2 ? 6 : 12;
  gsMatrix<> points(count, dim), weights(count, 1);
  for (int k = 0; k < count; k++) {
    const int radius = 1 + k % 2, arc = k / 2 % 3;
    points(k, 0) = arc < 2 ? radius : 0;
    points(k, 1) = arc > 0 ? radius : 0;
    if (dim == 3) points(k, 2) = k / 6;
    weights(k) = arc == 1 ? std::sqrt(0.5) : 1;
  }
  gsMultiPatch<> domain;
  if (dim == 2) domain.addPatch(gsTensorNurbs<2>(linear, quadratic, points, weights));
  if (dim == 3) domain.addPatch(gsTensorNurbs<3>(linear, quadratic, linear, points, weights));
  domain.computeTopology();
  return domain;
}

// One box for each row of the band: the level, then both corners in its indices.
std::vector<index_t> band(int dim, const Case &setting) {
  std::vector<index_t> boxes;
  for (int level = 0; level < setting.passes; level++)
    for (int n = setting.cells << level, j = 0; j < n; j++) {
      const int lower[] = {std::max(j - setting.width, 0), j, 0},
                upper[] = {std::min(j + setting.width + 1, n), j + 1, n};
      boxes.push_back(level + 1);
      for (int i = 0; i < dim; i++) boxes.push_back(2 * lower[i]);
      for (int i = 0; i < dim; i++) boxes.push_back(2 * upper[i]);
    }
  return boxes;
}

template <short_t dim> gsMultiBasis<> truncatedBasis(const Case &setting) {
  std::vector<gsKnotVector<>> knots(dim, gsKnotVector<>(0, 1, setting.cells - 1, setting.degree + 1));
  gsTHBSplineBasis<dim> basis((gsTensorBSplineBasis<dim>(knots)));
  if (setting.passes) basis.refineElements(band(dim, setting));
  return gsMultiBasis<>(basis);
}

} // namespace

int main(int argc, char **argv) {
  if (argc != 6) return 2;
  const int dim = std::atoi(argv[1]);
  const Case setting = {std::atoi(argv[2]), std::atoi(argv[3]), std::atoi(argv[4]), std::atoi(argv[5])};
  Wave exact(dim, 1), source(dim, dim == 2 ? 13 : 12);
  const gsMultiPatch<> domain = annulus(dim);
  gsBoundaryConditions<> conditions;
  for (const patchSide &side : domain.boundaries()) conditions.addCondition(side, condition_type::dirichlet, &exact);
  conditions.setGeoMap(domain);

  gsStopwatch watch;
  const gsMultiBasis<> basis = dim == 2 ? truncatedBasis<2>(setting) : truncatedBasis<3>(setting);
  const double space = watch.stop();

  // G+Smo has two assemblers; the faster one counts. With their default room per column, both spend most of their time
  // moving the matrix to make more.
  const double spareRoom = setting.passes ? 4 : 0.333;
  double assemble = 0;
  {
    watch.restart();
    gsPoissonAssembler<> poisson(domain, basis, conditions, source, dirichlet::elimination, iFace::glue);
    poisson.options().setInt("DirichletValues", dirichlet::l2Projection);
    poisson.options().setReal("bdO", spareRoom);
    poisson.assemble();
    assemble = watch.stop();
  }
  watch.restart();
  gsExprAssembler<> assembler(1, 1);
  assembler.options().setReal("bdO", spareRoom);
  assembler.setIntegrationElements(basis);
  auto map = assembler.getMap(domain);
  auto v = assembler.getSpace(basis);
  auto f = assembler.getCoeff(source, map);
  v.setup(conditions, dirichlet::l2Projection, 0);
  assembler.initSystem();
  assembler.assemble(igrad(v, map) * igrad(v, map).tr() * meas(map), v * f * meas(map));
  assemble = std::min(assemble, watch.stop());

  watch.restart();
  gsSparseSolver<>::CGDiagonal solver;
  solver.setTolerance(1e-10);
  solver.compute(assembler.matrix());
  gsMatrix<> coefficients = solver.solve(assembler.rhs());
  const double solve = watch.stop();

  watch.restart();
  gsExprEvaluator<> evaluator(assembler);
  auto u = assembler.getSolution(v, coefficients);
  const double residual = evaluator.integralElWise((ilapl(u, map) + f).sqNorm() * meas(map));
  const double estimate = watch.stop();

  auto wanted = evaluator.getVariable(exact, map);
  const double error = evaluator.integral((igrad(wanted) - igrad(u, map)).sqNorm() * meas(map));

  std::printf("cells,dofs,space,assemble,solve,estimate,residual,error_h1_semi\n%ld,%ld,%g,%g,%g,%g,%g,%.12g\n",
              (long)basis.totalElements(), (long)basis.totalSize(), space, assemble, solve, estimate,
              std::sqrt(residual), std::sqrt(error));
  return 0;
}
