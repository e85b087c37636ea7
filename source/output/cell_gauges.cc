#include "cell_gauges.h"

#include <deal.II/base/mpi.h>

#include "boundary/boundary.h"

namespace wilw::internal
{
  namespace
  {
    /** Adds the leaves that share volume with a @p cell. */
    template <int dim>
    void
    add_leaves_over(const Levels<dim> &levels, GridCell<dim> cell, std::vector<CellNumber> &leaves)
    {
      static const auto corners = index_cube<dim>(0, 1);
      if (levels.is_split(cell))
        for (const Index<dim> &corner : corners)
          add_leaves_over(levels, cell.child(corner), leaves);
      else
        {
          while (!levels.is_leaf(cell))
            cell = cell.ancestor(cell.level - 1);
          leaves.push_back(*levels.number(cell));
        }
    }

    /** Cell numbers travel among doubles. */
    double
    as_double(const CellNumber number)
    {
      double bits = 0;
      std::memcpy(&bits, &number, sizeof(bits));
      return bits;
    }

    CellNumber
    as_number(const double &bits)
    {
      CellNumber number = 0;
      std::memcpy(&number, &bits, sizeof(bits));
      return number;
    }

    /** The place of a block, or their end. They are by ascending cell. */
    template <typename Blocks>
    auto
    find_block(Blocks &blocks, const CellNumber cell)
    {
      const auto block = std::partition_point(
        blocks.begin(), blocks.end(), [&](const auto &own) { return own.leaves[0] < cell; });
      return block != blocks.end() && block->leaves[0] == cell ? block : blocks.end();
    }
  } // namespace

  template <int dim>
  CellGauges<dim>::CellGauges(const Solver<dim> &solver, const std::vector<double> &stored)
    : solver(solver)
    , basis(solver.discretization().degree)
    , nodes(solver.discretization().degree + 1)
    , pressures(solver.equation())
    , blocks(make_blocks())
    , gauges(blocks.size() * nodes.points.size())
    , n_meshes(solver.n_meshes())
  {
    for (std::size_t b = 0; b < blocks.size() && stored.empty(); ++b)
      start(b, gauges);
    for (std::size_t i = 0; i < stored.size() / gauge_size; ++i)
      gauges.set(i, gauge_in(&stored[i * gauge_size]));
  }

  template <int dim>
  auto
  CellGauges<dim>::make_blocks() const -> std::vector<Block>
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    std::vector<Block> made;
    made.reserve(mesh.owned_cells().size());
    for (const unsigned int cell : mesh.owned_cells())
      made.push_back({{mesh.number(cell)}});
    for (const Union<dim> &cell_union : solver.boundary().internals().cut.unions)
      {
        Block &block = *find_block(made, mesh.number(cell_union.cell));
        for (const auto &piece : cell_union.pieces)
          block.leaves.push_back(*mesh.levels.number(piece.first));
      }
    return made;
  }

  template <int dim>
  void
  CellGauges<dim>::start(const std::size_t b, Gauges &all)
  {
    const std::size_t n = nodes.points.size();
    std::vector<double> now(n);
    pressures.read(n, solver.cell_values(solver.mesh().owned_cells()[b]), now.data());
    for (std::size_t i = 0; i < n; ++i)
      all.set(b * n + i, {now[i]});
  }

  template <int dim>
  void
  CellGauges<dim>::append(const Block &block, std::vector<double> &numbers) const
  {
    for (std::size_t i = 0, n = nodes.points.size(); i < n; ++i)
      append_gauge(gauges[(&block - blocks.data()) * n + i], numbers);
  }

  template <int dim>
  void
  CellGauges<dim>::update()
  {
    if (std::exchange(n_meshes, solver.n_meshes()) != solver.n_meshes())
      take_new_mesh();
    const double time = solver.time(), duration = solver.statistics().last_time_step;
    const std::vector<unsigned int> &cells = solver.mesh().owned_cells();
    constexpr std::size_t cells_at_once = 2 * Gauges::width;
    const std::size_t n = nodes.points.size();
    std::vector<double> now(cells_at_once * n);
    for (std::size_t first = 0; first < cells.size(); first += cells_at_once)
      {
        const std::size_t count = std::min(cells_at_once, cells.size() - first);
        for (std::size_t b = 0; b < count; ++b)
          pressures.read(n, solver.cell_values(cells[first + b]), &now[b * n]);
        gauges.take(first * n, count * n, now.data(), time, duration);
      }
  }

  template <int dim>
  std::map<CellNumber, std::vector<double>>
  CellGauges<dim>::pass_on(const std::vector<Block> &next) const
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    std::vector<CellNumber> targets;
    std::vector<std::pair<const Block *, CellNumber>> sources;
    for (const Block &block : blocks)
      {
        const auto same = find_block(next, block.leaves[0]);
        for (const CellNumber leaf : block.leaves)
          if (same == next.end() || std::count(same->leaves.begin(), same->leaves.end(), leaf) == 0)
            {
              add_leaves_over(mesh.levels, mesh.levels.cell(leaf), targets);
              sources.resize(targets.size(), {&block, leaf});
            }
      }
    const std::vector<int> owners = mesh.owners(targets);
    std::map<unsigned int, std::vector<double>> letters;
    for (std::size_t t = 0; t < targets.size(); ++t)
      if (const auto &[block, leaf] = sources[t]; owners[t] >= 0)
        {
          std::vector<double> &letter = letters[owners[t]];
          letter.insert(letter.end(),
                        {as_double(targets[t]), as_double(block->leaves[0]), as_double(leaf)});
          append(*block, letter);
        }

    // Packing its own letter would cost a rank more than all the rest.
    auto own = letters.extract(Utilities::MPI::this_mpi_process(mesh.communicator));
    letters = Utilities::MPI::some_to_some(mesh.communicator, letters);
    letters.insert(std::move(own));
    std::map<CellNumber, std::vector<double>> offers;
    const std::size_t length = 3 + nodes.points.size() * gauge_size;
    for (const auto &[rank, letter] : letters)
      for (auto first = letter.begin(); first != letter.end(); first += length)
        {
          std::vector<double> &offer = offers[as_number(*first)];
          offer.insert(offer.end(), first + 1, first + length);
        }
    return offers;
  }

  template <int dim>
  void
  CellGauges<dim>::fill(const std::size_t b, const std::vector<double> &offers, Gauges &all) const
  {
    const Levels<dim> &levels = solver.mesh().levels;
    const auto &line = basis.rule.points;
    const std::size_t length = 2 + nodes.points.size() * gauge_size;
    std::vector<Point<dim>> centers;
    for (std::size_t first = 0; first < offers.size(); first += length)
      centers.push_back(levels.point(levels.cell(as_number(offers[first + 1]))));
    for (std::size_t i = 0; i < nodes.points.size(); ++i)
      {
        // Ties go by the cell's number, so that the order of the letters does not count.
        const Point<dim> point =
          solver.mesh().point(solver.mesh().owned_cells()[b], nodes.points[i]);
        std::tuple<double, CellNumber, std::size_t> best(1e300, 0, 0);
        for (std::size_t o = 0; o < centers.size(); ++o)
          best =
            std::min(best, {point.distance_square(centers[o]), as_number(offers[o * length]), o});
        const GridCell<dim> old = levels.cell(std::get<1>(best));
        const Tensor<1, dim> local = levels.grid(old.level).local(old.index, point);
        std::size_t nearest = 0;
        for (int d = dim - 1; d >= 0; --d)
          nearest =
            nearest * line.size() + (std::min_element(line.begin(), line.end(),
                                                      [&](const auto &one, const auto &other) {
                                                        return std::abs(one[0] - local[d]) <
                                                               std::abs(other[0] - local[d]) - 1e-9;
                                                      }) -
                                     line.begin());
        all.set(b * nodes.points.size() + i,
                gauge_in(&offers[std::get<2>(best) * length + 2 + nearest * gauge_size]));
      }
  }

  template <int dim>
  void
  CellGauges<dim>::take_new_mesh()
  {
    std::vector<Block> next = make_blocks();
    const std::map<CellNumber, std::vector<double>> offers = pass_on(next);
    const std::size_t n = nodes.points.size();
    Gauges made(next.size() * n);
    for (std::size_t b = 0; b < next.size(); ++b)
      if (const auto same = find_block(blocks, next[b].leaves[0]); same != blocks.end())
        for (std::size_t i = 0; i < n; ++i)
          made.set(b * n + i, gauges[(same - blocks.begin()) * n + i]);
      else if (const auto offer = offers.find(next[b].leaves[0]); offer != offers.end())
        fill(b, offer->second, made);
      else
        start(b, made);
    gauges = std::move(made);
    blocks = std::move(next);
  }

  template <int dim>
  std::vector<double>
  CellGauges<dim>::numbers() const
  {
    std::vector<double> all;
    all.reserve(blocks.size() * nodes.points.size() * gauge_size);
    for (const Block &block : blocks)
      append(block, all);
    return all;
  }

  template <int dim>
  double
  CellGauges<dim>::value(const unsigned int cell,
                         const Tensor<1, dim> &local,
                         const std::function<double(const Gauge &)> &read) const
  {
    Tensor<1, dim> inside;
    for (int d = 0; d < dim; ++d)
      inside[d] = std::clamp(local[d], -0.5, 0.5);
    const std::vector<double> shapes = basis.values(inside);
    const std::size_t first =
      (find_block(blocks, solver.mesh().number(cell)) - blocks.begin()) * shapes.size();
    double sum = 0;
    Range range = empty_range;
    for (std::size_t i = 0; i < shapes.size(); ++i)
      {
        const double own = read(gauges[first + i]);
        sum += shapes[i] * own;
        widen(range, own);
      }
    // A line goes less far beyond its Gauss values than this, and a polynomial at a jump farther.
    const double margin = 0.4 * (range[1] - range[0]);
    return std::isnan(sum) ? sum :
                             std::clamp(sum, std::max(range[0] - margin, std::min(range[0], 0.)),
                                        range[1] + margin);
  }

  template <int dim>
  double
  CellGauges<dim>::largest_peak() const
  {
    double largest = 0;
    for (std::size_t i = 0; i < blocks.size() * nodes.points.size(); ++i)
      largest = std::max(largest, gauges[i].peak);
    return largest;
  }

#define INSTANTIATE(dim) template class CellGauges<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
