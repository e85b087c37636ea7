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
    constexpr unsigned int block = 8, most_coefficients = 88;

    /** Where a block of rows starts. */
    constexpr unsigned int
    block_start(const unsigned int first_row)
    {
      return first_row * (first_row + block) / 2;
    }

    /**
     * Calls work(first, count) for runs of components, with the count as a constant. The runs are
     * as long as the registers allow, so that no sum has to wait for its own last term.
     */
    template <int sums_per_component, typename Work>
    WILW_INLINE void
    for_component_runs(const int n_components, const Work &work)
    {
      constexpr int longest =
        std::clamp<int>((Simd::size() == 8 ? 25 : 7) / sums_per_component, 1, 5);
      for (int first = 0, left = (n_components - 1) / longest + 1; left > 0; --left)
        {
          const int count = (n_components - first) / left;
          with_constant<1, longest>(count, [&](auto constant) { work(first, constant); });
          first += count;
        }
    }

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
          if (b == a)
            least_pivot = std::min(least_pivot, rest / factor(a, a));
          factor(a, b) = b < a ? rest / factor(b, b) : std::sqrt(rest);
        }
    FullMatrix<double> inverse(size);
    inverse_factor.resize(block_start(padded_size));
    for (unsigned int a = 0; a < size; ++a)
      {
        double *row = &inverse(a, 0);
        row[a] = 1 / factor(a, a);
        for (unsigned int j = 0; j < a; ++j)
          for (unsigned int b = 0; b <= j; ++b)
            row[b] -= factor(a, j) * row[a] * inverse(j, b);
        for (unsigned int b = 0; b <= a; ++b)
          inverse_factor[block_start(a / block * block) + b * block + a % block] = row[b];
      }
  }

  template <int dim>
  void
  NormalEquations<dim>::prefetch(const unsigned int part, const unsigned int n_parts) const
  {
    const std::size_t n_lines = inverse_factor.size() / 8;
    for (std::size_t line = n_lines * part / n_parts; line < n_lines * (part + 1) / n_parts; ++line)
      __builtin_prefetch(&inverse_factor[8 * line], 0, 2);
  }

  template <int dim>
  void
  NormalEquations<dim>::apply_inverse_factor(Octet *values) const
  {
    for (unsigned int end = padded_size; end > 0; end -= block)
      {
        std::array<Octet, block> sums = {};
        const double *rows = &inverse_factor[block_start(end - block)];
        for (unsigned int j = 0; j < end; ++j)
          {
#pragma GCC unroll 8
            for (unsigned int i = 0; i < block; ++i)
              sums[i].data += rows[j * block + i] * values[j].data;
          }
#pragma GCC unroll 8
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
        for (unsigned int j = first; j < size; ++j)
          {
            const double *row =
              &inverse_factor[block_start(j / block * block) + first * block + j % block];
#pragma GCC unroll 8
            for (unsigned int i = 0; i < block; ++i)
              sums[i].data += row[i * block] * values[j].data;
          }
#pragma GCC unroll 8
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
  SeparableFits<dim>::SeparableFits(std::vector<Patch> given_patches,
                                    const unsigned int n_components)
    : groups(1)
    , patches(std::move(given_patches))
    , n_components(n_components)
  {
    for (const Patch &patch : patches)
      for (int d = 0; d < dim; ++d)
        strides[d] = std::max<std::size_t>(
          strides[d], 1 + n_components *
                            Utilities::pow(patch.equations->factors->n_nodes, dim - 1 - d) *
                            Utilities::pow(patch.equations->factors->rule.degree + 1, d));

    std::stable_sort(patches.begin(), patches.end(),
                     [](const Patch &a, const Patch &b) { return a.column < b.column; });
    for (std::size_t first = 0, end = 0; first < patches.size(); first = end)
      {
        while (end < patches.size() && patches[end].column == patches[first].column)
          ++end;
        plan(patches.data() + first, patches.data() + end);
        Group next;
        for (int d = 0; d < dim; ++d)
          {
            next[d] = sums[d].size();
            values[d].resize(std::max(values[d].size(),
                                      strides[d] * (d + 1 < dim ? next[d] - groups.back()[d] : 1)));
          }
        groups.push_back(next);
      }
    for (Patch &patch : patches)
      patch.cells = std::vector<const double *const *>();
  }

  template <int dim>
  void
  SeparableFits<dim>::plan(const Patch *first, const Patch *end)
  {
    std::array<std::map<std::pair<const FitFactors *, std::vector<Term>>, unsigned int>, dim> known;
    for (const Patch *patch = first; patch != end; ++patch)
      {
        // The sums of the direction in hand, by the offsets along the later ones.
        std::map<Index<dim>, std::vector<Term>> open;
        const auto add = [&](Index<dim> offset, const int d, const double *const *cell,
                             const unsigned int part) {
          const int along = std::exchange(offset[d], 0);
          open[offset].push_back({cell, part, along});
        };
        for (unsigned int i = 0; i < patch->cells.size(); ++i)
          add(patch->equations->offsets[i], 0, patch->cells[i], 0);

        const FitFactors *factors = patch->equations->factors.get();
        for (int d = 0; d < dim; ++d)
          for (auto &[place, own] : std::exchange(open, {}))
            {
              std::sort(own.begin(), own.end());
              const auto [entry, is_new] =
                known[d].emplace(std::make_pair(factors, own), sums[d].size() - groups.back()[d]);
              if (d + 1 < dim)
                add(place, (d + 1) % dim, nullptr, entry->second);
              if (!is_new && d + 1 < dim)
                continue;
              const unsigned int first_term = terms[d].size();
              terms[d].insert(terms[d].end(), own.begin(), own.end());
              sums[d].push_back({factors, sum_of_unity(d, *factors, own), first_term,
                                 static_cast<unsigned int>(terms[d].size())});
            }
      }
  }

  template <int dim>
  const Octet *
  SeparableFits<dim>::sum_of_unity(const int direction,
                                   const FitFactors &factors,
                                   const std::vector<Term> &own)
  {
    const unsigned int n_powers = factors.rule.degree + 1,
                       size = Utilities::pow(n_powers, direction), n_inner = size / n_powers;
    std::vector<Octet> result(size, Octet{});
    for (const Term &term : own)
      {
        Octet weights = {};
        for (int i = 0; i < factors.n_nodes; ++i)
          weights.data += factors.moments(term.offset)[i].data;
        if (direction == 0)
          result[0].data += weights.data;
        else
          for (unsigned int j = 0; j < size; ++j)
            result[j].data += weights.data[j / n_inner] *
                              sums[direction - 1][groups.back()[direction - 1] + term.part]
                                .of_unity[j % n_inner]
                                .data;
      }
    const double *numbers = reinterpret_cast<const double *>(result.data());
    return sums_of_unity.try_emplace({numbers, numbers + 8 * size}, result).first->second.data();
  }

  template <int dim>
  void
  SeparableFits<dim>::add_line(const Sum &sum, Octet *result) const
  {
    const Term *const first = &terms[0][sum.first_term], *const end =
                                                           first + (sum.end_term - sum.first_term);
    with_constant<2, highest_degree(dim) + 1>(sum.factors->n_nodes, [&](auto size) {
      constexpr int n = size(), n_lines = Utilities::pow(n, dim - 1);
      for_component_runs<n_lines>(n_components, [&](const int c, auto count) {
        constexpr int n_together = count(), n_sums = n_together * n_lines;
        std::array<double, n_together> references;
#pragma GCC unroll 5
        for (int i = 0; i < n_together; ++i)
          result[0].data[c + i] = references[i] = (*first->cell)[(c + i) * n_lines * n];
        std::array<Octet, n_sums> moments = {};
        for (const Term *term = first; term != end; ++term)
          {
            const Octet *weights = sum.factors->moments(term->offset);
            const double *cell = *term->cell + c * n_lines * n;
            if constexpr (dim == 3)
              {
                const double *soon = *std::min(term + 8, &terms[0].back())->cell + c * n_lines * n;
#pragma GCC unroll 10
                for (int i = 0; i < n_sums * n + 7; i += 8)
                  __builtin_prefetch(soon + i);
              }
#pragma GCC unroll 5
            for (int i = 0; i < n; ++i)
#pragma GCC unroll 25
              for (int line = 0; line < n_sums; ++line)
                moments[line].data +=
                  weights[i].data * (cell[line * n + i] - (references[line / n_lines] - Raw{}));
          }
#pragma GCC unroll 25
        for (int line = 0; line < n_sums; ++line)
          result[1 + c * n_lines + line] = moments[line];
      });
    });
  }

  template <int dim>
  void
  SeparableFits<dim>::add_parts(const Group &group,
                                const int direction,
                                const Sum &sum,
                                Octet *result) const
  {
    const int n = sum.factors->n_nodes, n_lines = Utilities::pow(n, dim - 1 - direction),
              n_powers = sum.factors->rule.degree + 1, n_inner = direction == 1 ? 1 : n_powers;
    const Term *const first = &terms[direction][sum.first_term], *const end =
                                                                   first +
                                                                   (sum.end_term - sum.first_term);
    const auto part_values = [&](const Term *term) {
      return &values[direction - 1][term->part * strides[direction - 1]];
    };
    const Sum *const parts = &sums[direction - 1][group[direction - 1]];
    result[0] = *part_values(first);
    for (int a = 0; a < n_inner; ++a)
      // The fit has a total degree.
      with_constant<1, max_fit_degree + 1>(n_powers - a, [&](auto size) {
        for_component_runs<size() + 1>(n_components, [&](const int c, auto count) {
          constexpr int n_needed = size(), n_together = count();
          for (int line = 0; line < n_lines; ++line)
            {
              std::array<std::array<Octet, n_needed>, n_together> moments = {};
              for (const Term *term = first; term != end; ++term)
                {
                  const Octet *part = part_values(term),
                              *weights = sum.factors->moments(term->offset);
                  const Raw unity = parts[term->part].of_unity[a].data;
                  for (int i = 0; i < n; ++i)
#pragma GCC unroll 5
                    for (int k = 0; k < n_together; ++k)
                      {
                        const Raw value =
                          part[1 + (((c + k) * n_lines + line) * n + i) * n_inner + a].data +
                          (part[0].data[c + k] - result[0].data[c + k]) * unity;
                        const double *row = reinterpret_cast<const double *>(weights + i);
#pragma GCC unroll 7
                        for (int power = 0; power < n_needed; ++power)
                          moments[k][power].data += row[power] * value;
                      }
                }
#pragma GCC unroll 5
              for (int k = 0; k < n_together; ++k)
#pragma GCC unroll 7
                for (int power = 0; power < n_needed; ++power)
                  result[1 + (((c + k) * n_lines + line) * n_powers + power) * n_inner + a] =
                    moments[k][power];
            }
        });
      });
  }

  template <int dim>
  void
  SeparableFits<dim>::finish(const Sum &sum,
                             Octet *moments,
                             const Patch &patch,
                             const Patch &next) const
  {
    const unsigned int degree = sum.factors->rule.degree,
                       n_rows = Utilities::pow(degree + 1, dim - 1);
    const auto &powers = powers_up_to<dim>(degree);
    std::array<Octet, most_coefficients> right;
    std::fill_n(right.begin(), patch.equations->padded_size, Octet{});
    for (unsigned int c = 0; c < n_components; ++c)
      {
        next.equations->prefetch(c, n_components);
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
    for (std::size_t g = 0; g + 1 < groups.size(); ++g)
      for (int d = 0; d < dim; ++d)
        for (unsigned int i = groups[g][d]; i < groups[g + 1][d]; ++i)
          {
            Octet *result = &values[d][d + 1 < dim ? (i - groups[g][d]) * strides[d] : 0];
            if (d == 0)
              add_line(sums[0][i], result);
            else
              add_parts(groups[g], d, sums[d][i], result);
            if (d + 1 == dim)
              finish(sums[d][i], result, patches[i],
                     patches[std::min<std::size_t>(i + 1, patches.size() - 1)]);
          }
  }

#define INSTANTIATE(dim)                                                                           \
  template class NormalEquations<dim>;                                                             \
  template class SeparableFits<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
