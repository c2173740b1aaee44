// Times deal.II's adaptive finite elements to a given H1 error, on the L-shape (2) or the Fichera corner (3).
//
//   dealii_driver DIMENSION DEGREE ERROR FRACTION
//
// Each step refines the cells that hold FRACTION of Kelly's indicator. It prints a row with the unknowns, the error and
// the seconds so far, which leave out the first mesh and the error norms.
#include <deal.II/base/multithread_info.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/solution_transfer.h>
#include <deal.II/numerics/vector_tools.h>

#include <chrono>
#include <complex>

using namespace dealii;

namespace {

template <int dim> struct Solution;

// The imaginary part of z^(2/3). The branch cut is turned into the missing quadrant.
template <> struct Solution<2> : Function<2> {
  static std::complex<double> power(const Point<2> &p, double exponent) {
    const std::complex<double> z(p[0], p[1]);
    const double turn = 0.75 * numbers::PI;
    return std::polar(std::pow(std::abs(z), exponent), exponent * (std::arg(z * std::polar(1.0, -turn)) + turn));
  }
  double value(const Point<2> &p, unsigned) const override {
    return power(p, 2.0 / 3).imag();
  }
  Tensor<1, 2> gradient(const Point<2> &p, unsigned) const override {
    const std::complex<double> slope = 2.0 / 3 * power(p, -1.0 / 3);
    return Point<2>(slope.imag(), slope.real());
  }
};

template <> struct Solution<3> : Function<3> {
  double value(const Point<3> &p, unsigned) const override {
    return std::sqrt(p.norm());
  }
  Tensor<1, 3> gradient(const Point<3> &p, unsigned) const override {
    return p * (value(p, 0) / (2 * p.square()));
  }
};

// Minus the Laplacian of sqrt(r) in 3D. The solution in 2D is harmonic.
double source(double r) {
  return -3 / (4 * r * std::sqrt(r));
}

// [-1, 1]^dim without the quadrant x > 0 > y, or without the positive octant, in cells of width 1/2.
template <int dim> void makeDomain(Triangulation<dim> &mesh) {
  const Point<dim> corner = GeometryInfo<dim>::unit_cell_vertex((1 << dim) - 1);
  const std::vector<int> cut = dim == 2 ? std::vector<int>{-1, 1} : std::vector<int>{-1, -1, -1};
  GridGenerator::subdivided_hyper_L(mesh, std::vector<unsigned>(dim, 2), -corner, corner, cut);
  mesh.refine_global();
}

template <int dim> class Poisson {
public:
  // Every cell is a cube, so the basis is tabulated once and scaled, which a general program could not do.
  Poisson(Triangulation<dim> &mesh, unsigned degree)
      : mesh_(mesh), element_(degree), rule_(degree + 1), space_(mesh), values_(rule_.size(), element_.dofs_per_cell),
        stiffness_(element_.dofs_per_cell) {
    FullMatrix<double> slopes(dim * rule_.size(), element_.dofs_per_cell);
    for (unsigned q = 0; q < rule_.size(); q++)
      for (unsigned i = 0; i < element_.dofs_per_cell; i++) {
        values_(q, i) = rule_.weight(q) * element_.shape_value(i, rule_.point(q));
        const Tensor<1, dim> slope = std::sqrt(rule_.weight(q)) * element_.shape_grad(i, rule_.point(q));
        for (unsigned d = 0; d < dim; d++) slopes(dim * q + d, i) = slope[d];
      }
    slopes.Tmmult(stiffness_, slopes);
    space_.distribute_dofs(element_);
    u_.reinit(unknowns());
  }

  unsigned unknowns() const {
    return space_.n_dofs();
  }

  void solve() {
    AffineConstraints<double> fixed;
    DoFTools::make_hanging_node_constraints(space_, fixed);
    VectorTools::interpolate_boundary_values(space_, 0, Solution<dim>(), fixed);
    fixed.close();
    DynamicSparsityPattern couplings(unknowns());
    DoFTools::make_sparsity_pattern(space_, couplings, fixed, false);
    SparsityPattern sparsity;
    sparsity.copy_from(couplings);
    SparseMatrix<double> a(sparsity);
    Vector<double> b(unknowns());
    assemble(fixed, a, b);
    fixed.set_zero(u_);
    invert(a, b);
    fixed.distribute(u_);
  }

  void estimate() {
    indicators_.reinit(mesh_.n_active_cells());
    KellyErrorEstimator<dim>::estimate(space_, QGauss<dim - 1>(element_.degree + 1), {}, u_, indicators_);
  }

  // Only the iterative solver has a use for the previous solution.
  void refine(double fraction) {
    GridRefinement::refine_and_coarsen_fixed_fraction(mesh_, indicators_, fraction, 0);
    mesh_.prepare_coarsening_and_refinement();
    SolutionTransfer<dim> carrier(space_);
    if (iterative) carrier.prepare_for_pure_refinement();
    mesh_.execute_coarsening_and_refinement();
    space_.distribute_dofs(element_);
    const Vector<double> previous = std::move(u_);
    u_.reinit(unknowns());
    if (iterative) carrier.refine_interpolate(previous, u_);
  }

  double error() const {
    Vector<double> byCell;
    VectorTools::integrate_difference(space_, u_, Solution<dim>(), byCell, QGauss<dim>(element_.degree + 3),
                                      VectorTools::H1_seminorm);
    return byCell.l2_norm();
  }

private:
  static constexpr bool iterative = dim == 3;

  void assemble(const AffineConstraints<double> &fixed, SparseMatrix<double> &a, Vector<double> &b) const {
    FullMatrix<double> block = stiffness_;
    Vector<double> load(element_.dofs_per_cell), f(rule_.size());
    std::vector<types::global_dof_index> rows(element_.dofs_per_cell);
    for (const auto &cell : space_.active_cell_iterators()) {
      if (dim == 3) {
        const double h = cell->extent_in_direction(0);
        block.equ(h, stiffness_);
        for (unsigned q = 0; q < rule_.size(); q++)
          f(q) = h * h * h * source((cell->vertex(0) + h * rule_.point(q)).norm());
        values_.Tvmult(load, f);
      }
      cell->get_dof_indices(rows);
      fixed.distribute_local_to_global(block, load, rows, a, b);
    }
  }

  void invert(const SparseMatrix<double> &a, const Vector<double> &b) {
    if (iterative) {
      PreconditionSSOR<SparseMatrix<double>> sweeps;
      sweeps.initialize(a, 1.2);
      SolverControl until(unknowns(), 1e-10 * b.l2_norm());
      SolverCG<Vector<double>>(until).solve(a, u_, b, sweeps);
    } else {
      u_ = b;
      SparseDirectUMFPACK().solve(a, u_);
    }
  }

  Triangulation<dim> &mesh_;
  const FE_Q<dim> element_;
  const QGauss<dim> rule_;
  DoFHandler<dim> space_;
  FullMatrix<double> values_, stiffness_; // of the unit cube; the values hold the weights
  Vector<double> u_;
  Vector<float> indicators_;
};

template <int dim> void adapt(unsigned degree, double tolerance, double fraction) {
  using Clock = std::chrono::steady_clock;
  Triangulation<dim> mesh;
  makeDomain(mesh);
  std::puts("dofs,error,seconds");
  double seconds = 0;
  Clock::time_point since = Clock::now();
  for (Poisson<dim> problem(mesh, degree);; problem.refine(fraction)) {
    problem.solve();
    problem.estimate();
    seconds += std::chrono::duration<double>(Clock::now() - since).count();
    const double error = problem.error();
    std::printf("%u,%g,%g\n", problem.unknowns(), error, seconds);
    if (error <= tolerance) break;
    since = Clock::now();
  }
}

} // namespace

int main(int argc, char **argv) {
  const int dim = argc == 5 ? std::atoi(argv[1]) : 0;
  if (dim != 2 && dim != 3) {
    std::fputs("usage: dealii_driver DIMENSION DEGREE ERROR FRACTION\n", stderr);
    return 2;
  }
  MultithreadInfo::set_thread_limit(1);
  const int degree = std::atoi(argv[2]);
  const double tolerance = std::atof(argv[3]), fraction = std::atof(argv[4]);
  if (dim == 2) adapt<2>(degree, tolerance, fraction);
  if (dim == 3) adapt<3>(degree, tolerance, fraction);
  return 0;
}
