#include "indicator.h"

#include "base/range.h"
#include "equations/passengers.h"
#include "mesh/exchange.h"

namespace wilw::internal
{
  namespace
  {
    /** Below this share of a component's magnitude, a mode is round-off. */
    constexpr double round_off_share = 1e-10;

    /** A block is 2 to the power of this many cells wide. */
    constexpr int block_levels = 3;

    template <int dim>
    class Indicator
    {
    public:
      explicit Indicator(const Flow<dim> &flow)
        : dg(flow.dg)
        , solution(flow.solution)
        , mesh(dg.mesh)
        , n_components(dg.equation->n_components)
        , basis(dg.settings.degree)
        , nodes(dg.settings.degree + 1)
        , face_means(std::size_t(2 * dim) * mesh.n_local_cells())
        , modes(mesh.n_local_cells())
        , jumps(modes)
      {
        const GaussRule<1> &line = basis.rule;
        for (unsigned int i = 0; i < line.points.size(); ++i)
          along_line.push_back({{basis.value(i, -0.5), basis.value(i, 0.5),
                                 line.weights[i] * legendre(dg.settings.degree, line.points[i][0]) *
                                   legendre(dg.settings.degree, 0.5)}});
        for (unsigned int cell = 0; cell < mesh.n_local_cells(); ++cell)
          for (int d = 0; d < dim; ++d)
            measure_lines(cell, d);
        add_jumps();
      }

      /** Collective. */
      std::vector<CellShares>
      shares(State &scales) const
      {
        const Blocks blocks = find_blocks();
        StateRange all = blocks.begin()->second;
        for (const auto &block : blocks)
          all.include(block.second);
        // By its own range, a component that is all but constant would show only its noise.
        const State magnitudes = dg.equation->magnitudes(all.largest());
        scales = entrywise_max(scales, all.share_of(magnitudes, n_components) * magnitudes);
        const bool has_local_scale = !dg.equation->variables.positive.empty();
        const Passengers<dim> *const passengers = passengers_of(*dg.equation);
        std::vector<CellShares> result;
        for (const unsigned int cell : mesh.owned_cells())
          {
            const State mean = combine(nodes.weights, solution.of_cell(cell), n_components);
            State local =
              has_local_scale ? dg.equation->magnitudes(entrywise_abs(mean)) : magnitudes;
            // A tracer's faint traces do not count as a thin gas does.
            if (passengers != nullptr)
              for (unsigned int c = passengers->first_tracer; c < passengers->end_of_tracers; ++c)
                local[c] = magnitudes[c] * local[0] / magnitudes[0];
            const StateRange &nearby = extremes_of_wave(blocks, block_of(mesh.place(cell)), scales);
            CellShares &own = result.emplace_back();
            for (unsigned int c = 0; c < n_components; ++c)
              if (const double scale = has_local_scale ? std::min(scales[c], local[c]) : scales[c];
                  scale > 0)
                own = {
                  std::max(own.unresolved,
                           (modes[cell][c] + jumps[cell][c] - round_off_share * local[c]) / scale),
                  std::max(own.nearby, (nearby.highest[c] - nearby.lowest[c]) / scale)};
          }
        return result;
      }

    private:
      /** By the level of their cells, and their place among the blocks of that level. */
      using Blocks = std::map<GridCell<dim>, StateRange>;

      static GridCell<dim>
      block_of(GridCell<dim> cell)
      {
        for (int &entry : cell.index)
          entry >>= block_levels;
        return cell;
      }

      /** Those of the wave that a @p block lies in. A block of twice the width holds more of the
       * same wave if its range is larger, but by no more than that of a parabola can be. */
      const StateRange &
      extremes_of_wave(const Blocks &blocks, GridCell<dim> block, const State &scales) const
      {
        constexpr double least_growth = 1.3, most_growth = 5;
        const StateRange *own = &blocks.at(block);
        while (block.level > 0)
          {
            const StateRange &wider = blocks.at(block = block.ancestor(block.level - 1));
            if (const double growth =
                  wider.share_of(scales, n_components) / own->share_of(scales, n_components);
                !(growth > least_growth && growth < most_growth))
              break;
            own = &wider;
          }
        return *own;
      }

      /** Collective. Those of all ranks. A block holds the finer cells in it too. */
      Blocks
      find_blocks() const
      {
        Blocks blocks;
        const auto add = [&](const GridCell<dim> &block, const StateRange &extremes) {
          blocks.try_emplace(block, extremes).first->second.include(extremes);
        };
        const std::size_t n_nodes = nodes.points.size();
        for (const unsigned int cell : mesh.owned_cells())
          {
            StateRange extremes;
            for (unsigned int c = 0; c < n_components; ++c)
              {
                const double *const first = solution.of_cell(cell) + c * n_nodes;
                const auto [lowest, highest] = std::minmax_element(first, first + n_nodes);
                extremes.highest[c] = *highest;
                extremes.lowest[c] = *lowest;
              }
            add(block_of(mesh.place(cell)), extremes);
          }
        const std::vector<std::pair<GridCell<dim>, StateRange>> own(blocks.begin(), blocks.end());
        for (const auto &[block, extremes] : of_all_ranks(own, mesh.communicator))
          for (unsigned int coarser = 0; coarser <= block.level; ++coarser)
            add(block.ancestor(coarser), extremes);
        return blocks;
      }

      State &
      face_mean(const unsigned int cell, const unsigned int face_no)
      {
        return face_means[std::size_t(2 * dim) * cell + face_no];
      }

      /** Takes the ends and the highest mode of each line of nodes in direction @p d. */
      void
      measure_lines(const unsigned int cell, const int d)
      {
        const unsigned int n = along_line.size(), stride = Utilities::pow(n, d),
                           n_nodes = nodes.points.size();
        for (unsigned int block = 0; block < n_nodes; block += n * stride)
          for (unsigned int first = block; first < block + stride; ++first)
            for (unsigned int c = 0; c < n_components; ++c)
              {
                std::array<double, 3> sums = {};
                for (unsigned int i = 0; i < n; ++i)
                  for (unsigned int j = 0; j < sums.size(); ++j)
                    sums[j] +=
                      along_line[i][j] * solution.of_cell(cell)[c * n_nodes + first + i * stride];
                for (const int side : {0, 1})
                  face_mean(cell, 2 * d + side)[c] +=
                    sums[side] * nodes.weights[first] / basis.rule.weights[0];
                modes[cell][c] = std::max(modes[cell][c], std::abs(sums[2]));
              }
      }

      void
      add_jumps()
      {
        const auto add = [&](const unsigned int cell, const State &jump) {
          jumps[cell] = entrywise_max(jumps[cell], entrywise_abs(jump));
        };
        for (const unsigned int cell : mesh.owned_cells())
          for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
            if (const auto number = mesh.levels.number(mesh.place(cell).neighbor(face_no)))
              if (const auto other = mesh.find(*number))
                add(cell, face_mean(cell, face_no) - face_mean(*other, face_no ^ 1U));
        for (const auto &face : mesh.level_faces())
          {
            State jump = face_mean(face.coarse, face.face_no);
            for (const unsigned int fine : face.fine)
              jump -= face_mean(fine, face.face_no ^ 1U) / static_cast<double>(face.fine.size());
            add(face.coarse, jump);
          }
      }

      const Operator<dim> &dg;
      const Solution &solution;
      const ActiveMesh<dim> &mesh;
      const unsigned int n_components;
      const GaussBasis basis;
      const GaussRule<dim> nodes;

      /** Each node's weight in a line's two ends, and in its highest mode's value there. */
      std::vector<std::array<double, 3>> along_line;

      std::vector<State> face_means;

      /** The largest of each cell. */
      std::vector<State> modes, jumps;
    };
  } // namespace

  template <int dim>
  std::vector<CellShares>
  measure_cells(Flow<dim> &flow, State &scales)
  {
    flow.solution.values.update_ghost_values();
    return Indicator<dim>(flow).shares(scales);
  }

#define INSTANTIATE(dim) template decltype(measure_cells<(dim)>) measure_cells<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
