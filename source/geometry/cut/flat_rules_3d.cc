// The moments of a piece in Q^2k follow from its surface by the divergence theorem:
//
//   integral of P_a(x) P_b(y) P_c(z) = surface integral of (antiderivative of P_a) P_b P_c n_x.
//
// They give weights of either sign on the Gauss points of the piece's box. Those that are in the
// fluid make a rough, positive rule.

#include <deal.II/base/utilities.h>

#include "base/dense.h"
#include "flat_rules.h"
#include "geometry/shapes/solid.h"
#include "sheets.h"

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    using Vector = Tensor<1, 3>;
    using Portal = Partition<3>::Portal;
    using Values = std::array<double, 2 * highest_degree(3) + 2>;

    /** Legendre's polynomials on [-1, 1], up to the degree @p n. */
    template <unsigned int n>
    inline Values
    legendre_values(const double x)
    {
      Values values = {{1, x}};
#pragma GCC unroll 7
      for (unsigned int j = 1; j < n; ++j)
        values[j + 1] = ((2 * j + 1) * x * values[j] - j * values[j - 1]) * (1. / (j + 1));
      return values;
    }

    Vector
    nearest_on(const Portal &wall, const Vector &point)
    {
      const Vector foot = point - wall.plane.height(point) * wall.plane.normal,
                   center = middle(wall.polygon);
      std::optional<Vector> nearest;
      for (std::size_t i = 0; i < wall.polygon.size(); ++i)
        {
          const Vector &start = wall.polygon[i],
                       edge = wall.polygon[(i + 1) % wall.polygon.size()] - start,
                       across = cross_product_3d(edge, wall.plane.normal);
          if (edge.norm_square() == 0 ||
              (across * (foot - start)) * (across * (center - start)) > 0)
            continue;
          const Vector own =
            start + std::clamp((foot - start) * edge / (edge * edge), 0., 1.) * edge;
          if (!nearest || (own - foot).norm_square() < (*nearest - foot).norm_square())
            nearest = own;
        }
      return nearest.value_or(foot);
    }

    class Piece
    {
    public:
      Piece(const Partition<3> &partition, const unsigned int number, const unsigned int degree)
        : partition(partition)
        , number(number)
        , degree(degree)
      {
        const Point<3> inner(partition.inner_point(number));
        Bounds<3> box{inner, inner};
        for (const Portal &portal : partition.portals)
          if (partition.leaves[portal.leaves[0]].filling.number == number)
            {
              surface.push_back(&portal);
              if (partition.is_wall(portal))
                walls.push_back(&portal);
              for (const Vector &corner : portal.polygon)
                box.include(Point<3>(corner));
            }
        center = (box.lower + box.upper) / 2;
        size = entrywise_max<3>(box.upper - box.lower, Point<3>(1e-14, 1e-14, 1e-14));
      }

      FluidPart<3>
      rule() const
      {
        FluidPart<3> part;
        add_volume(part);
        for (const Portal *wall : walls)
          for_each_point(
            wall->polygon, wall->area < 0.01 ? 2 : points_for(wall->polygon, degree + 2),
            [&](const Vector &point, const double weight) {
              part.surface.push_back({point, weight * wall->plane.normal,
                                      partition.leaves[wall->leaves[1]].filling.number});
            });
        // The union reduces them anyway; this bounds the memory until then.
        if (part.surface.size() > 300)
          reduce_walls(part.surface, std::min(degree + 1, highest_conservative_degree(3)),
                       part.surface.size() > 2000);
        part.surface.shrink_to_fit();
        part.lattices = {lattice()};
        return part;
      }

    private:
      bool
      holds(const Vector &point) const
      {
        const Filling filling = partition.filling_at(point);
        return filling.is_fluid && filling.number == number;
      }

      std::vector<std::pair<Vector, double>>
      gauss_points(const unsigned int n) const
      {
        const GaussRule<1> &line = gauss_line(n);
        std::vector<std::pair<Vector, double>> points(n * n * n, {center, 1.});
        for (unsigned int q = 0; q < points.size(); ++q)
          for (unsigned int d = 0, rest = q; d < 3; ++d, rest /= n)
            {
              points[q].first[d] += size[d] * line.points[rest % n][0];
              points[q].second *= line.weights[rest % n];
            }
        return points;
      }

      /** Of the Legendre polynomials of the box, with x running fastest. */
      template <unsigned int n>
      std::vector<double>
      moments() const
      {
        // Small polygons get fewer points where there are many.
        const unsigned int exact = 3 * degree + 2;
        // The polynomials in x are padded to a whole vector register.
        using Line = Eigen::Array<double, 8, 1>;
        Eigen::Array<double, 8, n * n> sums;
        sums.setZero();
        Line scales = Line::Zero();
        for (unsigned int a = 0; a < n; ++a)
          scales[a] = size[0] / (4 * a + 2);
        const Vector stretch = divided<3>(Point<3>(2, 2, 2), size);
        for (const Portal *portal : surface)
          if (const double n_x = portal->plane.normal[0]; n_x != 0)
            for_each_point(portal->polygon,
                           surface.size() < 40 ? exact : points_for(portal->polygon, exact),
                           [&](const Vector &point, const double weight) {
                             const Vector x = schur_product(point - center, stretch);
                             const Values of_x = legendre_values<n>(x[0]),
                                          of_y = legendre_values<n - 1>(x[1]),
                                          of_z = legendre_values<n - 1>(x[2]);
                             Line integrals = Line::Zero();
#pragma GCC unroll 7
                             for (unsigned int a = 0; a < n; ++a)
                               integrals[a] = of_x[a + 1] - (a > 0 ? of_x[a - 1] : 0);
                             integrals *= weight * n_x * scales;
#pragma GCC unroll 7
                             for (unsigned int c = 0; c < n; ++c)
                               {
                                 const Line along_z = of_z[c] * integrals;
#pragma GCC unroll 7
                                 for (unsigned int b = 0; b < n; ++b)
                                   sums.col(c * n + b) += of_y[b] * along_z;
                               }
                           });
        std::vector<double> result(Utilities::pow(n, 3));
        Eigen::Map<Eigen::Array<double, n, n * n>>(result.data()) = sums.template topRows<n>();
        return result;
      }

      std::vector<std::pair<Vector, double>>
      exact_rule() const
      {
        static_assert(highest_degree(3) == 3);
        const unsigned int n = 2 * degree + 1;
        std::vector<Values> at_nodes;
        for (const Tensor<1, 1> &node : gauss_line(n).points)
          at_nodes.push_back(legendre_values<2 * highest_degree(3)>(2 * node[0]));
        std::vector<double> values = n == 3 ? moments<3>() : n == 5 ? moments<5>() : moments<7>();
        for (unsigned int stride = 1; stride < values.size(); stride *= n)
          {
            const std::vector<double> before = values;
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                const unsigned int i = q / stride % n;
                values[q] = 0;
                for (unsigned int a = 0; a < n; ++a)
                  values[q] += (2 * a + 1) * at_nodes[i][a] * before[q - i * stride + a * stride];
              }
          }
        auto rule = gauss_points(n);
        for (unsigned int q = 0; q < rule.size(); ++q)
          rule[q].second *= values[q];
        return rule;
      }

      void
      add_volume(FluidPart<3> &part) const
      {
        for (const auto &[point, weight] : gauss_points(degree + 2))
          if (holds(point))
            {
              part.points.push_back(point);
              part.weights.push_back(weight);
            }
        if (part.points.empty())
          {
            part.points = {partition.inner_point(number)};
            part.weights = {1};
          }

        double volume = 0;
        for (const auto &leaf : partition.leaves)
          volume += leaf.filling.is_fluid && leaf.filling.number == number ? leaf.volume : 0;
        // The rough rule is exact for a box, and will do for a film.
        if (volume > 1e-8 && volume < (1 - 1e-13) * size[0] * size[1] * size[2])
          {
            part.corrections = exact_rule();
            volume = 0;
            for (const auto &correction : part.corrections)
              volume += correction.second;
          }
        const double scale = volume / part.volume();
        for (std::size_t q = 0; q < part.points.size(); ++q)
          {
            part.weights[q] *= scale;
            if (!part.corrections.empty())
              part.corrections.emplace_back(part.points[q], -part.weights[q]);
          }
      }

      /** That of the box, with each point outside the piece moved to the nearest wall. */
      std::vector<Vector>
      lattice() const
      {
        const int n = std::max(degree, 2U);
        std::vector<Vector> points;
        for (const Index<3> &index : index_cube<3>(0, n))
          {
            const Vector share = to_tensor<3>(index) / (1. * n) - Point<3>(0.5, 0.5, 0.5),
                         point = center + (1 - 1e-6) * schur_product(share, size);
            Vector &moved = points.emplace_back(point);
            if (holds(point))
              continue;
            double least = 1e300;
            // A few dozen walls are as good as all.
            for (std::size_t w = 0; w < walls.size(); w += 1 + walls.size() / 60)
              if (std::abs(walls[w]->plane.height(point)) < least)
                if (const Vector own = nearest_on(*walls[w], point); (own - point).norm() < least)
                  {
                    least = (own - point).norm();
                    moved = own - 1e-7 * walls[w]->plane.normal;
                  }
          }
        return points;
      }

      const Partition<3> &partition;
      const unsigned int number, degree;

      /** All round it, and those that are not on the cell's faces. */
      std::vector<const Portal *> surface, walls;

      /** Of its box. */
      Vector center, size;
    };
  } // namespace

  std::vector<FluidPart<3>>
  integrate_pieces(const Partition<3> &partition, const unsigned int degree)
  {
    std::vector<FluidPart<3>> pieces;
    pieces.reserve(partition.n_pieces);
    for (unsigned int number = 0; number < partition.n_pieces; ++number)
      pieces.push_back(Piece(partition, number, degree).rule());
    return pieces;
  }
} // namespace wilw::internal
