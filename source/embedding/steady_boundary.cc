// The boundary's code works on SIMD vectors and not on Sacado's numbers, so its Jacobian comes from
// central differences. Those are exact for a linear law, and else right to about 1e-10. A row reads
// only cells within some reach, so cells that are twice as far apart are changed together.

#include <wilw/embedding/steady_boundary.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe.h>

#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/vector.hpp>

#include "boundary/boundary.h"
#include "equations/jacobian/linearity.h"

namespace wilw
{
  template <int dim>
  struct SteadyBoundary<dim>::Implementation
  {
    using Dofs = std::vector<types::global_dof_index>;

    /** An owned cell that has a face of wilw's. */
    struct Row
    {
      Index<dim> index;
      Dofs dofs;

      /** Each with its number in the cell, and in the boundary operator. */
      std::vector<std::pair<unsigned int, unsigned int>> faces;
      std::optional<unsigned int> own_union;
    };

    Implementation(const Embedding<dim> &embedding, const double time)
      : faces(embedding.boundary())
      , boundary(faces.internals())
      , mesh(boundary.mesh)
      , element(boundary.dof_handler.get_fe())
      , owned(boundary.dof_handler.locally_owned_dofs())
      , n_dofs(element.n_dofs_per_cell())
      , time(time)
    {
      if (mesh.is_refined() || boundary.equation.diffusion || (dim == 3 && boundary.unions->exist))
        throw InputError("a SteadyBoundary needs a mesh of one level, a law without diffusion and, "
                         "in 3D, WILW on all boundaries; else step in time with the Embedding");
      for (const auto &cell : boundary.dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            const unsigned int number = cell->active_cell_index();
            Row row{mesh.index(number), Dofs(n_dofs), {}, boundary.unions->find(number)};
            cell->get_dof_indices(row.dofs);
            for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
              if (embedding.serves(cell, face_no))
                row.faces.emplace_back(face_no, faces.face_index(number, face_no));
            if (!row.faces.empty())
              rows.push_back(row);
            own_cells[row.index] = std::move(row.dofs);
          }
      set_weights();
      find_reach();
      find_columns();
    }

    double
    shape(const unsigned int i, const Tensor<1, dim> &local) const
    {
      return element.shape_value(i, Point<dim>(local + to_tensor<dim>(uniform_index<dim>(1)) / 2));
    }

    void
    set_weights()
    {
      const double volume = mesh.grid.cell_volume();
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        {
          const GaussRule<dim> rule(boundary.settings.n_face_points, face_no);
          for (std::size_t q = 0; q < rule.points.size(); ++q)
            for (unsigned int i = 0; i < n_dofs; ++i)
              of_faces[face_no].push_back(rule.weights[q] * shape(i, rule.points[q]) * volume /
                                          mesh.grid.cell_size[face_no / 2]);
        }
      const GaussRule<dim> rule(boundary.degree + 1);
      for (const Index<dim> &mode : index_cube<dim>(0, boundary.degree))
        for (unsigned int i = 0; i < n_dofs; ++i)
          {
            double &sum = of_modes.emplace_back();
            for (std::size_t q = 0; q < rule.points.size(); ++q)
              sum += volume * rule.weights[q] * shape(i, rule.points[q]) *
                     tensor_product<dim>(legendre, mode, rule.points[q], {});
          }
    }

    /** Two unions that meet are at most their two lengths apart. */
    void
    find_reach()
    {
      int reach = 0;
      for (const internal::Union<dim> &own : boundary.cut.unions)
        if (!boundary.unions->find(own.cell))
          reach = std::max(reach, internal::wilw_reach());
        else
          for (const internal::SurfacePoint<dim> &point : own.surface)
            for (int d = 0; d < dim; ++d)
              reach = std::max<int>(reach, 2 * std::lround(std::abs(point.point[d])) + 1);
      reach = Utilities::MPI::max(reach, mesh.communicator);
      for (int d = 0; d < dim; ++d)
        {
          const int n_cells = mesh.grid.cells[d];
          for (periods[d] = 2 * reach + 1;
               mesh.grid.periodic[d] && periods[d] < n_cells && n_cells % periods[d] != 0;)
            ++periods[d];
          periods[d] = std::min(periods[d], n_cells);
        }
      offsets = index_cube<dim>(-reach, reach);
    }

    Index<dim>
    wrapped(Index<dim> index) const
    {
      for (int d = 0; d < dim; ++d)
        if (const int n = mesh.grid.cells[d]; mesh.grid.periodic[d])
          index[d] = (index[d] % n + n) % n;
      return index;
    }

    Index<dim>
    colour_of(Index<dim> index) const
    {
      for (int d = 0; d < dim; ++d)
        index[d] %= periods[d];
      return index;
    }

    /** All ranks learn the unknowns of the cells that any row can read. */
    void
    find_columns()
    {
      std::vector<Index<dim>> places(rows.size());
      std::transform(rows.begin(), rows.end(), places.begin(), std::mem_fn(&Row::index));
      std::map<Index<dim>, Dofs> near;
      for (const auto &of_rank : Utilities::MPI::all_gather(mesh.communicator, places))
        for (const Index<dim> &place : of_rank)
          for (const Index<dim> &offset : offsets)
            if (const auto cell = own_cells.find(wrapped(shifted<dim>(place, offset)));
                cell != own_cells.end())
              near.insert(*cell);
      for (const auto &of_rank : Utilities::MPI::all_gather(mesh.communicator, near))
        columns.insert(of_rank.begin(), of_rank.end());
      for (const auto &[index, dofs] : columns)
        if (std::vector<const Dofs *> &own = colours[colour_of(index)]; near.count(index) > 0)
          own.push_back(&dofs);
    }

    /** Row after row. */
    std::vector<double>
    terms(const std::vector<double> &solution)
    {
      boundary.update(make_array_view(solution), Stage(), false);
      const unsigned int n_components = boundary.equation.n_components,
                         n_modes = n_dofs / n_components;
      std::vector<double> result(rows.size() * n_dofs);
      double *sums = result.data();
      for (const Row &row : rows)
        {
          for (const auto &[face_no, face] : row.faces)
            for (unsigned int q = 0; q < faces.n_face_points(); ++q)
              {
                const State flux = faces.normal_flux(face, q);
                for (unsigned int i = 0; i < n_dofs; ++i)
                  sums[i] -= of_faces[face_no][q * n_dofs + i] * flux[component_of(i)];
              }
          for (unsigned int i = 0; i < n_dofs && row.own_union; ++i)
            for (unsigned int mode = 0; mode < n_modes; ++mode)
              sums[i] += of_modes[mode * n_dofs + i] *
                         boundary.union_terms()[*row.own_union * (n_dofs + n_components) +
                                                component_of(i) * n_modes + mode];
          sums += n_dofs;
        }
      return result;
    }

    unsigned int
    component_of(const unsigned int i) const
    {
      return element.system_to_component_index(i).first;
    }

    /** Reads the data. Returns the length of a difference in each component. */
    State
    begin(const std::vector<double> &solution)
    {
      boundary.begin_step(time, 1e-6 * std::max(std::abs(time), 1.), 0);
      State sizes = largest_of(solution);
      sizes = boundary.equation.magnitudes(entrywise_max(sizes, faces.largest_data()));
      MPI_Allreduce(MPI_IN_PLACE, &sizes[0], max_components, MPI_DOUBLE, MPI_MAX,
                    mesh.communicator);
      // A linear law has no error of truncation, so there a long one has the least round-off.
      const double share = internal::is_linear(boundary.equation) ? 1 : 1e-6;
      for (unsigned int c = 0; c < max_components; ++c)
        sizes[c] = share * (sizes[c] > 0 ? sizes[c] : 1);
      return sizes;
    }

    State
    largest_of(const std::vector<double> &vector) const
    {
      State largest;
      for (const auto &[index, dofs] : own_cells)
        for (unsigned int i = 0; i < n_dofs; ++i)
          largest[component_of(i)] =
            std::max(largest[component_of(i)], std::abs(vector[owned.index_within_set(dofs[i])]));
      MPI_Allreduce(MPI_IN_PLACE, &largest[0], max_components, MPI_DOUBLE, MPI_MAX,
                    mesh.communicator);
      return largest;
    }

    const BoundaryFaceOperator<dim> &faces;
    internal::Boundary<dim> &boundary;
    const ActiveMesh<dim> &mesh;
    const FiniteElement<dim> &element;
    const IndexSet owned;
    const unsigned int n_dofs;
    const double time;
    std::vector<Row> rows;
    std::map<Index<dim>, Dofs> own_cells, columns;

    /** The columns that are changed together; of those, this rank's. */
    std::map<Index<dim>, std::vector<const Dofs *>> colours;
    Index<dim> periods;
    std::vector<Index<dim>> offsets;

    /** The integrals of the shape functions: by point of each face, and by Legendre mode. */
    std::array<std::vector<double>, 2 * dim> of_faces;
    std::vector<double> of_modes;
  };

  template <int dim>
  SteadyBoundary<dim>::SteadyBoundary(const Embedding<dim> &embedding, const double time)
    : implementation(std::make_unique<Implementation>(embedding, time))
    , entries(implementation->owned)
  {
    // Newton's method needs a smooth residual, and its first guesses would look like shocks.
    embedding.rest_guard();
  }

  template <int dim>
  SteadyBoundary<dim>::~SteadyBoundary() = default;

  template <int dim>
  void
  SteadyBoundary<dim>::add_terms(const std::vector<double> &solution,
                                 const double factor,
                                 const ArrayView<double> &sums)
  {
    Implementation &self = *implementation;
    self.begin(solution);
    const std::vector<double> terms = self.terms(solution);
    auto term = terms.begin();
    for (const auto &row : self.rows)
      for (const types::global_dof_index dof : row.dofs)
        sums[self.owned.index_within_set(dof)] += factor * *term++;
  }

  template <int dim>
  void
  SteadyBoundary<dim>::add_derivative(const std::vector<double> &solution,
                                      const std::vector<double> &direction,
                                      const ArrayView<double> &sums)
  {
    const double size =
      divided(implementation->largest_of(direction), implementation->begin(solution)).norm();
    for (const double sign : {-1., 1.})
      if (size > 0)
        {
          std::vector<double> moved = solution;
          for (std::size_t i = 0; i < moved.size(); ++i)
            moved[i] += sign / size * direction[i];
          add_terms(moved, 0.5 * sign * size, sums);
        }
  }

  template <int dim>
  auto
  SteadyBoundary<dim>::jacobian_at(std::vector<double> solution) -> Jacobian
  {
    Implementation &self = *implementation;
    const State lengths = self.begin(solution);
    const std::vector<double> given = solution;

    // For each colour and row, the one cell that it can read.
    std::map<Index<dim>, std::vector<const typename Implementation::Dofs *>> read;
    for (const auto &[colour, cells] : self.colours)
      read[colour].resize(self.rows.size());
    for (std::size_t r = 0; r < self.rows.size(); ++r)
      for (const Index<dim> &offset : self.offsets)
        if (const auto cell =
              self.columns.find(self.wrapped(shifted<dim>(self.rows[r].index, offset)));
            cell != self.columns.end())
          read[self.colour_of(cell->first)][r] = &cell->second;

    Jacobian jacobian;
    for (const auto &[colour, cells] : self.colours)
      for (unsigned int j = 0; j < self.n_dofs; ++j)
        {
          const double length = lengths[self.component_of(j)];
          const auto move = [&, &cells = cells](const double change) -> std::vector<double> & {
            for (const auto *const dofs : cells)
              {
                const auto place = self.owned.index_within_set((*dofs)[j]);
                solution[place] = given[place] + change;
              }
            return solution;
          };
          const std::vector<double> above = self.terms(move(length)),
                                    below = self.terms(move(-length));
          move(0);
          const auto &sources = read[colour];
          for (std::size_t i = 0; i < above.size(); ++i)
            if (const auto *const source = sources[i / self.n_dofs]; source && above[i] != below[i])
              jacobian.entries.push_back({self.rows[i / self.n_dofs].dofs[i % self.n_dofs],
                                          (*source)[j], (above[i] - below[i]) / (2 * length)});
        }
    return jacobian;
  }

#define INSTANTIATE(dim) template class SteadyBoundary<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
