#include <wilw/base/collective.h>
#include <wilw/io/field_writer.h>

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include "files.h"
#include "mesh/strip.h"

namespace wilw
{
  namespace
  {
    using VectorRanges =
      std::vector<std::tuple<unsigned int,
                             unsigned int,
                             std::string,
                             DataComponentInterpretation::DataComponentInterpretation>>;

    /** The solution on lattices of points, in deal.II's form for output. */
    template <int dim>
    class Picture
    {
    public:
      explicit Picture(Solver<dim> &solver)
        : mesh(solver.mesh())
        , equation(solver.equation())
        , degree(solver.discretization().degree)
      {
        name_fields();
        add_cells(solver);
        add_strip(solver);
        shade_schlieren();
      }

      std::vector<DataOutBase::Patch<dim, dim>> patches;
      std::vector<std::string> names;
      VectorRanges vectors;

    private:
      void
      name_fields()
      {
        const Variables &variables = equation.variables;
        for (const auto *list : {&variables.primitive, &variables.conserved})
          for (unsigned int c = 0; c < list->size(); ++c)
            if (const std::string &name = (*list)[c];
                std::count(names.begin(), names.end(), name) == 0)
              {
                if (variables.has_velocity && c == 1 && dim > 1)
                  vectors.emplace_back(names.size(), names.size() + dim - 1,
                                       name.substr(0, name.rfind('_')),
                                       DataComponentInterpretation::component_is_part_of_vector);
                names.push_back(name);
                sources.emplace_back(list == &variables.primitive, c);
              }
        names.emplace_back("schlieren");
      }

      /** @p sample gives the state at the i-th point, and the gradient of its first component in
       * cell coordinates. */
      template <typename Sample>
      void
      add_patch(const unsigned int cell,
                const std::vector<Tensor<1, dim>> &lattice,
                const Sample &sample)
      {
        DataOutBase::Patch<dim, dim> &patch = patches.emplace_back();
        patch.patch_index = patches.size() - 1;
        patch.reference_cell = ReferenceCells::get_hypercube<dim>();
        patch.n_subdivisions = degree;
        patch.points_are_available = true;
        patch.data.reinit(names.size() + dim, lattice.size());
        for (unsigned int i = 0; i < lattice.size(); ++i)
          {
            const auto [state, gradient] = sample(i);
            const State primitive = equation.to_primitive(state);
            for (unsigned int field = 0; field < sources.size(); ++field)
              patch.data(field, i) =
                (sources[field].first ? primitive : state)[sources[field].second];
            patch.data(sources.size(), i) = divided(gradient, mesh.grid.cell_size).norm();
            const Point<dim> point = mesh.grid.point(mesh.index(cell), lattice[i]);
            for (int d = 0; d < dim; ++d)
              patch.data(names.size() + d, i) = point[d];
          }
      }

      void
      add_cells(const Solver<dim> &solver)
      {
        const GaussBasis basis(degree);
        std::vector<Tensor<1, dim>> lattice;
        std::vector<std::array<std::vector<double>, dim + 1>> shapes;
        for (const Index<dim> &index : index_cube<dim>(0, degree))
          {
            lattice.push_back(to_tensor<dim>(index) / static_cast<double>(degree) -
                              0.5 * to_tensor<dim>(uniform_index<dim>(1)));
            shapes.emplace_back()[dim] = basis.values(lattice.back());
            for (int d = 0; d < dim; ++d)
              shapes.back()[d] =
                basis.values<dim>(lattice.back(), mesh.grid.neighbor({}, 2 * d + 1));
          }
        for (const unsigned int cell : mesh.owned_cells())
          add_patch(cell, lattice, [&](const unsigned int i) {
            Tensor<1, dim> gradient;
            for (int d = 0; d < dim; ++d)
              gradient[d] = combine(shapes[i][d], solver.cell_values(cell), 1)[0];
            return std::make_pair(
              combine(shapes[i][dim], solver.cell_values(cell), equation.n_components), gradient);
          });
      }

      void
      add_strip(Solver<dim> &solver)
      {
        BoundaryFaceOperator<dim> &boundary = solver.boundary();
        boundary.fit(solver.solution());
        const auto &attachments = boundary.strip().attachments;
        for (unsigned int a = 0; a < attachments.size(); ++a)
          for (const auto &lattice : attachments[a].lattices)
            add_patch(attachments[a].cell, lattice, [&](const unsigned int i) {
              constexpr double step = 1e-7;
              const State state = boundary.reconstruct(a, lattice[i]);
              Tensor<1, dim> gradient;
              for (int d = 0; d < dim; ++d)
                gradient[d] =
                  (boundary.reconstruct(a, lattice[i] + step * face_normal<dim>(2 * d + 1))[0] -
                   state[0]) /
                  step;
              return std::make_pair(state, gradient);
            });
      }

      /** From the size of the gradient to a shade: 1 where the flow is uniform, near 0 at the
       * steepest front. */
      void
      shade_schlieren()
      {
        double steepest = 0, largest = 0;
        for (unsigned int p = 0; p < mesh.owned_cells().size(); ++p)
          for (unsigned int i = 0; i < patches[p].data.n_cols(); ++i)
            {
              steepest = std::max<double>(steepest, patches[p].data(sources.size(), i));
              largest = std::max<double>(largest, std::abs(patches[p].data(0, i)));
            }
        // The floor keeps round-off from showing.
        steepest = Utilities::MPI::max(
          std::max({steepest, 1e-6 * largest / mesh.grid.cell_size.norm(), 1e-300}),
          mesh.communicator);
        for (auto &patch : patches)
          for (unsigned int i = 0; i < patch.data.n_cols(); ++i)
            patch.data(sources.size(), i) =
              std::exp(-15 * patch.data(sources.size(), i) / steepest);
      }

      const ActiveMesh<dim> &mesh;
      const Equation<dim> &equation;
      const unsigned int degree;

      /** For each field, whether it is primitive, and its component. */
      std::vector<std::pair<bool, unsigned int>> sources;
    };
  } // namespace

  template <int dim>
  FieldWriter<dim>::FieldWriter(Solver<dim> &solver, std::string directory)
    : solver(solver)
    , directory(std::move(directory))
  {
  }

  template <int dim>
  void
  FieldWriter<dim>::write()
  {
    if (!series.empty() && series.back().first == solver.time())
      return;
    const MPI_Comm communicator = solver.mesh().communicator;
    const Picture<dim> picture(solver);
    DataOutBase::VtkFlags flags(solver.time(), series.size(), false,
                                decltype(flags.compression_level)::best_speed);

    const std::string stem = "solution_" + Utilities::int_to_string(series.size(), 5);
    const auto piece = [&](const unsigned int rank) {
      return stem + "." + std::to_string(rank) + ".vtu";
    };
    collectively(communicator, [&] {
      if (!picture.patches.empty())
        internal::write_file(
          directory + "/" + piece(Utilities::MPI::this_mpi_process(communicator)),
          [&](std::ostream &out) {
            DataOutBase::write_vtu(picture.patches, picture.names, picture.vectors, flags, out);
          });
    });

    std::vector<int> has_piece(Utilities::MPI::n_mpi_processes(communicator));
    const int own = !picture.patches.empty();
    MPI_Gather(&own, 1, MPI_INT, has_piece.data(), 1, MPI_INT, 0, communicator);
    series.emplace_back(solver.time(), stem + ".pvtu");
    on_first_rank(communicator, [&] {
      std::vector<std::string> pieces;
      for (unsigned int rank = 0; rank < has_piece.size(); ++rank)
        if (has_piece[rank])
          pieces.push_back(piece(rank));
      internal::write_file(directory + "/" + stem + ".pvtu", [&](std::ostream &out) {
        DataOutBase::write_pvtu_record(out, pieces, picture.names, picture.vectors, flags);
      });
      internal::write_file(directory + "/solution.pvd",
                           [&](std::ostream &out) { DataOutBase::write_pvd_record(out, series); });
    });
  }

#define INSTANTIATE(dim) template class FieldWriter<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
