// Times one step of deal.II on the cube of benchmarks/cases/elastic-cube.yaml: assembly, solve and Kelly's indicator.
//
//   dealii_elasticity DEGREE CELLS
//
// The solver is CG to 1e-10, with Trilinos's algebraic multigrid. All cells share one element matrix.
#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/numerics/error_estimator.h>

#include <chrono>

using namespace dealii;

namespace {

// Young's modulus is 1, Poisson's ratio 0.3, and the load (0, 0, -1).
void integrate(const DoFHandler<3> &space, unsigned degree, FullMatrix<double> &stiffness, Vector<double> &load) {
  const double mu = 1 / 2.6, lambda = 0.3 / 0.52;
  FEValues<3> values(space.get_fe(), QGauss<3>(degree + 1), update_values | update_gradients | update_JxW_values);
  values.reinit(space.begin_active());
  const auto &u = values[FEValuesExtractors::Vector(0)];
  for (const unsigned q : values.quadrature_point_indices())
    for (const unsigned i : values.dof_indices()) {
      load[i] -= u.value(i, q)[2] * values.JxW(q);
      for (const unsigned j : values.dof_indices())
        stiffness(i, j) += values.JxW(q) * (lambda * u.divergence(i, q) * u.divergence(j, q) +
                                            2 * mu * (u.symmetric_gradient(i, q) * u.symmetric_gradient(j, q)));
    }
}

void step(unsigned degree, unsigned cells) {
  const auto start = std::chrono::steady_clock::now();
  Triangulation<3> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, cells, 0, 1, true);
  const FESystem<3> element(FE_Q<3>(degree), 3);
  DoFHandler<3> space(mesh);
  space.distribute_dofs(element);
  AffineConstraints<double> clamped;
  DoFTools::make_zero_boundary_constraints(space, 0, clamped);
  clamped.close();

  const unsigned size = element.n_dofs_per_cell();
  FullMatrix<double> cellMatrix(size, size);
  Vector<double> cellLoad(size), load(space.n_dofs()), u(space.n_dofs());
  integrate(space, degree, cellMatrix, cellLoad);
  TrilinosWrappers::SparseMatrix matrix;
  {
    DynamicSparsityPattern pattern(space.n_dofs());
    DoFTools::make_sparsity_pattern(space, pattern, clamped, false);
    matrix.reinit(pattern);
  }
  std::vector<types::global_dof_index> numbers(size);
  for (const auto &cell : space.active_cell_iterators()) {
    cell->get_dof_indices(numbers);
    clamped.distribute_local_to_global(cellMatrix, cellLoad, numbers, matrix, load);
  }
  matrix.compress(VectorOperation::add);

  TrilinosWrappers::PreconditionAMG::AdditionalData options;
  options.higher_order_elements = degree > 1;
  options.aggregation_threshold = 0.02;
  DoFTools::extract_constant_modes(space, ComponentMask(3, true), options.constant_modes);
  TrilinosWrappers::PreconditionAMG multigrid;
  multigrid.initialize(matrix, options);
  SolverControl control(10000, 1e-10 * load.l2_norm());
  SolverCG<Vector<double>>(control).solve(matrix, u, load, multigrid);

  Vector<float> indicators(mesh.n_active_cells());
  KellyErrorEstimator<3>::estimate(space, QGauss<2>(degree + 1), {}, u, indicators);
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  std::printf("dofs,iterations,work,seconds\n%u,%u,%.12g,%g\n", space.n_dofs(), control.last_step(), load * u, seconds);
}

} // namespace

int main(int argc, char **argv) {
  if (argc != 3) {
    std::fputs("usage: dealii_elasticity DEGREE CELLS\n", stderr);
    return 2;
  }
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  step(std::atoi(argv[1]), std::atoi(argv[2]));
  return 0;
}
