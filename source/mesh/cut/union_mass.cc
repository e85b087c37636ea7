#include "union_mass.h"

#include "base/dense.h"

namespace wilw::internal
{
  namespace
  {
    /** Up to this condition number, the mass matrix itself is factorized. */
    constexpr double mild_condition = 1e5;

    // A long or thin union would set the time step for all. Its highest modes get more mass
    // instead, which keeps conservation, steady states and the order; that is done until it allows
    // the first share of the uncut step. Lower modes cost an order there, and follow only while it
    // allows less than the second.
    constexpr double wanted_step = 0.9, tolerated_step = 0.7;

    /** Each level is slowed by this factor, at most so many times before the next one follows. None
     * follows the linear modes, so they may go further. */
    constexpr double slowing_factor = 0.75;
    constexpr int most_slowings = 8, most_linear_slowings = 32;

    /** The Legendre modes of a space, from the lowest level up. */
    template <int dim>
    struct ModeList
    {
      ModeList(const unsigned int degree, const Space space)
        : nodes(degree + 1)
        , shapes(nodes.points.size(), nodes.points.size())
      {
        with_union_modes<dim>(degree, space, [&](const auto &modes) {
          for (int j = 0; j < modes.size && modes.levels[j] <= static_cast<int>(degree); ++j)
            {
              degrees.push_back(modes.basis.degrees[modes.terms[j]]);
              levels.push_back(modes.levels[j]);
            }
        });
        const std::vector<Index<dim>> all = index_cube<dim>(0, degree);
        for (int i = 0; i < shapes.rows(); ++i)
          for (int j = 0; j < shapes.cols(); ++j)
            shapes(i, j) =
              nodes.weights[i] * tensor_product<dim>(legendre, all[j], nodes.points[i]);
      }

      static const ModeList &
      get(const unsigned int degree, const Space space)
      {
        thread_local std::map<std::pair<unsigned int, Space>, ModeList> known;
        return known.try_emplace({degree, space}, degree, space).first->second;
      }

      const GaussRule<dim> nodes;
      std::vector<Index<dim>> degrees;
      std::vector<int> levels;

      /** The shape functions, a row each, in all (degree + 1)^dim modes. */
      MatrixXd shapes;
    };

    /** Legendre's polynomials in each coordinate of some points, with a row for each point. */
    template <int dim>
    struct LegendreTable
    {
      LegendreTable(const std::vector<Tensor<1, dim>> &points, const int degree)
      {
        const auto step = [](const int j) { return j / (2 * std::sqrt(4. * j * j - 1)); };
        for (int d = 0; d < dim; ++d)
          {
            const Eigen::ArrayXd x = Eigen::Map<const Eigen::ArrayXd, 0, Eigen::InnerStride<dim>>(
              &points[0][d], points.size());
            Eigen::ArrayXXd &own = along[d];
            own.resize(x.size(), degree + 1);
            own.col(0).setOnes();
            own.col(1) = x * (1 / step(1));
            for (int j = 2; j <= degree; ++j)
              own.col(j) = (x * own.col(j - 1) - step(j - 1) * own.col(j - 2)) * (1 / step(j));
          }
      }

      /** The modes with these @p degrees, each row times its factor. */
      MatrixXd
      modes(const std::vector<Index<dim>> &degrees, const VectorXd &factors) const
      {
        MatrixXd table(factors.size(), degrees.size());
        for (int j = 0; j < table.cols(); ++j)
          {
            table.col(j) = factors;
            for (int d = 0; d < dim; ++d)
              if (degrees[j][d] > 0)
                table.col(j).array() *= along[d].col(degrees[j][d]);
          }
        return table;
      }

      /** Of all (degree + 1)^dim modes, with x running fastest. */
      VectorXd
      integrals(const VectorXd &weights) const
      {
        const int n = along[0].cols();
        VectorXd result(Utilities::pow(n, dim));
        Eigen::ArrayXd rest;
        for (int line = 0; line * n < result.size(); ++line)
          {
            rest = weights;
            for (int d = 1, digits = line; d < dim; ++d, digits /= n)
              rest *= along[d].col(digits % n);
            for (int i = 0; i < n; ++i)
              result[line * n + i] = (rest * along[0].col(i)).sum();
          }
        return result;
      }

      std::array<Eigen::ArrayXXd, dim> along;
    };

    /** A^T A. Such thin matrices do not repay the set-up of a general product. */
    MatrixXd
    gram_matrix(const MatrixXd &values)
    {
      MatrixXd gram(values.cols(), values.cols());
      for (int j = 0; j < gram.cols(); ++j)
        for (int i = j; i < gram.rows(); ++i)
          gram(j, i) = gram(i, j) = values.col(i).dot(values.col(j));
      return gram;
    }

    /** The triangular R with R^T R = A^T A, where no eigenvalue of that is much below 1. */
    MatrixXd
    factor_of(const MatrixXd &values)
    {
      if (const MatrixXd gram = gram_matrix(values); gram.trace() < mild_condition)
        return gram.llt().matrixU();
      // The product squares the condition number, which a sharp corner takes to 1e8.
      return values.householderQr()
        .matrixQR()
        .topRows(values.cols())
        .triangularView<Eigen::Upper>();
    }

    /**
     * Turns the @p factor R of a mass matrix into that of R'R + V'WV, with the @p values V and the
     * @p weights W. That is U R, where U'U = 1 + (V/R)'W(V/R) is well conditioned. Returns false if
     * that matrix is not positive, so that only a part of V'WV was added.
     */
    bool
    correct_factor(MatrixXd &factor, MatrixXd values, const VectorXd &weights)
    {
      factor.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(values);
      const MatrixXd change = values.transpose() * weights.asDiagonal() * values;
      AssertThrow(change.allFinite(), ExcInternalError());
      // In a long sliver the corrections' own error may outweigh the mass; then a part is taken.
      for (double share = 1;; share /= 4)
        if (const Eigen::LLT<MatrixXd> gram(MatrixXd::Identity(change.rows(), change.cols()) +
                                            share * change);
            gram.info() == Eigen::Success)
          {
            factor = MatrixXd(gram.matrixU()) * factor;
            return share == 1;
          }
    }
  } // namespace

  template <int dim>
  UnionMass<dim>::UnionMass(const FluidPart<dim> &cell_union,
                            const double widening,
                            const unsigned int degree,
                            const Space space)
    : volume(1 + cell_union.volume())
    , widening(widening)
    , degree(degree)
    , space(space)
  {
    const ModeList<dim> &list = ModeList<dim>::get(degree, space);
    GaussRule<dim> rule = with_radial_weights(list.nodes, widening);
    rule.points.insert(rule.points.end(), cell_union.points.begin(), cell_union.points.end());
    rule.weights.insert(rule.weights.end(), cell_union.weights.begin(), cell_union.weights.end());
    const int n_positive = rule.points.size(), n_corrections = cell_union.corrections.size();
    for (const auto &[point, weight] : cell_union.corrections)
      {
        rule.points.push_back(point);
        rule.weights.push_back(weight);
      }

    const LegendreTable<dim> table(rule.points, degree);
    const VectorXd weights = as_vector(rule.weights),
                   of_mean = list.shapes * table.integrals(weights) / volume;
    mean_weights.assign(of_mean.begin(), of_mean.end());

    VectorXd roots = VectorXd::Ones(weights.size());
    roots.head(n_positive) = weights.head(n_positive).cwiseSqrt();
    const MatrixXd values = table.modes(list.degrees, roots);
    MatrixXd upper = factor_of(values.topRows(n_positive));
    if (n_corrections > 0)
      is_exact =
        correct_factor(upper, values.bottomRows(n_corrections), weights.tail(n_corrections));

    const int size = count_terms(dim, degree, largest_union_space(dim)), n = upper.rows();
    const MatrixXd orthonormal =
      upper.triangularView<Eigen::Upper>().solve(MatrixXd::Identity(n, n));
    inverse.reserve(n_union_entries(dim, degree));
    factor.reserve(inverse.capacity());
    for (int j = 0; j < size; ++j)
      for (int i = 0; i < size; ++i)
        {
          if (i <= j)
            inverse.push_back(j < n ? orthonormal(i, j) : 0);
          if (i >= j)
            factor.push_back(i < n ? upper(j, i) : 0);
        }
  }

  template <int dim>
  void
  UnionMass<dim>::extend(const Shares &shares,
                         const double *integrals,
                         const double total,
                         double *values) const
  {
    if (widening != 0)
      {
        const std::vector<Tensor<1, dim>> &nodes = ModeList<dim>::get(degree, space).nodes.points;
        for (std::size_t i = 0; i < nodes.size(); ++i)
          values[i] *= radial_weight(widening, nodes[i]);
      }
    static const std::array<double, Utilities::pow(highest_conservative_degree(dim) + 1, dim)>
      none = {};
    with_union_modes<dim>(degree, space, [&](const auto &modes) {
      modes.extend(inverse.data(), mean_weights.data(), 1 / volume, shares.data(),
                   integrals != nullptr ? integrals : none.data(), total, values);
    });
  }

  template <int dim>
  void
  UnionMass<dim>::damp(const double *shares, const double *source, double *target) const
  {
    with_union_modes<dim>(degree, space, [&](const auto &modes) {
      modes.damp(inverse.data(), factor.data(), shares, source, target);
    });
  }

  template <int dim>
  double
  UnionMass<dim>::mean(const double *values) const
  {
    const auto weights = as_vector(mean_weights).array();
    return values[0] +
           (weights * (Eigen::Map<const Eigen::ArrayXd>(values, weights.size()) - values[0])).sum();
  }

  template <int dim>
  typename UnionMass<dim>::Slowing
  UnionMass<dim>::slow_for(const std::vector<Tensor<1, dim>> &points,
                           const std::vector<double> &weights,
                           const double uncut,
                           const Shares &already) const
  {
    const ModeList<dim> &list = ModeList<dim>::get(degree, space);
    MatrixXd values = LegendreTable<dim>(points, degree)
                        .modes(list.degrees, (as_vector(weights) / uncut).cwiseSqrt());
    const int n = values.cols();
    for (int j = n - 1; j >= 0; --j)
      {
        const double *const column = &inverse[j * (j + 1) / 2];
        values.col(j) *= column[j];
        for (int i = 0; i < j; ++i)
          values.col(j) += column[i] * values.col(i);
      }
    const MatrixXd on_surface = gram_matrix(values);

    // The step factor is 1 over the largest eigenvalue of `slowed`.
    Slowing found{already};
    MatrixXd slowed;
    const auto slow = [&] {
      VectorXd roots(n);
      for (int j = 0; j < n; ++j)
        roots[j] = std::sqrt(1 - found.shares[list.levels[j]]);
      slowed = roots.asDiagonal() * on_surface * roots.asDiagonal();
    };
    slow();
    const auto allows = [&](const double step_factor) {
      return (MatrixXd::Identity(n, n) - step_factor * slowed).llt().info() == Eigen::Success;
    };
    if (allows(1))
      return found;
    for (unsigned int lowest = degree; lowest > 0; --lowest)
      for (int i = 0; i < (lowest > 1 ? most_slowings : most_linear_slowings) &&
                      !allows(lowest == degree && i < most_slowings ? wanted_step : tolerated_step);
           ++i)
        {
          for (unsigned int level = lowest; level <= degree; ++level)
            found.shares[level] = 1 - slowing_factor * (1 - found.shares[level]);
          slow();
        }
    const Eigen::SelfAdjointEigenSolver<MatrixXd> spectrum(slowed, Eigen::EigenvaluesOnly);
    AssertThrow(spectrum.info() == Eigen::Success, ExcInternalError());
    found.step_factor = std::min(1 / spectrum.eigenvalues().maxCoeff(), 1.);
    return found;
  }

  template <int dim>
  double
  UnionMass<dim>::penalty_factor(const std::vector<SurfacePoint<dim>> &cut,
                                 const std::vector<SurfacePoint<dim>> &regular,
                                 const Tensor<1, dim> &cell_size) const
  {
    const ModeList<dim> &list = ModeList<dim>::get(degree, space);
    const int n = list.degrees.size(), size = count_terms(dim, degree, largest_union_space(dim));
    MatrixXd upper = MatrixXd::Zero(n, n), gradients(dim * n, n - 1);
    for (int j = 0, first = 0; j < n; first += size - j++)
      upper.row(j).tail(n - j) = Eigen::Map<const VectorXd>(&factor[first], n - j);

    // The columns are the modes but the constant, and then the combinations of those whose
    // gradients are orthonormal.
    std::array<MatrixXd, dim> slopes;
    for (int d = 0; d < dim; ++d)
      {
        slopes[d].resize(n, n - 1);
        for (int i = 0; i < n; ++i)
          for (int j = 1; j < n; ++j)
            slopes[d](i, j - 1) =
              mode_in_slope<dim>(list.degrees[i], list.degrees[j], d) / cell_size[d];
        gradients.middleRows(d * n, n) = upper * slopes[d];
      }
    const MatrixXd stiffness = gradients.householderQr().matrixQR().topRows(n - 1);
    for (MatrixXd &own : slopes)
      stiffness.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(own);

    const auto normal_squares = [&](const std::vector<SurfacePoint<dim>> &surface) {
      std::vector<Tensor<1, dim>> points;
      MatrixXd factors(surface.size(), dim), along_normals = MatrixXd::Zero(surface.size(), n - 1);
      for (const SurfacePoint<dim> &point : surface)
        {
          const Tensor<1, dim> area = divided(point.area, cell_size);
          const double reach = (degree + 1) * (degree + 1) * divided(area, cell_size).norm();
          for (int d = 0; d < dim; ++d)
            factors(points.size(), d) = reach > 0 ? area[d] / std::sqrt(reach) : 0;
          points.push_back(point.point);
        }
      for (int d = 0; d < dim && !points.empty(); ++d)
        along_normals +=
          LegendreTable<dim>(points, degree).modes(list.degrees, factors.col(d)) * slopes[d];
      return gram_matrix(along_normals);
    };
    const Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd> spectrum(
      normal_squares(cut), MatrixXd::Identity(n - 1, n - 1) - normal_squares(regular),
      Eigen::EigenvaluesOnly);
    AssertThrow(spectrum.info() == Eigen::Success, ExcInternalError());
    return std::max(spectrum.eigenvalues().maxCoeff(), 1.);
  }

  template <int dim>
  double
  UnionMass<dim>::overshoot(const Tensor<1, dim> &reach) const
  {
    // By Cauchy and Schwarz; the root mean square of the modes is at most half of the range. No
    // mode is larger in the cell than at its corner, and each grows from there on.
    std::array<Shares, dim> squares;
    for (int d = 0; d < dim; ++d)
      for (unsigned int j = 0; j <= degree; ++j)
        squares[d][j] = std::pow(legendre(j, std::max(reach[d], 0.5)), 2);
    double sum = -1;
    for (const Index<dim> &mode : ModeList<dim>::get(degree, space).degrees)
      {
        double product = 1;
        for (int d = 0; d < dim; ++d)
          product *= squares[d][mode[d]];
        sum += product;
      }
    return std::sqrt(sum) / 2;
  }

#define INSTANTIATE(dim) template class UnionMass<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
