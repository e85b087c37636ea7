#include <wilw/base/collective.h>

#include "regrid.h"

#include "equations/admissible_share.h"
#include "mesh/cell_post.h"
#include "mesh/cut/moments.h"
#include "mesh/exchange.h"
#include "overlaps.h"

namespace wilw::internal
{
  namespace
  {
    /** Each rank takes its old unions apart, and sends the Moments to the owners of the new ones. A
     * union that neither loses nor gains fluid is copied. */
    template <int dim>
    class Transfer
    {
    public:
      Transfer(const Operator<dim> &from,
               const Solution &old_solution,
               PieceGraph<dim> &old_graph,
               Flow<dim> &new_flow,
               PieceGraph<dim> &new_graph)
        : from(from)
        , to(new_flow.dg)
        , old_solution(old_solution)
        , solution(new_flow.solution)
        , old_unions(*from.boundary.unions)
        , new_unions(*to.boundary.unions)
        , n_components(from.equation->n_components)
        , basis(from.settings.degree)
        , nodes(from.settings.degree + 1)
        , n_dofs(n_components * nodes.points.size())
        , overlaps(old_graph, to.mesh, new_graph)
        , is_set(to.mesh.n_local_cells())
        , post(
            to.mesh, blank().numbers.size(), [this](const unsigned int cell, const double *record) {
              Moments part = blank();
              std::copy_n(record, part.numbers.size(), part.numbers.begin());
              if (const auto [sum, is_new] = sums.try_emplace(cell, part); !is_new)
                sum->second.add(part);
            })
      {
      }

      double
      run()
      {
        const MPI_Comm communicator = to.mesh.communicator;
        std::vector<unsigned int> intact;
        collectively(communicator, [&] {
          for (const unsigned int cell : from.mesh.owned_cells())
            if (is_intact(cell))
              intact.push_back(cell);
            else
              take_apart(cell);
        });

        const std::vector<CellNumber> gainers =
          on_any_rank(std::exchange(addressees, {}), communicator);
        CellPost<dim> copies(
          to.mesh, n_dofs + n_components, [this](const unsigned int cell, const double *record) {
            std::copy_n(record, n_dofs, solution.of_cell(cell));
            if (const auto own_union = new_unions.find(cell))
              std::copy_n(record + n_dofs, n_components, &solution.union_means[*own_union][0]);
            is_set[cell] = true;
          });
        std::vector<double> record(n_dofs + n_components);
        for (const unsigned int cell : intact)
          if (std::binary_search(gainers.begin(), gainers.end(), from.mesh.number(cell)))
            take_apart(cell);
          else
            {
              const State mean = from.mean(old_solution, cell);
              std::copy_n(&mean[0], n_components,
                          std::copy_n(old_solution.of_cell(cell), n_dofs, record.begin()));
              copies.send(from.mesh.number(cell), record.data());
            }
        copies.flush();
        post.flush();

        for (auto &[cell, moments] : sums)
          assemble(cell, moments);
        double volume = 0;
        collectively(communicator, [&] {
          for (const unsigned int cell : to.mesh.owned_cells())
            if (volume += to.mesh.volume(cell); !is_set[cell])
              throw ComputationError("a finer mesh has fluid at " + to_text(to.mesh.point(cell)) +
                                     ", where the coarser had none. Give the boundary there a Cell "
                                     "size that resolves it");
        });
        return Utilities::MPI::sum(unmatched_volume, communicator) /
               Utilities::MPI::sum(volume, communicator);
      }

    private:
      using Overlap = typename Overlaps<dim>::Overlap;
      using Moments = internal::Moments<dim>;

      Moments
      blank() const
      {
        return {n_components, basis};
      }

      /** Those of an old cell, and of the pieces that are attached to it. */
      std::vector<Overlap>
      overlaps_of(const unsigned int cell)
      {
        std::vector<Overlap> found;
        overlaps.find(from.mesh.place(cell), {}, found);
        if (const auto own_union = old_unions.find(cell))
          for (const auto &[leaf, piece] : old_unions.members[*own_union]->pieces)
            overlaps.find(leaf, piece, found);
        return found;
      }

      /** Whether all of an old union stays with its cell. */
      bool
      is_intact(const unsigned int cell)
      {
        if (!old_unions.find(cell))
          return to.mesh.find(from.mesh.number(cell)) ||
                 to.mesh.levels.is_leaf(from.mesh.place(cell));
        const std::vector<Overlap> found = overlaps_of(cell);
        return std::all_of(found.begin(), found.end(), [&](const Overlap &overlap) {
          return overlap.owner == from.mesh.place(cell);
        });
      }

      void
      take_apart(const unsigned int cell)
      {
        const State mean = from.mean(old_solution, cell);
        std::vector<double> deviations(old_solution.of_cell(cell),
                                       old_solution.of_cell(cell) + n_dofs);
        for (unsigned int i = 0; i < n_dofs; ++i)
          deviations[i] -= mean[i / nodes.points.size()];
        std::map<GridCell<dim>, Moments> parts;
        for (const Overlap &overlap : overlaps_of(cell))
          {
            const GridCell<dim> source = from.mesh.place(cell);
            Moments &part =
              parts.try_emplace(overlap.owner, n_components, basis, mean).first->second;
            for_each_point(
              to.mesh.levels, overlap.leaf, overlap.piece, nodes, overlap.owner,
              [&](const auto &point, const auto &local, const double weight, bool) {
                const Tensor<1, dim> in_source =
                  source.center_of(overlap.leaf) + source.width_of(overlap.leaf) * point;
                part.add_point(local, weight,
                               combine(basis.values(in_source), deviations.data(), n_components));
              });
          }

        // The parts' rules give the union another mean than its own did; that is taken off.
        State excess;
        double volume = 0;
        for (const auto &[owner, part] : parts)
          {
            const CartesianGrid<dim> &grid = to.mesh.levels.grid(owner.level);
            const double unit = grid.circumference(owner.index) * grid.cell_volume();
            volume += unit * part.volume();
            for (unsigned int c = 0; c < n_components; ++c)
              excess[c] += unit * part.total(c);
          }
        excess /= volume;

        const double factor = admissible_factor(mean, excess, parts);
        for (auto &[owner, part] : parts)
          {
            for (unsigned int c = 0; c < n_components; ++c)
              part.change(c, excess[c], factor);
            post.send(addressees.emplace_back(*to.mesh.levels.number(owner)), part.numbers.data());
          }
      }

      /** The share of a polynomial's deviation from its @p mean that its @p parts can keep. */
      double
      admissible_factor(const State &mean,
                        const State &excess,
                        const std::map<GridCell<dim>, Moments> &parts) const
      {
        double factor = 1;
        for (const auto &[owner, part] : parts)
          {
            State deviation = -excess;
            for (unsigned int c = 0; c < n_components && part.volume() > 0; ++c)
              deviation[c] += part.total(c) / part.volume();
            factor = std::min(factor, admissible_share(*from.equation, mean, deviation));
          }
        return factor;
      }

      void
      assemble(const unsigned int cell, Moments &moments)
      {
        const auto own_union = new_unions.find(cell);
        const UnionMass<dim> *const mass = own_union ? &new_unions.masses[*own_union] : nullptr;
        unmatched_volume +=
          to.mesh.volume(cell) * std::abs(moments.volume() - (own_union ? mass->volume : 1));
        is_set[cell] = moments.volume() > 0;
        const State mean = moments.project(mass, with_radial_weights(nodes, to.mesh.widening(cell)),
                                           solution.of_cell(cell));
        if (own_union)
          solution.union_means[*own_union] = mean;
      }

      const Operator<dim> &from, &to;
      const Solution &old_solution;
      Solution &solution;
      const Unions<dim> &old_unions, &new_unions;
      const unsigned int n_components;
      const GaussBasis basis;
      const GaussRule<dim> nodes;
      const unsigned int n_dofs;
      Overlaps<dim> overlaps;

      /** The cells that this rank has sent Moments to. */
      std::vector<CellNumber> addressees;

      /** By the new cell. */
      std::map<unsigned int, Moments> sums;
      std::vector<bool> is_set;

      CellPost<dim> post;
      double unmatched_volume = 0;
    };
  } // namespace

  template <int dim>
  double
  transfer_solution(const Operator<dim> &from,
                    const Solution &solution,
                    PieceGraph<dim> &old_graph,
                    Flow<dim> &to,
                    PieceGraph<dim> &new_graph)
  {
    return Transfer<dim>(from, solution, old_graph, to, new_graph).run();
  }

#define INSTANTIATE(dim) template decltype(transfer_solution<(dim)>) transfer_solution<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
