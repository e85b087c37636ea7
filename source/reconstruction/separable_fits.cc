#include "separable_fits.h"

#include <deal.II/base/utilities.h>

#include "base/with_constant.h"

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    using Raw = Octet::Raw;

    /** Rows of the triangular factor are handled this many at a time. */
    constexpr unsigned int block = 4, most_coefficients = 84;

    template <int dim>
    const std::vector<Index<dim>> &
    powers_up_to(const unsigned int degree)
    {
      static const auto lists = [] {
        std::array<std::vector<Index<dim>>, max_fit_degree + 1> result;
        for (unsigned int i = 0; i <= max_fit_degree; ++i)
          result[i] = index_simplex<dim>(i);
        return result;
      }();
      return lists.at(degree);
    }

    /** Its lower triangle. */
    template <int dim>
    FullMatrix<double>
    normal_matrix(const FitFactors &factors, const std::vector<Index<dim>> &offsets)
    {
      std::map<Index<dim>, FullMatrix<double>> lines;
      for (Index<dim> offset : offsets)
        {
          const FullMatrix<double> &along =
            factors.products[std::exchange(offset[0], 0) + factors.reach];
          lines.try_emplace(offset, along.m()).first->second.add(1, along);
        }
      const auto &powers = powers_up_to<dim>(factors.rule.degree);
      FullMatrix<double> matrix(powers.size());
      for (const auto &[offset, along] : lines)
        for (unsigned int a = 0; a < powers.size(); ++a)
          {
            std::array<const double *, dim> rows;
            for (int d = 0; d < dim; ++d)
              rows[d] =
                &(d == 0 ? along : factors.products[offset[d] + factors.reach])(powers[a][d], 0);
            for (unsigned int b = 0; b <= a; ++b)
              {
                double product = 1;
#pragma GCC unroll 3
                for (int d = 0; d < dim; ++d)
                  product *= rows[d][powers[b][d]];
                matrix(a, b) += product;
              }
          }
      for (unsigned int a = 0; a < powers.size(); ++a)
        if (mode_level<dim>(powers[a], Space::total_degree) ==
            static_cast<int>(factors.rule.degree))
          matrix(a, a) += factors.rule.ridge * factors.rule.ridge;
      return matrix;
    }
  } // namespace

  FitFactors::FitFactors(const PatchFitRule &rule, const unsigned int cell_degree)
    : rule(rule)
    , reach(rule.radius)
    , n_nodes(cell_degree + 1)
  {
    const GaussRule<1> nodes(n_nodes);
    for (int offset = -reach; offset <= reach; ++offset)
      {
        const double square_weight = std::exp(-2 * offset * offset / rule.falloff);
        const FullMatrix<double> modes = project_powers(cell_degree, rule.degree, offset);
        for (int i = 0; i < n_nodes; ++i)
          {
            Octet &row = weights.emplace_back(Octet{});
            for (unsigned int power = 0; power <= rule.degree; ++power)
              for (int mode = 0; mode < n_nodes; ++mode)
                row.data[power] += square_weight * nodes.weights[i] *
                                   legendre(mode, nodes.points[i][0]) * modes(mode, power);
          }
        modes.Tmmult(products.emplace_back(rule.degree + 1), modes);
        products.back() *= square_weight;
      }
  }

  template <int dim>
  NormalEquations<dim>::NormalEquations(std::shared_ptr<const FitFactors> given_factors,
                                        const std::vector<Index<dim>> &offsets)
    : factors(std::move(given_factors))
    , offsets(offsets)
    , size(powers_up_to<dim>(factors->rule.degree).size())
    , padded_size((size + block - 1) / block * block)
  {
    FullMatrix<double> factor = normal_matrix<dim>(*factors, offsets);
    for (unsigned int a = 0; a < size; ++a)
      for (unsigned int b = 0; b <= a; ++b)
        {
          const double rest =
            factor(a, b) - std::transform_reduce(&factor(a, 0), &factor(a, b), &factor(b, 0), 0.);
          if (b == a && !(rest > 1e-11 * factor(a, a)))
            return;
          factor(a, b) = b < a ? rest / factor(b, b) : std::sqrt(rest);
        }
    inverse_factor.resize(padded_size * padded_size);
    for (unsigned int a = 0; a < size; ++a)
      {
        double *row = &inverse_factor[a * padded_size];
        row[a] = 1 / factor(a, a);
        for (unsigned int j = 0; j < a; ++j)
          for (unsigned int b = 0; b <= j; ++b)
            row[b] -= factor(a, j) * row[a] * inverse_factor[j * padded_size + b];
      }
  }

  template <int dim>
  void
  NormalEquations<dim>::apply_inverse_factor(Octet *values) const
  {
    for (unsigned int end = padded_size; end > 0; end -= block)
      {
        std::array<Octet, block> sums = {};
        const double *rows = &inverse_factor[(end - block) * padded_size];
        for (unsigned int j = 0; j < end; ++j)
#pragma GCC unroll 4
          for (unsigned int i = 0; i < block; ++i)
            sums[i].data += rows[i * padded_size + j] * values[j].data;
#pragma GCC unroll 4
        for (unsigned int i = 0; i < block; ++i)
          values[end - block + i] = sums[i];
      }
  }

  template <int dim>
  void
  NormalEquations<dim>::solve(Octet *values) const
  {
    apply_inverse_factor(values);
    for (unsigned int first = 0; first < padded_size; first += block)
      {
        std::array<Octet, block> sums = {};
        for (unsigned int j = first; j < padded_size; ++j)
#pragma GCC unroll 4
          for (unsigned int i = 0; i < block; ++i)
            sums[i].data += inverse_factor[j * padded_size + first + i] * values[j].data;
#pragma GCC unroll 4
        for (unsigned int i = 0; i < block; ++i)
          values[first + i] = sums[i];
      }
  }

  template <int dim>
  Couplings
  NormalEquations<dim>::couplings(const std::vector<std::vector<double>> &functionals) const
  {
    std::array<Octet, most_coefficients> values = {};
    for (unsigned int a = 0; a < functionals.size(); ++a)
      for (unsigned int j = 0; j < size; ++j)
        values[j].data[a] = functionals[a][j];
    apply_inverse_factor(values.data());
    Couplings result = {};
    for (unsigned int a = 0; a < functionals.size(); ++a)
      for (unsigned int b = 0; b < functionals.size(); ++b)
        for (unsigned int j = 0; j < size; ++j)
          result[a][b] += values[j].data[a] * values[j].data[b];
    return result;
  }

  template <int dim>
  SeparableFits<dim>::SeparableFits(std::vector<Patch> patches, const unsigned int n_components)
    : n_components(n_components)
  {
    std::stable_sort(patches.begin(), patches.end(),
                     [](const Patch &a, const Patch &b) { return a.column < b.column; });
    for (Patch &patch : patches)
      {
        const FitFactors &factors = *patch.equations->factors;
        for (int d = 0; d < dim; ++d)
          strides[d] = std::max<std::size_t>(
            strides[d], 1 + n_components * Utilities::pow(factors.n_nodes, dim - 1 - d) *
                              Utilities::pow(factors.rule.degree + 1, d));
        if (groups.empty() || groups.back().patches.back().column != patch.column)
          groups.emplace_back();
        groups.back().patches.push_back(std::move(patch));
      }
    for (Group &group : groups)
      {
        plan(group);
        for (int d = 0; d < dim; ++d)
          values[d].resize(
            std::max(values[d].size(), strides[d] * (d + 1 < dim ? group.sums[d].size() : 1)));
      }
  }

  template <int dim>
  void
  SeparableFits<dim>::plan(Group &group) const
  {
    using Key = std::tuple<const FitFactors *, decltype(Sum::cells), decltype(Sum::parts)>;
    std::array<std::map<Key, unsigned int>, dim> known;
    for (Patch &patch : group.patches)
      {
        // The sums of the direction in hand, by the offsets along the later ones.
        const FitFactors *factors = patch.equations->factors.get();
        std::map<Index<dim>, Sum> sums;
        for (unsigned int i = 0; i < patch.cells.size(); ++i)
          {
            Index<dim> offset = patch.equations->offsets[i];
            const int along = std::exchange(offset[0], 0);
            sums[offset].cells.emplace_back(along, patch.cells[i]);
          }
        patch.cells = std::vector<const double *>();

        for (int d = 0; d < dim; ++d)
          for (auto &[place, sum] : std::exchange(sums, {}))
            {
              sum.factors = factors;
              std::sort(sum.cells.begin(), sum.cells.end());
              const auto [entry, is_new] =
                known[d].emplace(Key(factors, sum.cells, sum.parts), group.sums[d].size());
              if (d + 1 < dim)
                {
                  Index<dim> offset = place;
                  const int along = std::exchange(offset[(d + 1) % dim], 0);
                  sums[offset].parts.emplace_back(along, entry->second);
                }
              if (!is_new && d + 1 < dim)
                continue;

              sum.of_unity.assign(Utilities::pow(factors->rule.degree + 1, d), Octet{});
              for (int i = 0; i < factors->n_nodes; ++i)
                {
                  for (const auto &cell : sum.cells)
                    sum.of_unity[0].data += factors->moments(cell.first)[i].data;
                  for (const auto &[offset, part] : sum.parts)
                    for (unsigned int j = 0; j < sum.of_unity.size(); ++j)
                      {
                        const std::vector<Octet> &inner =
                          group.sums[std::max(d - 1, 0)][part].of_unity;
                        sum.of_unity[j].data += factors->moments(offset)[i].data[j / inner.size()] *
                                                inner[j % inner.size()].data;
                      }
                }
              group.sums[d].push_back(std::move(sum));
            }
      }
  }

  template <int dim>
  void
  SeparableFits<dim>::add_line(const Sum &sum, Octet *result) const
  {
    with_constant<2, highest_degree(dim) + 1>(sum.factors->n_nodes, [&](auto size) {
      constexpr int n = size(), n_lines = Utilities::pow(n, dim - 1);
      for (unsigned int c = 0; c < n_components; ++c)
        {
          const double reference = result[0].data[c] = sum.cells[0].second[c * n_lines * n];
          const Raw subtracted = reference - Raw{};
          std::array<Octet, n_lines> sums = {};
          for (const auto &[offset, cell] : sum.cells)
            {
              const Octet *weights = sum.factors->moments(offset);
#pragma GCC unroll 5
              for (int i = 0; i < n; ++i)
#pragma GCC unroll 16
                for (int line = 0; line < n_lines; ++line)
                  sums[line].data +=
                    weights[i].data * (cell[(c * n_lines + line) * n + i] - subtracted);
            }
#pragma GCC unroll 16
          for (int line = 0; line < n_lines; ++line)
            result[1 + c * n_lines + line] = sums[line];
        }
    });
  }

  template <int dim>
  void
  SeparableFits<dim>::add_parts(const Group &group,
                                const int direction,
                                const Sum &sum,
                                Octet *result) const
  {
    const int n = sum.factors->n_nodes, n_lines = Utilities::pow(n, dim - 1 - direction);
    const auto part_values = [&](const unsigned int part) {
      return &values[direction - 1][part * strides[direction - 1]];
    };
    result[0] = *part_values(sum.parts[0].second);
    with_constant<3, max_fit_degree + 1>(sum.factors->rule.degree + 1, [&](auto size) {
      constexpr int n_powers = size();
      const int n_inner = direction == 1 ? 1 : n_powers;
      for (unsigned int c = 0; c < n_components; ++c)
        for (int line = c * n_lines; line < static_cast<int>(c + 1) * n_lines; ++line)
          for (int a = 0; a < n_inner; ++a)
            {
              std::array<Octet, n_powers> sums = {};
              for (const auto &[offset, part] : sum.parts)
                {
                  const Octet *terms = part_values(part), *weights = sum.factors->moments(offset);
                  const Raw shift = (terms[0].data[c] - result[0].data[c]) *
                                    group.sums[direction - 1][part].of_unity[a].data;
                  for (int i = 0; i < n; ++i)
                    {
                      const Raw term = terms[1 + (line * n + i) * n_inner + a].data + shift;
                      const double *row = reinterpret_cast<const double *>(weights + i);
#pragma GCC unroll 7
                      for (int power = 0; power < n_powers; ++power)
                        sums[power].data += row[power] * term;
                    }
                }
#pragma GCC unroll 7
              for (int power = 0; power < n_powers; ++power)
                result[1 + (line * n_powers + power) * n_inner + a] = sums[power];
            }
    });
  }

  template <int dim>
  void
  SeparableFits<dim>::finish(const Sum &sum, Octet *moments, const Patch &patch) const
  {
    const unsigned int degree = sum.factors->rule.degree, n_rows = sum.of_unity.size();
    const auto &powers = powers_up_to<dim>(degree);
    std::array<Octet, most_coefficients> right;
    std::fill_n(right.begin(), patch.equations->padded_size, Octet{});
    for (unsigned int c = 0; c < n_components; ++c)
      {
        const double shift = moments[0].data[c] - patch.result->reference[c];
        for (unsigned int j = 0; j < powers.size();)
          {
            const unsigned int row =
              powers[j][1 % dim] + (dim == 3 ? (degree + 1) * powers[j][dim - 1] : 0);
            const Raw moment = moments[1 + c * n_rows + row].data + shift * sum.of_unity[row].data;
            for (unsigned int i = 0, end = degree - mode_level<dim>(powers[j], Space::total_degree);
                 i <= end; ++i)
              right[j++].data[c] = moment[i];
          }
      }
    patch.equations->solve(right.data());
    patch.result->rows.resize(powers.size());
    for (unsigned int j = 0; j < powers.size(); ++j)
      std::memcpy(&patch.result->rows[j][0], &right[j], sizeof(Octet));
  }

  template <int dim>
  void
  SeparableFits<dim>::update()
  {
    for (const Group &group : groups)
      for (int d = 0; d < dim; ++d)
        for (std::size_t i = 0; i < group.sums[d].size(); ++i)
          if (d == 0)
            add_line(group.sums[0][i], &values[0][i * strides[0]]);
          else if (d + 1 < dim)
            add_parts(group, d, group.sums[d][i], &values[d][i * strides[d]]);
          else
            {
              add_parts(group, d, group.sums[d][i], values[d].data());
              finish(group.sums[d][i], values[d].data(), group.patches[i]);
            }
  }

#define INSTANTIATE(dim)                                                                           \
  template class NormalEquations<dim>;                                                             \
  template class SeparableFits<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
