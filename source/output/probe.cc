#include <wilw/io/probe.h>

#include <deal.II/numerics/rtree.h>

#include "front_floor.h"
#include "geometry/shapes/line_intervals.h"
#include "shocks/point_limiter.h"
#include "snapshot.h"

namespace wilw
{
  namespace
  {
    /** In cells. A point typed with a few digits still counts as on the wall. */
    constexpr double tolerance = 1e-2;

    /** A gas's probe has a reading, its cell's mean, those of its neighbors, and its cell's guesses
     * of those. */
    template <int dim>
    constexpr unsigned int n_slots = 2 + 4 * dim;

    /** One of those beyond a face of a cell, or the cell itself for side -1. */
    template <int dim>
    GridCell<dim>
    leaf_beside(const Levels<dim> &levels, const GridCell<dim> &own, const int side)
    {
      const CartesianGrid<dim> &grid = levels.grid(own.level);
      Point<dim> point = grid.point(own.index) + 0.01 * grid.cell_size;
      if (side >= 0)
        point[side / 2] += (side % 2 ? 0.75 : -0.75) * grid.cell_size[side / 2];
      return levels.leaf_at(point);
    }

    /** How far a point is outside the level sets, in cells; negative in the fluid. */
    template <int dim>
    double
    depth_in_solid(const ActiveMesh<dim> &mesh, const Point<dim> &point)
    {
      const auto [phi, boundary] = mesh.domain.largest_value(point);
      if (phi == 0 || phi <= -1e300)
        return phi;
      const Tensor<1, dim> &size = mesh.levels.grid(mesh.levels.leaf_at(point).level).cell_size;
      return phi / schur_product(mesh.domain.gradient(boundary, point, size), size).norm();
    }

    template <int dim>
    void
    check_place(const ActiveMesh<dim> &mesh, const Point<dim> &point)
    {
      const Tensor<1, dim> position = divided(point - mesh.grid.lower, mesh.grid.cell_size);
      for (int d = 0; d < dim; ++d)
        if (!(position[d] > -tolerance && position[d] < mesh.grid.cells[d] + tolerance))
          throw InputError("the probe at " + to_text(point) +
                           " is outside the box; move it, or remove it from Output/Probes");
      if (depth_in_solid(mesh, point) > tolerance)
        throw InputError("the probe at " + to_text(point) +
                         " is not in the fluid but beyond boundary '" +
                         mesh.domain.name(mesh.domain.largest_value(point).second) +
                         "'; move it, or remove it from Output/Probes");
    }

    /** Whether the straight way from @p start, in the fluid, to @p end passes through a body and
     * out again. */
    template <int dim>
    bool
    is_behind_a_body(const Domain<dim> &domain, const Point<dim> &start, const Point<dim> &end)
    {
      const auto level_set = [&](const double s) {
        return domain.largest_value(start + s * (end - start)).first;
      };
      const internal::Crossings found = internal::find_crossings(level_set, 0, 1 + 1e-6, 1e-12);
      return found.positions.size() > (found.starts_negative ? 1 : 2);
    }

    /** In cells; a detour of one cell is added for a body in between. */
    template <int dim>
    double
    distance_to(const ActiveMesh<dim> &mesh,
                const internal::Union<dim> &cell_union,
                const Tensor<1, dim> &local)
    {
      Tensor<1, dim> nearest;
      for (int d = 0; d < dim; ++d)
        nearest[d] = std::clamp(local[d], -0.499, 0.499);
      for (const Tensor<1, dim> &point : cell_union.points)
        if ((point - local).norm_square() < (nearest - local).norm_square())
          nearest = point;
      const double distance = (nearest - local).norm();
      return distance +
             (distance < 2 && is_behind_a_body(mesh.domain, mesh.point(cell_union.cell, nearest),
                                               mesh.point(cell_union.cell, local)));
    }

    template <int dim>
    using UnionBox = std::pair<BoundingBox<dim>, unsigned int>;

    /** Round each union's cell and the points of its pieces. */
    template <int dim>
    RTree<UnionBox<dim>>
    boxes_of(const ActiveMesh<dim> &mesh, const std::vector<internal::Union<dim>> &unions)
    {
      std::vector<UnionBox<dim>> boxes;
      for (const internal::Union<dim> &cell_union : unions)
        {
          Tensor<1, dim> above = 0.5 * to_tensor<dim>(uniform_index<dim>(1)), below = above;
          for (const Tensor<1, dim> &point : cell_union.points)
            {
              above = entrywise_max(above, point);
              below = entrywise_max(below, -point);
            }
          boxes.emplace_back(
            std::pair(mesh.point(cell_union.cell, -below), mesh.point(cell_union.cell, above)),
            boxes.size());
        }
      return pack_rtree(boxes);
    }

    /** What a probe reads while a body covers it. */
    template <int dim>
    Tensor<1, dim>
    nearest_on_surface(const internal::Union<dim> &cell_union, const Tensor<1, dim> &local)
    {
      Tensor<1, dim> nearest;
      for (const internal::SurfacePoint<dim> &point : cell_union.surface)
        if ((point.point - local).norm() < (nearest - local).norm())
          nearest = point.point;
      return nearest;
    }
  } // namespace

  template <int dim>
  Probes<dim>::Probes(const Solver<dim> &given_solver, const std::vector<Point<dim>> &points)
    : Probes(given_solver.boundary(), points)
  {
    solver = &given_solver;
    n_meshes = solver->n_meshes();
  }

  template <int dim>
  Probes<dim>::Probes(const BoundaryFaceOperator<dim> &given_boundary,
                      const std::vector<Point<dim>> &points)
    : points(points)
  {
    for (const Point<dim> &point : points)
      check_place(given_boundary.mesh().uncovered(), point);
    locate(given_boundary);
  }

  template <int dim>
  void
  Probes<dim>::keep_up() const
  {
    if (solver != nullptr && std::exchange(n_meshes, solver->n_meshes()) != solver->n_meshes())
      locate(solver->boundary());
  }

  template <int dim>
  void
  Probes<dim>::locate(const BoundaryFaceOperator<dim> &given) const
  {
    boundary = &given;
    sources.clear();
    neighbors.clear();
    const ActiveMesh<dim> &mesh = given.mesh();
    const CartesianGrid<dim> &grid = mesh.levels.finest();
    const auto &unions = given.internals().cut.unions;
    constexpr CellNumber none = std::numeric_limits<std::int64_t>::max();
    std::optional<RTree<UnionBox<dim>>> boxes;
    std::vector<double> distances;
    std::vector<CellNumber> numbers;
    std::vector<Source> candidates;
    for (unsigned int probe = 0; probe < size(); ++probe)
      {
        const Point<dim> &point = points[probe];
        Index<dim> index;
        for (int d = 0; d < dim; ++d)
          index[d] = std::clamp<int>(
            std::floor((point[d] - grid.lower[d]) / grid.cell_size[d] + on_grid_line), 0,
            grid.cells[d] - 1);

        // The least distance wins, then the least cell number: the same on any number of ranks.
        const GridCell<dim> leaf = mesh.levels.leaf_at(grid.point(index));
        std::pair<double, CellNumber> best(std::numeric_limits<double>::max(), none);
        Source source{probe, 0, {}, {}};
        const auto local = [&](const unsigned int cell) {
          return mesh.grid_of(cell).local(mesh.index(cell), point);
        };
        const auto offer = [&](const double distance, const unsigned int cell,
                               const std::optional<unsigned int> cell_union) {
          if (const std::pair merit(std::round(1e6 * distance * leaf.width_of(mesh.place(cell))),
                                    mesh.number(cell));
              merit < best)
            std::tie(best, source) =
              std::make_pair(merit, Source{probe, cell, cell_union, local(cell)});
        };
        if (const auto cell = mesh.find_owned(*mesh.levels.number(leaf)))
          offer(-1, *cell, {});
        else if (!unions.empty())
          {
            if (!boxes)
              boxes = boxes_of(mesh, unions);
            // No union is nearer than its box, so few are looked at.
            const double cell_width = mesh.levels.grid(leaf.level).cell_size.norm();
            for (unsigned int n_seen = 0, n_asked = 8; n_seen < unions.size(); n_asked *= 4)
              {
                std::vector<UnionBox<dim>> near;
                boxes->query(boost::geometry::index::nearest(point, n_asked),
                             std::back_inserter(near));
                double farthest = 0;
                for (const auto &[box, a] : near)
                  {
                    const double least = boost::geometry::distance(point, box) / cell_width;
                    farthest = std::max(farthest, least);
                    if (1e6 * least <= best.first + 1)
                      offer(distance_to(mesh, unions[a], local(unions[a].cell)), unions[a].cell, a);
                  }
                n_seen = 1e6 * farthest > best.first + 1 ? unions.size() : near.size();
              }
          }
        distances.push_back(best.first);
        numbers.push_back(best.second);
        candidates.push_back(source);
      }

    std::vector<double> least(size());
    Utilities::MPI::min(distances, mesh.communicator, least);
    for (unsigned int probe = 0; probe < size(); ++probe)
      numbers[probe] = distances[probe] == least[probe] ? numbers[probe] : none;
    std::vector<CellNumber> winners = numbers;
    MPI_Allreduce(MPI_IN_PLACE, winners.data(), size(), MPI_UINT64_T, MPI_MIN, mesh.communicator);
    for (Source &source : candidates)
      if (numbers[source.probe] == winners[source.probe])
        {
          if (source.cell_union && mesh.domain.moves() &&
              depth_in_solid(mesh, points[source.probe]) > tolerance)
            source.local = nearest_on_surface(unions[*source.cell_union], source.local);
          sources.push_back(source);
        }
    for (unsigned int probe = 0; probe < size(); ++probe)
      for (int side = -1; side < 2 * dim && winners[probe] != none; ++side)
        if (const auto cell = mesh.find_owned(*mesh.levels.number(
              leaf_beside(mesh.levels, mesh.levels.cell(winners[probe]), side))))
          neighbors.emplace_back(n_slots<dim> * probe + 2 + side, *cell);
    reads_cut = Utilities::MPI::max<int>(
                  std::any_of(sources.begin(), sources.end(),
                              [](const Source &source) { return source.cell_union.has_value(); }),
                  mesh.communicator) > 0;
  }

  template <int dim>
  std::vector<State>
  Probes<dim>::read() const
  {
    if (solver == nullptr)
      throw InputError("these probes belong to no Solver; pass the solution to read()");
    keep_up();
    return points.empty() ? std::vector<State>() :
                            read_from(internal::Snapshot<dim>(*solver, reads_cut));
  }

  template <int dim>
  std::vector<State>
  Probes<dim>::read(const ArrayView<const double> &solution) const
  {
    keep_up();
    return read_from(internal::Snapshot<dim>(*boundary, solution));
  }

  template <int dim>
  std::vector<State>
  Probes<dim>::read_from(const internal::Snapshot<dim> &flow) const
  {
    const GaussBasis basis(flow.boundary.degree);
    const GaussRule<dim> nodes(flow.boundary.degree + 1);
    const Equation<dim> &equation = boundary->equation();
    const bool is_gas = internal::as_euler(internal::carrier_of(equation)) != nullptr;
    const unsigned int stride = is_gas ? n_slots<dim> : 1;
    std::vector<State> states(size() * stride);
    for (const Source &source : sources)
      {
        const double *const values = flow.cell_values(source.cell);
        internal::PointLimiter<dim> limiter(
          equation, nodes, values, equation.coefficients_at(points[source.probe], flow.time));
        states[source.probe * stride] = equation.to_primitive(limiter.apply(
          source.cell_union ? flow.boundary.reconstruct(*source.cell_union, source.local) :
                              combine(basis.values(source.local), values, equation.n_components)));
        const GridCell<dim> own = boundary->mesh().place(source.cell);
        for (int side = 0; side < 2 * dim && is_gas; ++side)
          states[source.probe * stride + 2 + 2 * dim + side] = equation.to_primitive(
            combine(basis.values(own.center_of(leaf_beside(boundary->mesh().levels, own, side))),
                    values, equation.n_components));
      }
    if (is_gas)
      for (const auto &[slot, cell] : neighbors)
        states[slot] = equation.to_primitive(
          combine(nodes.weights, flow.cell_values(cell), equation.n_components));
    MPI_Allreduce(MPI_IN_PLACE, states.data(), states.size() * max_components, MPI_DOUBLE, MPI_SUM,
                  boundary->mesh().communicator);
    for (unsigned int probe = 0; probe < size() && is_gas; ++probe)
      {
        states[probe] = states[probe * stride];
        internal::floor_at_front<dim>(states[probe], &states[probe * stride + 1]);
      }
    states.resize(size());
    return states;
  }

#define INSTANTIATE(dim) template class Probes<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
