#include "overlay.h"

#include "mesh/cut/moments.h"
#include "mesh/exchange.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim>
    class Overlay
    {
    public:
      Overlay(EarlierFlow<dim> &earlier, InitialProjection<dim> &filler, Flow<dim> &flow)
        : earlier(earlier)
        , filler(filler)
        , flow(flow)
        , mesh(flow.dg.mesh)
        , n_components(flow.dg.equation->n_components)
        , basis(flow.dg.settings.degree)
        , nodes(flow.dg.settings.degree + 1)
        , rule(flow.dg.settings.degree + 2)
      {
      }

      void
      project()
      {
        collectively(mesh.communicator, [&] {
          for (const unsigned int cell : mesh.owned_cells())
            project_on_cell(cell);
          flow.dg.face_operator.correct_projection(
            [&](const Point<dim> &point) { return sample(point, 0); }, flow.solution.owned());
          for (const Union<dim> &cell_union : flow.dg.boundary.cut.unions)
            for (unsigned int q = 0; q < cell_union.points.size(); ++q)
              sample(mesh.grid.wrapped(mesh.point(cell_union.cell, cell_union.points[q])),
                     mesh.volume(cell_union.cell) * cell_union.weights[q]);
        });
      }

      void
      keep_totals()
      {
        const State before = excess(), wanted = wanted_excess(before);
        // A start on the same cells must stay as it is.
        State sizes, magnitudes;
        for (const unsigned int cell : mesh.owned_cells())
          {
            const State mean = flow.dg.mean_of_cell(flow.solution, cell);
            sizes += mesh.volume(cell) * entrywise_abs(mean - earlier.ambient);
            magnitudes += mesh.volume(cell) * entrywise_abs(mean);
          }
        sizes = summed(sizes);
        magnitudes = summed(magnitudes);
        State shares, base = earlier.ambient;
        for (unsigned int c = 0; c < n_components; ++c)
          if (const double miss = wanted[c] - before[c]; std::abs(miss) > 1e-14 * magnitudes[c])
            {
              // A flow that is all but uniform is scaled as a whole.
              const bool is_uniform = std::abs(miss) > 0.1 * sizes[c];
              base[c] = is_uniform ? 0 : base[c];
              shares[c] = magnitudes[c] > 0 ? miss / (is_uniform ? magnitudes : sizes)[c] : 0;
            }
        if (shares.norm() == 0)
          return;

        std::vector<State> shifts;
        for (const unsigned int cell : mesh.owned_cells())
          {
            // A cell gives in proportion to what it has, and nothing if it has little to spare.
            const State mean = flow.dg.mean_of_cell(flow.solution, cell),
                        own = schur_product(
                          shares, entrywise_min(entrywise_abs(mean - base), entrywise_abs(mean)));
            shifts.push_back(flow.dg.equation->is_admissible(mean + 4 * own) ? own : State());
          }
        shift(shifts, ones());
        // That was not all of the miss, and the pieces have gained too.
        const State after = excess();
        State rest;
        for (unsigned int c = 0; c < n_components; ++c)
          rest[c] = after[c] != before[c] ? (wanted[c] - after[c]) / (after[c] - before[c]) : 0;
        shift(shifts, rest);
      }

    private:
      /** A cell is halved while it has at most so many parts that are too coarse. */
      static constexpr std::size_t most_parts = dim == 1 ? 1024 : dim == 2 ? 64 : 8;

      static State
      ones()
      {
        State state;
        std::fill_n(&state[0], max_components, 1);
        return state;
      }

      State
      summed(State state) const
      {
        MPI_Allreduce(MPI_IN_PLACE, &state[0], max_components, MPI_DOUBLE, MPI_SUM,
                      mesh.communicator);
        return state;
      }

      /** The point stands for this @p volume. */
      State
      sample(const Point<dim> &point, const double volume)
      {
        if (const std::optional<State> state = earlier.state_at(point))
          {
            widen(filler.scalar_range, (*state)[0]);
            ++n_covered;
            return *state;
          }
        const State state = filler.state_at(point);
        if (filling.empty())
          filling.push_back(state);
        filled_excess += volume * (state - earlier.ambient);
        filled_volume += volume;
        return state;
      }

      void
      project_on_cell(const unsigned int cell)
      {
        const Tensor<1, dim> &size = mesh.grid_of(cell).cell_size;
        const double widening = mesh.widening(cell);
        const State filled_before = filled_excess;
        const std::size_t n_before = n_covered;
        Moments<dim> moments(n_components, basis, earlier.ambient);

        static const auto corners = index_cube<dim>(0, 1);
        std::vector<Tensor<1, dim>> centers(1);
        for (double width = 1; !centers.empty(); width /= 2)
          {
            const auto fine =
              std::partition(centers.begin(), centers.end(), [&](const Tensor<1, dim> &center) {
                return earlier.finest_in(mesh.point(cell, center), 0.4999 * width * size) <
                       0.999 * width * *std::max_element(&size[0], &size[0] + dim);
              });
            const auto first =
              std::size_t(fine - centers.begin()) > most_parts ? centers.begin() : fine;
            for (auto center = first; center != centers.end(); ++center)
              for (unsigned int q = 0; q < rule.points.size(); ++q)
                {
                  const Tensor<1, dim> local = *center + width * rule.points[q];
                  const double weight = Utilities::fixed_power<dim>(width) * rule.weights[q] *
                                        radial_weight(widening, local);
                  moments.add_point(local, weight,
                                    sample(mesh.point(cell, local), mesh.volume(cell) * weight) -
                                      earlier.ambient);
                }
            centers.erase(first, centers.end());
            for (const Tensor<1, dim> &center : std::exchange(centers, {}))
              for (const Index<dim> &corner : corners)
                centers.push_back(center + width / 2 * to_tensor<dim>(corner) -
                                  width / 4 * to_tensor<dim>(uniform_index<dim>(1)));
          }
        if (n_covered > n_before)
          moments.project(nullptr, with_radial_weights(nodes, widening),
                          flow.solution.of_cell(cell));
        else
          filled_excess =
            filled_before +
            mesh.volume(cell) * (flow.dg.mean_of_cell(flow.solution, cell) - earlier.ambient);
      }

      /** Collective. */
      double
      volume() const
      {
        double sum = 0;
        for (const unsigned int cell : mesh.owned_cells())
          sum += mesh.volume(cell);
        for (const Union<dim> &cell_union : flow.dg.boundary.cut.unions)
          sum += mesh.volume(cell_union.cell) * cell_union.volume();
        return Utilities::MPI::sum(sum, mesh.communicator);
      }

      /** Collective. The integral of the solution less the ambient state. */
      State
      excess() const
      {
        flow.dg.boundary.fit(flow.solution.owned());
        State sum = flow.dg.boundary.integral_of_pieces();
        for (const Union<dim> &cell_union : flow.dg.boundary.cut.unions)
          sum -= mesh.volume(cell_union.cell) * cell_union.volume() * earlier.ambient;
        for (const unsigned int cell : mesh.owned_cells())
          sum += mesh.volume(cell) * (flow.dg.mean_of_cell(flow.solution, cell) - earlier.ambient);
        return summed(sum);
      }

      /** Collective. What that should be, or else the @p present one if it is not known exactly. */
      State
      wanted_excess(const State &present)
      {
        constexpr double round_off = 1e-12, of_quadrature = 1e-5;
        const auto &[content, check] = earlier.content_in(mesh.domain);
        const std::vector<State> fillings = of_all_ranks(filling, mesh.communicator);
        if (Utilities::MPI::sum(n_covered, mesh.communicator) == 0)
          throw InputError("the run that this one starts from covers none of its fluid; check the "
                           "Origin and the Axis of the Initial condition");
        const double own_volume = volume();
        State wanted = content.excess + summed(filled_excess);
        if (std::abs(content.volume - check.volume) < round_off * content.volume)
          {
            // The new cells' rules see a little more or less than the volume that is left to fill.
            const double unseen =
              own_volume - content.volume - Utilities::MPI::sum(filled_volume, mesh.communicator);
            if (!fillings.empty())
              wanted += unseen * (fillings[0] - earlier.ambient);
            else if (std::abs(unseen) < of_quadrature * own_volume)
              wanted -= unseen * earlier.ambient;
          }
        for (unsigned int c = 0; c < n_components; ++c)
          if (std::abs(content.excess[c] - check.excess[c]) > round_off * content.size[c])
            wanted[c] = present[c];
        return wanted;
      }

      void
      shift(const std::vector<State> &shifts, const State &factors)
      {
        const std::size_t n_nodes = nodes.points.size();
        for (std::size_t i = 0; i < shifts.size(); ++i)
          for (unsigned int entry = 0; entry < n_components * n_nodes; ++entry)
            flow.solution.of_cell(mesh.owned_cells()[i])[entry] +=
              factors[entry / n_nodes] * shifts[i][entry / n_nodes];
      }

      EarlierFlow<dim> &earlier;
      InitialProjection<dim> &filler;
      Flow<dim> &flow;
      const ActiveMesh<dim> &mesh;
      const unsigned int n_components;
      const GaussBasis basis;
      const GaussRule<dim> nodes, rule;

      /** On this rank: the samples that the earlier flow has given; and of the others, the first,
       * their excess over the ambient state, and their volume. */
      std::size_t n_covered = 0;
      std::vector<State> filling;
      State filled_excess;
      double filled_volume = 0;
    };
  } // namespace

  template <int dim>
  void
  overlay(EarlierFlow<dim> &earlier, InitialProjection<dim> &filler, Flow<dim> &flow)
  {
    Overlay<dim> work(earlier, filler, flow);
    work.project();
    work.keep_totals();
  }

#define INSTANTIATE(dim) template decltype(overlay<(dim)>) overlay<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
