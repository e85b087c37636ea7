#include <wilw/base/collective.h>
#include <wilw/io/field_writer.h>

#include <deal.II/base/utilities.h>

#include "boundary/boundary.h"
#include "mesh/cut/cut.h"
#include "shocks/point_limiter.h"
#include "viscous_samples.h"
#include "vtu.h"

namespace wilw
{
  namespace
  {
    std::string
    stem(const std::size_t frame)
    {
      return "solution_" + Utilities::int_to_string(frame, frame < 100000 ? 5 : 6);
    }

    /** Adds a frame in place, so that the cost does not grow with their number. False if the index
     * is not as it was left, or cannot grow. */
    bool
    add_to_index(const std::string &path, const double time, const std::size_t frame)
    {
      std::ostringstream alone;
      alone.precision(17);
      DataOutBase::write_pvd_record(alone, {{time, stem(frame) + ".pvtu"}});
      const std::string text = alone.str(),
                        addition = text.substr(text.rfind('\n', text.find("<DataSet")) + 1),
                        end = addition.substr(addition.find('\n') + 1);
      std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
      std::string found(end.size(), ' ');
      const auto place = file.seekg(-std::streamoff(end.size()), std::ios::end).tellg();
      if (!file.read(found.data(), found.size()) || found != end)
        return false;
      // Blanks make the room first, so that a full disk leaves the index valid.
      file.seekp(0, std::ios::end) << std::string(addition.size() - end.size(), ' ') << std::flush;
      return (file.seekp(place) << addition << std::flush).good();
    }

    /** The solution on the active cells and on the pieces. */
    template <int dim>
    class Picture : public internal::Lattices<dim>
    {
      using internal::Lattices<dim>::names;
      using internal::Lattices<dim>::patches;
      using internal::Lattices<dim>::vectors;

    public:
      using Field = typename FieldWriter<dim>::Field;

      Picture(Solver<dim> &solver, std::vector<Field> given_fields)
        : internal::Lattices<dim>(solver.mesh().levels)
        , solver(solver)
        , mesh(solver.mesh())
        , equation(solver.equation())
        , degree(solver.discretization().degree)
        , nodes(degree + 1)
        , more_fields(std::move(given_fields))
      {
        if (mesh.is_refined() || solver.follows_the_flow())
          more_fields.insert(
            more_fields.begin(),
            {"level", [&](const unsigned int cell, const auto &) { return mesh.level(cell); }});
        if (solver.discretization().steady)
          more_fields.push_back(
            {"residual", [&cells = mesh.owned_cells(), residuals = solver.cell_residuals()](
                           const unsigned int cell, const auto &) {
               return residuals[std::lower_bound(cells.begin(), cells.end(), cell) - cells.begin()];
             }});
        if (const auto *const viscous = internal::as_viscous_gas(equation))
          add_viscous_fields(*viscous);
        if (internal::riverbed_of(equation) != nullptr)
          more_fields.push_back({"water_level", [&](unsigned int, const auto &) {
                                   return in_hand[0] + in_hand[equation.n_components - 1];
                                 }});
        name_fields();
        add_cells();
        add_pieces();
        shade_schlieren();
      }

    private:
      void
      add_viscous_fields(const internal::ViscousGas<dim> &viscous)
      {
        more_fields.push_back({"temperature", [&](unsigned int, const auto &) {
                                 return viscous.temperature(in_hand);
                               }});
        for (int axis = dim == 2 ? 2 : 0; axis < 3 && dim > 1; ++axis)
          more_fields.push_back(
            {dim == 2 ? "vorticity" : std::string("vorticity_") + "xyz"[axis],
             [this, basis = GaussBasis(degree), a = (axis + 1) % 3,
              b = (axis + 2) % 3](const unsigned int cell, const Tensor<1, dim> &local) {
               const auto slopes =
                 internal::gradient_at(mesh, basis, 1 + dim, cell, solver.cell_values(cell), local);
               const auto slope = [&](const int of, const int along) {
                 return slopes[along][1 + of] - in_hand[1 + of] / in_hand[0] * slopes[along][0];
               };
               return (slope(b, a) - slope(a, b)) / in_hand[0];
             }});
      }

      /** For each component, whether its conserved variable is another than its primitive one. */
      std::vector<int>
      which_are_converted() const
      {
        std::vector<int> differs(equation.n_components);
        if (!mesh.owned_cells().empty())
          {
            // Off the state itself, in which a density of 1 or a velocity of 0 would hide that.
            State primitive = equation.to_primitive(combine(
              nodes.weights, solver.cell_values(mesh.owned_cells()[0]), equation.n_components));
            for (unsigned int c = 0; c < equation.n_components; ++c)
              primitive[c] += 1e-3 * (std::abs(primitive[c]) + 1);
            const State conserved = equation.to_conserved(primitive);
            for (unsigned int c = 0; c < equation.n_components; ++c)
              differs[c] = std::abs(conserved[c] - primitive[c]) > 1e-12 * std::abs(primitive[c]);
          }
        MPI_Allreduce(MPI_IN_PLACE, differs.data(), differs.size(), MPI_INT, MPI_MAX,
                      mesh.communicator);
        return differs;
      }

      /** A reader keeps one array of each name, so no two may be alike. */
      void
      name_fields()
      {
        const Variables &variables = equation.variables;
        const std::vector<int> is_converted = which_are_converted();
        for (const bool is_primitive : {true, false})
          for (unsigned int c = 0; c < equation.n_components; ++c)
            if (is_primitive || is_converted[c] || variables.conserved[c] != variables.primitive[c])
              {
                names.push_back((is_primitive ? variables.primitive : variables.conserved)[c]);
                sources.emplace_back(is_primitive, c);
              }
        names.emplace_back("schlieren");
        for (const Field &field : more_fields)
          names.push_back(field.name);
        if (gas != nullptr)
          names.emplace_back("mach");
        names = internal::made_distinct(names);
        if (variables.has_velocity && dim > 1)
          join_vectors();
      }

      /** A vector is named like its first component, up to the last underscore. If that name is
       * taken, the components stay scalars. */
      void
      join_vectors()
      {
        std::set<std::string> taken(names.begin(), names.end());
        for (unsigned int first = 0, last = dim - 1; last < sources.size(); ++first, ++last)
          if (sources[first].second == 1 &&
              sources[last] == std::pair<bool, unsigned int>(sources[first].first, dim))
            if (const std::string name = names[first].substr(0, names[first].rfind('_'));
                !name.empty() && (name == names[first] || taken.insert(name).second))
              vectors.emplace_back(first, last, name,
                                   DataComponentInterpretation::component_is_part_of_vector);
      }

      /** @p sample gives the state at the i-th point, and the gradient of its first component in
       * cell coordinates. */
      template <typename Sample>
      void
      add_patch(const unsigned int cell,
                const std::vector<Tensor<1, dim>> &lattice,
                const Sample &sample)
      {
        Table<2, float> &data = this->add(mesh.place(cell), lattice);
        internal::PointLimiter<dim> limiter(
          equation, nodes, solver.cell_values(cell),
          equation.coefficients_at(mesh.point(cell), solver.time()));
        for (unsigned int i = 0; i < lattice.size(); ++i)
          {
            const auto [unlimited, gradient] = sample(i);
            const State state = in_hand = limiter.apply(unlimited),
                        primitive = equation.to_primitive(state);
            for (unsigned int field = 0; field < sources.size(); ++field)
              this->set(field, i,
                        (sources[field].first ? primitive : state)[sources[field].second]);
            data(sources.size(), i) = divided(gradient, mesh.grid_of(cell).cell_size).norm();
            for (unsigned int f = 0; f < more_fields.size(); ++f)
              this->set(sources.size() + 1 + f, i, more_fields[f].value(cell, lattice[i]));
            if (gas != nullptr)
              data(names.size() - 1, i) = vector_part<dim>(primitive).norm() /
                                          std::sqrt(gas->gamma * primitive[dim + 1] / primitive[0]);
          }
      }

      void
      add_cells()
      {
        const GaussBasis basis(degree);
        const std::vector<Tensor<1, dim>> lattice = this->whole_cell(degree);
        std::vector<std::array<std::vector<double>, dim + 1>> shapes;
        for (const Tensor<1, dim> &point : lattice)
          {
            shapes.emplace_back()[dim] = basis.values(point);
            for (int d = 0; d < dim; ++d)
              shapes.back()[d] = basis.values<dim>(point, mesh.grid.neighbor({}, 2 * d + 1));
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
      add_pieces()
      {
        BoundaryFaceOperator<dim> &boundary = solver.boundary();
        boundary.internals().fit(solver.solution());
        const auto &unions = boundary.internals().cut.unions;
        for (unsigned int a = 0; a < unions.size(); ++a)
          for (const auto &lattice : unions[a].lattices)
            add_patch(unions[a].cell, lattice, [&](const unsigned int i) {
              constexpr double step = 1e-7;
              const State state = boundary.internals().reconstruct(a, lattice[i]);
              Tensor<1, dim> gradient;
              for (int d = 0; d < dim; ++d)
                gradient[d] = (boundary.internals().reconstruct(
                                 a, lattice[i] + step * face_normal<dim>(2 * d + 1))[0] -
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
        // Gradients are compared per cell, or the tiny cells at an edge would set the scale.
        std::pair<double, double> steepest_step(0, 0);
        double largest = 0;
        for (unsigned int p = 0; p < mesh.owned_cells().size(); ++p)
          for (unsigned int i = 0; i < patches[p].data.n_cols(); ++i)
            {
              const double gradient = patches[p].data(sources.size(), i);
              steepest_step = std::max(
                steepest_step, {gradient / (1U << mesh.level(mesh.owned_cells()[p])), gradient});
              largest = std::max<double>(largest, std::abs(patches[p].data(0, i)));
            }
        const bool is_here =
          steepest_step.first == Utilities::MPI::max(steepest_step.first, mesh.communicator);
        // The floor keeps round-off from showing.
        const double steepest = Utilities::MPI::max(
          std::max({is_here ? steepest_step.second : 0,
                    1e-6 * largest / mesh.levels.finest().cell_size.norm(), 1e-300}),
          mesh.communicator);
        for (auto &patch : patches)
          for (unsigned int i = 0; i < patch.data.n_cols(); ++i)
            patch.data(sources.size(), i) =
              std::exp(-15 * patch.data(sources.size(), i) / steepest);
      }

      Solver<dim> &solver;
      const ActiveMesh<dim> &mesh;
      const Equation<dim> &equation;
      const unsigned int degree;
      const GaussRule<dim> nodes;
      const internal::Euler<dim> *const gas = internal::as_euler(internal::carrier_of(equation));

      /** The state at the point whose fields are being set. */
      State in_hand;

      /** They follow the schlieren field. */
      std::vector<Field> more_fields;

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
    if (!frame_times.empty() && frame_times.back() == solver.progress())
      return;
    Picture<dim>(solver, more_fields)
      .write(directory, stem(frame_times.size()),
             DataOutBase::VtkFlags(solver.progress(), frame_times.size()),
             solver.mesh().communicator);
    frame_times.push_back(solver.progress());
    const std::string index = directory + "/solution.pvd";
    bool is_added = false;
    on_first_rank(solver.mesh().communicator, [&] {
      is_added =
        frame_times.size() > 1 && add_to_index(index, frame_times.back(), frame_times.size() - 1);
    });
    if (!Utilities::MPI::logical_or(is_added, solver.mesh().communicator))
      write_index();
  }

  template <int dim>
  const std::vector<double> &
  FieldWriter<dim>::times() const
  {
    return frame_times;
  }

  template <int dim>
  void
  FieldWriter<dim>::resume(std::vector<double> times)
  {
    frame_times = std::move(times);
    if (!frame_times.empty())
      write_index();
  }

  template <int dim>
  void
  FieldWriter<dim>::write_index() const
  {
    internal::write_file(solver.mesh().communicator, directory + "/solution.pvd",
                         [&](std::ostream &out) {
                           std::vector<std::pair<double, std::string>> series;
                           for (const double time : frame_times)
                             series.emplace_back(time, stem(series.size()) + ".pvtu");
                           DataOutBase::write_pvd_record(out, series);
                         });
  }

#define INSTANTIATE(dim) template class FieldWriter<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
