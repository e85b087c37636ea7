#include "union_batches.h"

#include "boundary/conditions/all_conditions.h"

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    template <int dim>
    class BatchBuilder
    {
      using Batches = UnionBatches<dim>;
      using Kind = typename Batches::Kind;
      using Points = std::vector<SurfacePoint<dim>>;
      using Interface = std::pair<const GridCell<dim>, Points>;

    public:
      BatchBuilder(const ActiveMesh<dim> &mesh,
                   const Equation<dim> &equation,
                   const std::vector<BoundaryCondition<dim>> &conditions,
                   const unsigned int degree,
                   const unsigned int n_face_points,
                   Batches &result)
        : mesh(mesh)
        , equation(equation)
        , conditions(conditions)
        , gauss(degree + 1)
        , n_face_points(n_face_points)
        , result(result)
      {
      }

      void
      build(const std::vector<const Union<dim> *> &unions,
            const std::vector<UnionMass<dim>> &masses)
      {
        std::vector<std::pair<std::vector<std::size_t>, unsigned int>> order;
        std::size_t n_open = 0;
        for (const Union<dim> *cell_union : unions)
          {
            order.emplace_back(sizes(*cell_union), slot(mesh.place(cell_union->cell)));
            for (const SurfacePoint<dim> &point : cell_union->surface)
              n_open += role(point) != Batches::mirror;
          }
        std::sort(order.begin(), order.end());
        result.points.reserve(n_open);

        for (std::size_t first = 0; first < order.size(); first += simd_lanes)
          {
            n_filled = std::min<std::size_t>(simd_lanes, order.size() - first);
            typename Batches::Batch &batch = result.batches.emplace_back();
            Lanes &slots = result.loads.emplace_back();
            for (unsigned int lane = 0; lane < simd_lanes; ++lane)
              {
                const unsigned int number = slots[lane] =
                  order[first + (lane < n_filled ? lane : 0)].second;
                batch.cells[lane] = lane < n_filled ? number : order.size();
                batch.scales[lane] = 1U << mesh.level(unions[number]->cell);
                batch.cell_volumes[lane] = mesh.volume(unions[number]->cell);
                const Point<dim> center = mesh.point(unions[number]->cell);
                for (int d = 0; d < dim; ++d)
                  batch.centers[d][lane] = center[d];
                batch.widenings[lane] = unions[number]->widening;
                for (const unsigned int face_no : unions[number]->staircase_faces)
                  batch.on_staircase[face_no][lane] = 1;
                cells[lane] = unions[number];
                steps[lane] = staircase_points(*cells[lane], n_face_points);
              }
            if (batch.factor = numbers.size(); dim == 3)
              {
                const std::size_t size = masses[0].factor.size();
                numbers.resize(batch.factor + size);
                load_lanes(
                  size, [&](const unsigned int lane) { return masses[slots[lane]].factor.data(); },
                  &numbers[batch.factor]);
              }
            add_media(result.cell_media, gauss.points.size(),
                      [&](const unsigned int q, unsigned int) { return gauss.points[q]; });
            add_batch();
            batch.end_run = result.runs.size();
          }
      }

    private:
      unsigned int
      slot(const GridCell<dim> &cell)
      {
        return result.halo_cells.slot(*mesh.levels.number(cell));
      }

      double
      role(const SurfacePoint<dim> &point) const
      {
        const Condition condition = conditions[point.boundary].kind;
        return is_wall(condition) && !equation.has_own_reflection() ? Batches::mirror :
                                                                      Batches::role_of(condition);
      }

      static std::vector<const Interface *>
      largest_first(const Union<dim> &cell_union)
      {
        std::vector<const Interface *> interfaces;
        for (const Interface &interface : cell_union.interfaces)
          interfaces.push_back(&interface);
        std::stable_sort(interfaces.begin(), interfaces.end(),
                         [](const Interface *a, const Interface *b) {
                           return a->second.size() > b->second.size();
                         });
        return interfaces;
      }

      static std::vector<std::size_t>
      sizes(const Union<dim> &cell_union)
      {
        std::vector<std::size_t> counts = {dim < 3 ? cell_union.points.size() : 0,
                                           cell_union.surface.size(), cell_union.interfaces.size()};
        for (const Interface *interface : largest_first(cell_union))
          counts.push_back(interface->second.size());
        counts.push_back(cell_union.staircase_faces.size());
        return counts;
      }

      void
      add_batch()
      {
        std::array<Points, simd_lanes> points;
        std::array<std::vector<const Interface *>, simd_lanes> interfaces;
        std::size_t n_neighbors = 0;
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          {
            for (std::size_t q = 0; dim < 3 && q < cells[lane]->points.size(); ++q)
              points[lane].push_back(
                {cells[lane]->points[q], cells[lane]->weights[q] * face_normal<dim>(1)});
            interfaces[lane] = largest_first(*cells[lane]);
            n_neighbors = std::max(n_neighbors, interfaces[lane].size());
          }
        add_runs(Kind::volume, points);
        if (result.has_staircase_runs)
          add_runs(Kind::staircase, steps);

        add_boundary_runs();

        for (std::size_t i = 0; i < n_neighbors; ++i)
          {
            Lanes neighbors = {};
            for (unsigned int lane = 0; lane < simd_lanes; ++lane)
              {
                const Interface &interface =
                  i < interfaces[lane].size() ? *interfaces[lane][i] : none;
                points[lane] = interface.second;
                const GridCell<dim> own = mesh.place(cells[lane]->cell),
                                    other = points[lane].empty() ? own : interface.first;
                neighbors[lane] = slot(others[lane] = other);
                for (int d = 0; d < dim; ++d)
                  to_neighbor[d][lane] = other.center_of(own)[d];
                to_neighbor[dim][lane] = other.width_of(own);
              }
            if (add_runs(Kind::interface, points))
              result.loads.push_back(neighbors);
          }
      }

      /** Those of all boundaries that stand still, and then of each that moves. */
      void
      add_boundary_runs()
      {
        std::map<std::optional<unsigned int>, std::array<Points, simd_lanes>> by_body;
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          {
            has_jump[lane] = false;
            for (const SurfacePoint<dim> &point : cells[lane]->surface)
              {
                by_body[mesh.domain.moves(point.boundary) ? std::make_optional(point.boundary) :
                                                            std::nullopt][lane]
                  .push_back(point);
                has_jump[lane] |= media.may_jump && media.is_beyond(place(lane), point.point);
              }
          }
        for (const auto &[body, points] : by_body)
          add_runs(Kind::boundary, points, body);
      }

      /** Returns whether there are any. */
      bool
      add_runs(const Kind kind,
               const std::array<Points, simd_lanes> &points,
               const std::optional<unsigned int> body = {})
      {
        std::size_t n_points = 0;
        for (const Points &own : points)
          n_points = std::max(n_points, own.size());
        for (std::size_t first = 0,
                         left = (n_points + Batches::longest_run - 1) / Batches::longest_run;
             left > 0; --left)
          {
            const unsigned int count = (n_points - first) / left;
            // The limiter keeps the state admissible at the points that are repeated.
            add_run({kind,
                     count,
                     numbers.size(),
                     kind == Kind::interface && first == 0,
                     {},
                     body,
                     static_cast<unsigned int>(first)},
                    [&](const unsigned int q, const unsigned int lane) {
                      const Points &own = points[lane];
                      return first + q < own.size() ?
                               own[first + q] :
                               SurfacePoint<dim>{(own.empty() ? steps[lane] : own).back().point,
                                                 {}};
                    });
            first += count;
          }
        return n_points > 0;
      }

      template <typename PointAt>
      void
      add_run(typename Batches::Run run, const PointAt &point_at)
      {
        const int n_rows = run.kind == Kind::volume   ? dim + 1 :
                           run.kind == Kind::boundary ? 2 * dim + 2 :
                                                        2 * dim;
        numbers.resize(numbers.size() + n_rows * run.n_points, Simd(0.));
        std::vector<PointBlock> blocks(run.n_points);
        for (unsigned int q = 0; q < run.n_points; ++q)
          for (unsigned int lane = 0; lane < simd_lanes; ++lane)
            {
              const auto row = [&](const int i) -> double & {
                return numbers[run.first_number + i * run.n_points + q][lane];
              };
              const SurfacePoint<dim> point = point_at(q, lane);
              const Tensor<1, dim> area =
                run.kind == Kind::volume ? point.area : divided(point.area, mesh.grid.cell_size);
              for (int i = 0; i < std::min(n_rows, 2 * dim); ++i)
                row(i) = i < dim ? point.point[i] : area[i - dim];

              if (run.kind == Kind::interface && area.norm() > 0)
                result.medium_jumps.add(result.runs.size(), q, lane,
                                        media.between(place(lane), others[lane], point.point),
                                        area);

              blocks[q][lane] = no_point;
              if (run.kind != Kind::boundary || !(area.norm() > 0) || lane >= n_filled)
                continue;
              row(2 * dim) = 1 / area.norm();
              row(2 * dim + 1) = role(point);
              if (role(point) == Batches::mirror)
                continue;
              run.first_block = result.blocks.size();
              blocks[q][lane] = result.points.size();
              BoundaryPoint<dim> &open = result.points.emplace_back();
              open.foot = {{in_space(point.point, lane), area / area.norm(), point.boundary},
                           point.point};
              open.cell_union = run.body || has_jump[lane] ? nullptr : cells[lane];
              open.condition = conditions[point.boundary].kind;
            }
        if (run.first_block)
          result.blocks.insert(result.blocks.end(), blocks.begin(), blocks.end());
        if (run.kind == Kind::interface)
          numbers.insert(numbers.end(), to_neighbor.begin(), to_neighbor.end());
        add_media(
          result.run_media, run.n_points,
          [&](const unsigned int q, const unsigned int lane) { return point_at(q, lane).point; });
        result.runs.push_back(run);
      }

      GridCell<dim>
      place(const unsigned int lane) const
      {
        return mesh.place(cells[lane]->cell);
      }

      Point<dim>
      in_space(const Tensor<1, dim> &local, const unsigned int lane) const
      {
        return mesh.grid.wrapped(media.point(place(lane), local));
      }

      template <typename PointAt>
      void
      add_media(CoefficientTable<dim> &table,
                const unsigned int n_points,
                const PointAt &point_at) const
      {
        std::vector<Point<dim>> block;
        for (unsigned int i = 0; i < n_points * simd_lanes && equation.n_coefficients > 0; ++i)
          block.push_back(in_space(point_at(i / simd_lanes, i % simd_lanes), i % simd_lanes));
        table.add_block(block);
      }

      const ActiveMesh<dim> &mesh;
      const Equation<dim> &equation;
      const std::vector<BoundaryCondition<dim>> &conditions;
      const GaussRule<dim> gauss;
      const unsigned int n_face_points;
      Batches &result;
      const Media<dim> media = {equation, mesh.levels};
      const Interface none = {};
      HugePageVector<Simd> &numbers = result.numbers;

      // Of the batch in hand.
      unsigned int n_filled = 0;
      std::array<const Union<dim> *, simd_lanes> cells = {};
      std::array<Points, simd_lanes> steps;
      std::array<Simd, dim + 1> to_neighbor = {};
      std::array<GridCell<dim>, simd_lanes> others;

      /** Whether a union's boundary reaches into another medium. Its data then have no mean. */
      std::array<bool, simd_lanes> has_jump = {};
    };
  } // namespace

  template <int dim>
  UnionBatches<dim>::UnionBatches(const ActiveMesh<dim> &mesh,
                                  const Equation<dim> &equation,
                                  const std::vector<BoundaryCondition<dim>> &conditions,
                                  const std::vector<const Union<dim> *> &unions,
                                  const std::vector<UnionMass<dim>> &masses,
                                  const unsigned int degree,
                                  const unsigned int n_face_points)
    : has_staircase_runs(dim != 3 || n_face_points != degree + 1 || equation.n_coefficients > 0)
    , run_media(equation)
    , cell_media(equation)
  {
    BatchBuilder<dim>(mesh, equation, conditions, degree, n_face_points, *this)
      .build(unions, masses);
  }

#define INSTANTIATE(dim) template struct UnionBatches<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
