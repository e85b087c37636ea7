#include <wilw/base/collective.h>
#include <wilw/base/version.h>
#include <wilw/io/checkpoint.h>
#include <wilw/io/diagnostics.h>

#include <deal.II/base/mpi.h>

#include "boundary/boundary.h"
#include "checkpointer.h"
#include "equations/passengers.h"
#include "geometry/shapes/solid.h"
#include "motion/scene.h"

// Stored checkpoints hold what the functions here compute. A change to them is a new format.
namespace wilw::internal
{
  namespace
  {
    using Json = nlohmann::json;

    /** Evenly spread over 32 bits. */
    std::uint64_t
    scrambled(std::uint64_t x)
    {
      for (int round = 0; round < 3; ++round)
        x = (x + 1 + (x >> 29)) * 0x9e3779b97f4a7c15U;
      return x >> 32;
    }

    /** A weighted sum of distances from the staircase to the boundary; no quadrature is in it. */
    template <int dim>
    double
    sum_of_distances(const ActiveMesh<dim> &mesh)
    {
      const std::vector<Index<dim>> rays = index_cube<dim>(-1, 1);
      double sum = 0;
      for (const auto &face : mesh.boundary_faces())
        for (unsigned int r = 0; r < rays.size() && !face.side_boundary; ++r)
          for (unsigned int b = 0; b < mesh.domain.n_boundaries(); ++b)
            if (rays[r][face.face_no / 2] == 0 && mesh.domain.is_level_set(b))
              {
                const Crossings found = boundary_crossings<dim>(
                  mesh.domain, b,
                  {mesh.point(face.cell, 0.3711 * to_tensor<dim>(rays[r])),
                   schur_product(face_normal<dim>(face.face_no), mesh.grid_of(face.cell).cell_size),
                   0, 2.123, 1e-13});
                sum +=
                  std::ldexp(scrambled((mesh.number(face.cell) * 6 + face.face_no) * 27 + r), -32) *
                  (found.positions.empty() ? 0 : found.positions[0]);
              }
      return Utilities::MPI::sum(sum, mesh.communicator);
    }

    /** The fluxes of one state stand for the equation's constants. */
    template <int dim>
    std::vector<double>
    sample_fluxes(const Equation<dim> &equation, const CartesianGrid<dim> &grid)
    {
      State primitive;
      for (unsigned int c = 0; c < equation.n_components; ++c)
        primitive[c] = 1 + 0.1 * c;
      State state = equation.to_conserved(primitive);
      for (unsigned int c = 0; c < equation.n_coefficients; ++c)
        state[equation.n_components + c] = 1 + 0.1 * c;
      std::vector<double> fluxes(dim * equation.n_components);
      equation.fluxes(1, &state[0], fluxes.data());
      // The solution holds the bed, so another one would not take its place.
      if (const Riverbed<dim> *const riverbed = riverbed_of(equation))
        {
          constexpr int n_samples = 32;
          double &sum = fluxes.emplace_back();
          for (const Index<dim> &index : index_cube<dim>(0, n_samples - 1))
            {
              Point<dim> point = grid.lower;
              for (int d = 0; d < dim; ++d)
                point[d] += (index[d] + 0.4321) / n_samples * grid.cells[d] * grid.cell_size[d];
              if (const double height = riverbed->height->value(point); std::isfinite(height))
                sum += (1 + index[0] + 0.5 * index.back()) * height;
            }
        }
      std::replace_if(
        fluxes.begin(), fluxes.end(), [](const double x) { return !std::isfinite(x); }, 0);
      return fluxes;
    }

    bool
    are_close(const Json &a, const Json &b, const double relative, const double absolute)
    {
      if (a.is_number_float() && b.is_number_float())
        return std::abs(a.get<double>() - b.get<double>()) <=
               absolute + relative * std::abs(a.get<double>());
      if (a.is_array() && b.is_array())
        return std::equal(
          a.begin(), a.end(), b.begin(), b.end(),
          [&](const Json &x, const Json &y) { return are_close(x, y, relative, absolute); });
      return a == b;
    }

    [[noreturn]] void
    refuse_as_of(const CheckpointFile &file, const std::string &what)
    {
      throw InputError(
        "the checkpoint '" + file.path + "' is of " + what +
        ". Resume with the case that wrote it, or start a new run in another Output/Directory");
    }

    void
    check_identity(const CheckpointFile &file, const Json &own, const bool with_geometry = true)
    {
      const Json &stored = file.header.at("identity");
      struct Rule
      {
        const char *key, *what;
        bool is_shown = true;
        double relative = 1e-13, absolute = 0;
      };
      // Another quadrature of the cut cells gives another volume; the distances have none in them.
      const double volume_tolerance =
        stored.value("quadrature", 1) == own.at("quadrature") ? 1e-6 : 1e-2;
      for (const Rule &rule :
           std::vector<Rule>{{"cells", "mesh"},
                             {"lower_corner", "mesh"},
                             {"cell_size", "mesh"},
                             {"periodic", "mesh"},
                             {"degree", "degree"},
                             {"space", "space"},
                             {"variables", "equation"},
                             {"fluxes", "equation, or other constants in it", false, 1e-12},
                             {"active_cells", "geometry"},
                             {"cell_hash", "geometry", false},
                             {"distances", "geometry", false, 1e-11, 1e-8},
                             {"volume", "geometry", true, volume_tolerance},
                             {"boundaries", "set of boundary conditions or treatments"}})
        if (const Json &there = stored.at(rule.key), &here = own.at(rule.key);
            !are_close(there, here, rule.relative, rule.absolute) &&
            (with_geometry || std::string_view(rule.what) != "geometry"))
          refuse_as_of(file,
                       std::string("another ") + rule.what +
                         (rule.is_shown ?
                            " (" + std::string(rule.key) + ": " + there.dump() + " there, " +
                              here.dump(-1, ' ', false, Json::error_handler_t::replace) + " here)" :
                            ""));
    }
  } // namespace

  template <int dim>
  Checkpointer<dim>::Checkpointer(Solver<dim> &solver)
    : solver(solver)
    , n_cell_dofs(solver.equation().n_components *
                  Utilities::pow(solver.discretization().degree + 1, dim))
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    const CartesianGrid<dim> &grid = mesh.grid;
    std::uint64_t hash = 0;
    share.box = {};
    std::copy(grid.cells.begin(), grid.cells.end(), share.box.begin());
    for (const unsigned int cell : mesh.owned_cells())
      {
        const Index<dim> index = mesh.place(cell).ancestor(0).index;
        hash += scrambled(share.cells.emplace_back(mesh.number(cell))) *
                (1 + solver.boundary().internals().unions->find(cell).has_value());
        for (int d = 0; d < dim; ++d)
          {
            share.box[d] = std::min(share.box[d], index[d]);
            share.box[3 + d] = std::max(share.box[3 + d], index[d]);
          }
      }

    std::vector<std::string> boundaries;
    for (unsigned int b = 0; b < mesh.domain.n_boundaries(); ++b)
      {
        const BoundaryCondition<dim> &condition = solver.boundary().condition(b);
        boundaries.push_back(internal::name_of(condition.kind) +
                             std::string(!mesh.domain.is_level_set(b) ? "" :
                                         condition.treatment == Treatment::wilw ?
                                                                        ", wilw" :
                                                                        ", conservative"));
      }
    identity = {
      {"cells", grid.cells},
      {"lower_corner", std::vector(&grid.lower[0], &grid.lower[0] + dim)},
      {"cell_size", std::vector(&grid.cell_size[0], &grid.cell_size[0] + dim)},
      {"periodic", grid.periodic},
      {"degree", solver.discretization().degree},
      {"space", solver.discretization().space == Space::tensor_product ? "Q" : "P"},
      {"variables", solver.equation().variables.conserved},
      {"fluxes", sample_fluxes(solver.equation(), grid)},
      {"active_cells", mesh.n_global_cells()},
      {"cell_hash", Utilities::MPI::sum(hash, mesh.communicator)},
      {"distances", sum_of_distances(mesh)},
      // The volumes of cut cells are those on the finest level, which a body's Cell size can set.
      {"quadrature", solver.follows_the_flow() && mesh.domain.moves() ? 3 : 2},
      {"volume", compute_volume(solver)},
      {"boundaries", boundaries}};
  }

  template <int dim>
  void
  Checkpointer<dim>::write(const std::string &path, const RunState &run) const
  {
    const unsigned int n_components = solver.equation().n_components;
    const std::vector<State> means = solver.union_means();
    const double *const solution = solver.solution().data();
    const CarriedValues carried = solver.carried_values();
    Json header = {
      {"writer", version()}, {"identity", identity}, {"solver", carried}, {"run", run.notes}};
    // Each run has the oldest format that can hold it, which earlier releases can read too.
    const bool is_refined = solver.mesh().is_refined();
    if (is_refined)
      header["split"] = solver.mesh().levels.split_cells();
    const std::size_t n_flow_numbers =
      n_components + n_cell_dofs * (1 + run.earlier_solution.has_value());
    if (const auto *const bytes = reinterpret_cast<const unsigned char *>(run.wall_gauges.data());
        run.n_gauge_numbers > 0)
      header["gauges"] = {{"per_cell", run.n_gauge_numbers},
                          {"walls", Utilities::encode_base64(
                                      {bytes, bytes + run.wall_gauges.size() * sizeof(double)})}};
    CheckpointFile::write(
      path,
      run.n_gauge_numbers > 0 ? 4 :
      has_bodies(carried)     ? 3 :
      is_refined              ? 2 :
                                1,
      std::move(header), share, n_flow_numbers + run.n_gauge_numbers,
      [&](const std::size_t i, double *numbers) {
        const unsigned int cell = solver.mesh().owned_cells()[i];
        const auto own_union = solver.boundary().internals().unions->find(cell);
        const State mean = own_union ? means[*own_union] : State();
        std::copy_n(run.cell_gauges.begin() + i * run.n_gauge_numbers, run.n_gauge_numbers,
                    numbers + n_flow_numbers);
        numbers = std::copy_n(&mean[0], n_components,
                              std::copy_n(solver.cell_values(cell), n_cell_dofs, numbers));
        if (run.earlier_solution)
          std::copy_n(run.earlier_solution->begin() + (solver.cell_values(cell) - solution),
                      n_cell_dofs, numbers);
      },
      solver.mesh().communicator);
  }

  template <int dim>
  RunState
  Checkpointer<dim>::read(const std::string &path) const
  {
    const CheckpointFile file(path, solver.mesh().communicator);
    const auto split = file.header.value("split", std::vector<CellNumber>());
    const auto carried = file.header.at("solver").get<CarriedValues>();
    const bool moves = solver.mesh().domain.moves();
    if (has_bodies(carried) && !moves)
      refuse_as_of(file, "bodies that move");
    if (!moves && (!solver.follows_the_flow() || split == solver.mesh().levels.split_cells()))
      return read_cells(file);
    // In another grid, the numbers would mean other cells.
    check_identity(file, identity, false);
    RunState run;
    solver.restore_mesh(split, carried, [&] { run = Checkpointer(solver).read_cells(file); });
    return run;
  }

  template <int dim>
  RunState
  Checkpointer<dim>::read_cells(const CheckpointFile &file) const
  {
    if (file.header.value("split", std::vector<CellNumber>()) != solver.mesh().levels.split_cells())
      refuse_as_of(file, "a mesh that is refined in another way");
    check_identity(file, identity);

    const unsigned int n_components = solver.equation().n_components;
    std::vector<double> entries(solver.solution().size());
    std::vector<State> means(solver.boundary().internals().unions->cells.size());
    RunState run;
    run.notes = file.header.at("run");
    if (const auto gauges = file.header.find("gauges"); gauges != file.header.end())
      {
        const std::vector<unsigned char> bytes = Utilities::decode_base64(gauges->at("walls"));
        run.wall_gauges.resize(bytes.size() / sizeof(double));
        std::copy_n(bytes.begin(), run.wall_gauges.size() * sizeof(double),
                    reinterpret_cast<unsigned char *>(run.wall_gauges.data()));
        run.n_gauge_numbers = gauges->at("per_cell");
        run.cell_gauges.resize(share.cells.size() * run.n_gauge_numbers);
      }
    const std::size_t n_flow_numbers =
      file.header.at("numbers_per_cell").get<std::size_t>() - run.n_gauge_numbers;
    if (n_flow_numbers > n_cell_dofs + n_components)
      run.earlier_solution = entries;
    const double *const solution = solver.solution().data();
    file.read(share, [&](const std::size_t i, const double *numbers) {
      const unsigned int cell = solver.mesh().owned_cells()[i];
      const std::size_t first = solver.cell_values(cell) - solution;
      std::copy_n(numbers, n_cell_dofs, &entries[first]);
      std::copy_n(numbers + n_flow_numbers, run.n_gauge_numbers,
                  run.cell_gauges.begin() + i * run.n_gauge_numbers);
      if (const auto own_union = solver.boundary().internals().unions->find(cell))
        std::copy_n(numbers + n_cell_dofs, n_components, &means[*own_union][0]);
      if (run.earlier_solution)
        std::copy_n(numbers + n_cell_dofs + n_components, n_cell_dofs,
                    &(*run.earlier_solution)[first]);
    });
    solver.restore(make_array_view(std::as_const(entries)), means,
                   file.header.at("solver").get<CarriedValues>());
    return run;
  }
} // namespace wilw::internal

namespace wilw
{
  template <int dim>
  void
  write_checkpoint(Solver<dim> &solver, const std::string &path)
  {
    internal::Checkpointer<dim>(solver).write(path, {});
  }

  template <int dim>
  void
  read_checkpoint(Solver<dim> &solver, const std::string &path)
  {
    internal::Checkpointer<dim>(solver).read(path);
  }

#define INSTANTIATE(dim)                                                                           \
  template class internal::Checkpointer<dim>;                                                      \
  template decltype(write_checkpoint<(dim)>) write_checkpoint<(dim)>;                              \
  template decltype(read_checkpoint<(dim)>) read_checkpoint<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
