// Reads an earlier run's last checkpoint, for a run that starts from it.

#include <wilw/io/case.h>
#include <wilw/io/diagnostics.h>

#include <deal.II/numerics/rtree.h>

#include "base/text.h"
#include "equations/admissible_share.h"
#include "mesh/cut/piece_graph.h"
#include "mesh/exchange.h"
#include "old_frame.h"
#include "output/checkpoints/checkpointer.h"
#include "output/checkpoints/stored_mesh.h"
#include "output/output_directory.h"
#include "solver/earlier_flow.h"

#include <boost/algorithm/string.hpp>

namespace wilw::internal
{
  namespace
  {
    /** The run is set up again from its own parameters, which gives its geometry. Then every rank
     * gets all of its polynomials, since the new mesh may want any of them. */
    template <int from, int dim>
    class EarlierRun final : public EarlierFlow<dim>
    {
      using Content = typename EarlierFlow<dim>::Content;

    public:
      EarlierRun(const Problem<dim> &problem,
                 const Case<from> &old,
                 const std::string &checkpoint,
                 const MPI_Comm communicator)
        : equation(*problem.equation)
        , box(box_of(problem.grid))
        , frame(old.problem.grid, problem.grid, *problem.start)
        , basis(old.discretization.degree)
        , n_components(old.problem.equation->n_components)
        , n_nodes(Utilities::pow(old.discretization.degree + 1, from))
        , solver(with_stored_mesh(
                   of_same_law(old.problem), old.discretization, {checkpoint}, communicator),
                 old.discretization,
                 communicator)
      {
        const RunState run = Checkpointer<from>(solver).read(checkpoint);
        if (!run.notes.at("steady") &&
            (old.discretization.steady || solver.time() < old.settings.end_time))
          this->warnings.push_back("the run in '" + problem.start->directory +
                                   "' had not reached its end or a steady state; this one starts "
                                   "from its last checkpoint");
        graph.emplace(solver.mesh(), old.discretization.degree, solver.mesh().domain, nullptr);
        graph->parts_edges = old.discretization.steady;
        gather_cells();
        find_features();
      }

      std::optional<State>
      state_at(const Point<dim> &point) override
      {
        const OldFrame::Image image = frame.pull(resized<3, dim>(point));
        const Point<from> old(resized<from>(image.point));
        const Levels<from> &levels = solver.mesh().levels;
        if (box_of(levels.grid(0)).square_distance(old) >
            1e-20 * levels.finest().cell_size.norm_square())
          return {};
        GridCell<from> place = levels.leaf_at(old);
        const Cell *cell = find(place);
        if (cell == nullptr && solver.mesh().domain.contains(old))
          if (const auto &cut = graph->cell(place).cut; cut && !cut->pieces.empty())
            if (const auto owner = graph->owner(
                  place, cut->piece_at(levels.grid(place.level).local(place.index, old))))
              cell = find(place = *owner);
        if (cell == nullptr)
          return {};

        basis.set_values(levels.grid(place.level).local(place.index, old), {}, shapes.data());
        State deviation;
        for (unsigned int c = 0; c < n_components; ++c)
          for (unsigned int i = 0; i < n_nodes; ++i)
            deviation[c] += shapes[i] * (values[cell->first + c * n_nodes + i] - cell->mean[c]);
        if (!solver.equation().is_admissible(cell->mean + deviation))
          deviation *= admissible_share(solver.equation(), cell->mean, deviation);
        return frame.turned(cell->mean + deviation, image.directions, equation.variables);
      }

      double
      finest_in(const Point<dim> &center, const Tensor<1, dim> &half_size) const override
      {
        const Point<from> middle(resized<from>(frame.pull(resized<3, dim>(center)).point));
        const Tensor<1, from> reach = resized<from>(frame.pull_size(resized<3>(half_size)));
        const auto is_in_box =
          boost::geometry::index::intersects(BoundingBox<from>({middle - reach, middle + reach}));
        for (unsigned int level = features.size(); level-- > 0;)
          if (features[level].qbegin(is_in_box) != features[level].qend())
            {
              const Tensor<1, from> &size = solver.mesh().levels.grid(level).cell_size;
              return *std::max_element(&size[0], &size[0] + from);
            }
        return std::numeric_limits<double>::infinity();
      }

      const std::array<Content, 2> &
      content_in(const Domain<dim> &fluid) override
      {
        if (!contents)
          contents = {{measure(fluid, 0), measure(fluid, 1)}};
        return *contents;
      }

    private:
      /** With its union. */
      struct Cell
      {
        CellNumber number;
        State mean;
        double volume;

        /** Its place in `values`. */
        std::size_t first;
      };

      /** Throws an InputError unless the @p old problem has the new one's law. */
      const Problem<from> &
      of_same_law(const Problem<from> &old) const
      {
        const Equation<from> &other = *old.equation;
        const auto scalars = [](const Variables &variables, const int n_directions) {
          std::vector<std::string> names = variables.conserved;
          names.erase(names.begin() + 1,
                      names.begin() + 1 + (variables.has_velocity ? n_directions : 0));
          return names;
        };
        if (scalars(other.variables, from) != scalars(equation.variables, dim))
          throw InputError("it is of another equation, with the variables " +
                           boost::join(other.variables.conserved, ", ") +
                           ". Set the same Equation here, or start from another run");
        // The same conserved variables must mean the same pressure.
        State state;
        std::fill_n(&state[0], other.n_components, 1);
        state = other.to_conserved(state);
        const State own = frame.turned(state, axes_along(face_normal<3>(1)), equation.variables);
        if (equation.variables.has_velocity && equation.n_coefficients == 0 &&
            std::abs(other.wave_speeds(state)[0] / equation.wave_speeds(own)[0] - 1) > 1e-9)
          throw InputError(
            "its equation has other constants, such as Gamma. Set the same ones here");
        return old;
      }

      const Cell *
      find(const GridCell<from> &place) const
      {
        const CellNumber number = *solver.mesh().levels.number(place);
        const auto cell = std::partition_point(
          cells.begin(), cells.end(), [&](const Cell &own) { return own.number < number; });
        return cell != cells.end() && cell->number == number ? &*cell : nullptr;
      }

      void
      gather_cells()
      {
        const ActiveMesh<from> &mesh = solver.mesh();
        const Boundary<from> &boundary = solver.boundary().internals();
        const GaussRule<from> nodes(solver.discretization().degree + 1);
        const std::vector<State> union_means = solver.union_means();
        for (const unsigned int cell : mesh.owned_cells())
          {
            const double *const own = solver.cell_values(cell);
            const auto with_pieces = boundary.cut.find(cell),
                       conservative = boundary.unions->find(cell);
            cells.push_back({mesh.number(cell),
                             conservative ?
                               union_means[*conservative] :
                               combine(with_radial_weights(nodes, mesh.widening(cell)).weights, own,
                                       n_components),
                             mesh.volume(cell) *
                               (1 + (with_pieces ? boundary.cut.unions[*with_pieces].volume() : 0)),
                             0});
            values.insert(values.end(), own, own + n_components * n_nodes);
          }
        cells = of_all_ranks(cells, mesh.communicator);
        values = of_all_ranks(values, mesh.communicator);
        for (std::size_t i = 0; i < cells.size(); ++i)
          cells[i].first = i * n_components * n_nodes;
        std::sort(cells.begin(), cells.end(),
                  [](const Cell &a, const Cell &b) { return a.number < b.number; });

        // The cell that lies farthest along the diagonal is the least likely to be disturbed.
        const auto height = [&](const Cell &cell) {
          return mesh.levels.point(mesh.levels.cell(cell.number)) *
                 to_tensor<from>(uniform_index<from>(1));
        };
        old_ambient =
          std::max_element(cells.begin(), cells.end(), [&](const Cell &a, const Cell &b) {
            return height(a) < height(b);
          })->mean;
        this->ambient =
          frame.turned(old_ambient, frame.spreads(0)[0].directions, equation.variables);

        // WILW's pieces and the ledgers of a body that moves hold a little that no cell's mean has.
        State rest = compute_totals(solver) - compute_volume(solver) * old_ambient, size;
        for (const Cell &cell : cells)
          {
            rest -= cell.volume * (cell.mean - old_ambient);
            size += cell.volume * entrywise_abs(cell.mean - old_ambient);
          }
        for (unsigned int c = 0; c < n_components; ++c)
          rest_shares[c] = size[c] > 0 ? rest[c] / size[c] : 0;
      }

      void
      find_features()
      {
        const Levels<from> &levels = solver.mesh().levels;
        const State faint = 1e-12 * solver.equation().magnitudes(entrywise_abs(old_ambient));
        std::vector<std::vector<BoundingBox<from>>> boxes(levels.n_levels());
        for (const Cell &cell : cells)
          for (unsigned int i = 0; i < n_components * n_nodes; ++i)
            if (std::abs(values[cell.first + i] - old_ambient[i / n_nodes]) > faint[i / n_nodes])
              {
                const GridCell<from> place = levels.cell(cell.number);
                const Tensor<1, from> half = 0.5 * to_tensor<from>(uniform_index<from>(1));
                boxes[place.level].emplace_back(
                  std::pair(levels.point(place, -half), levels.point(place, half)));
                break;
              }
        for (const auto &own : boxes)
          features.push_back(pack_rtree(own));
      }

      /** Each cell counts by the share of its samples that lie in the @p fluid. */
      Content
      measure(const Domain<dim> &fluid, const int rule) const
      {
        const Levels<from> &levels = solver.mesh().levels;
        const std::vector<OldFrame::Image> spreads = frame.spreads(rule);
        std::vector<Tensor<1, from>> samples;
        for (const Index<from> &corner : index_cube<from>(0, 1))
          samples.push_back(
            (rule == 0 ? 0.97 : 0.37) *
            (to_tensor<from>(corner) - 0.5 * to_tensor<from>(uniform_index<from>(1))));
        Content content;
        for (const Cell &cell : cells)
          {
            double share = 0;
            Tensor<2, 3> directions;
            for (const Tensor<1, from> &local : samples)
              {
                const Tensor<1, 3> old =
                  resized<3, from>(levels.point(levels.cell(cell.number), local));
                for (const OldFrame::Image &spread : spreads)
                  if (const Point<dim> point(resized<dim>(frame.push(spread, old)));
                      box.square_distance(point) == 0 && fluid.contains(point))
                    {
                      share += spread.weight / samples.size();
                      directions += spread.weight / samples.size() * spread.directions;
                    }
              }
            if (share == 0)
              continue;
            const State deviation = cell.mean - old_ambient,
                        excess = frame.turned(
                                   cell.mean + schur_product(rest_shares, entrywise_abs(deviation)),
                                   directions / share, equation.variables) -
                                 this->ambient;
            content.volume += share * cell.volume;
            content.excess += share * cell.volume * excess;
            content.size += share * cell.volume * entrywise_abs(excess);
          }
        return content;
      }

      const Equation<dim> &equation;
      const Bounds<dim> box;
      const OldFrame frame;
      const GaussBasis basis;
      const unsigned int n_components, n_nodes;
      Solver<from> solver;
      std::optional<PieceGraph<from>> graph;

      /** Of all ranks, by ascending number. */
      std::vector<Cell> cells;
      std::vector<double> values;
      State old_ambient;

      /** What the totals have beyond the cells' means, as a share of their difference from that. */
      State rest_shares;

      /** For each level, the cells that differ from it. */
      std::vector<RTree<BoundingBox<from>>> features;
      std::optional<std::array<Content, 2>> contents;
      std::array<double, Utilities::pow(highest_conservative_degree(from) + 1, from)> shapes;
    };

    template <int from, int dim>
    std::unique_ptr<EarlierFlow<dim>>
    load_in_dimension(const Problem<dim> &problem,
                      CaseFile file,
                      const std::string &checkpoint,
                      const MPI_Comm communicator)
    {
      if constexpr (from > dim)
        throw InputError("it is in " + std::to_string(from) +
                         "D, and a run can start only from one with as many dimensions or fewer");
      else
        {
          // A program's own law is not in the file, so it is taken to be the new run's.
          std::shared_ptr<const Equation<from>> own_law;
          if constexpr (from == dim)
            if (boost::contains(file.get("Set in code"), "equation"))
              own_law = problem.equation;
          file.drop("Initial condition/From");
          Case<from> old;
          collectively(communicator, [&] { old = read_case<from>(file, own_law); });
          return std::make_unique<EarlierRun<from, dim>>(problem, old, checkpoint, communicator);
        }
    }
  } // namespace

  template <int dim>
  std::unique_ptr<EarlierFlow<dim>>
  load_earlier_flow(const Problem<dim> &problem, const MPI_Comm communicator)
  {
    const std::string &directory = problem.start->directory;
    const std::vector<std::string> paths = OutputDirectory(directory, communicator).checkpoints();
    if (paths.empty())
      throw InputError(no_run_in(directory));
    return at_place("the run in '" + directory + "', which this one starts from: ", [&] {
      const nlohmann::json notes = CheckpointFile(paths[0], communicator).header.at("run");
      if (notes.is_null() || notes.at("parameters").get<std::string>().empty())
        throw InputError("it has no case file; start from a run that was read from one");
      const CaseFile file(directory + "/parameters.prm", notes.at("parameters"));
      return in_dimension(dimension_of(file), [&](auto from) {
        return load_in_dimension<from()>(problem, file, paths[0], communicator);
      });
    });
  }

#define INSTANTIATE(dim) template decltype(load_earlier_flow<(dim)>) load_earlier_flow<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
