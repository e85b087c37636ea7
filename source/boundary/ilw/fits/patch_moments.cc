#include "patch_moments.h"

#include <deal.II/base/utilities.h>

#include <numeric>
#include <unordered_set>

namespace wilw::internal
{
  namespace
  {
    constexpr int lanes = Simd::size();

    /** In 3D, patches in so many neighboring slices are done together: more would crowd their sums
     * out of the cache, and fewer would read each cell more often. */
    constexpr int tile_width = 6;

    /** A sum starts with so many Octets, which hold the state that it is measured from. */
    constexpr int head = (max_components + 7) / 8;

    /** Where the entries of @p row start in a triangle whose first row has @p width, or where it
     * ends. */
    constexpr int
    row_start(const int row, const int width)
    {
      return row * (2 * width + 1 - row) / 2;
    }

    /** The sums for cells with n Gauss points per direction. In their entries, the lanes are the
     * powers of x. */
    template <int dim, int n>
    struct Sums
    {
      using Sum = typename PatchMoments<dim>::Sum;
      using Term = typename PatchMoments<dim>::Term;
      static constexpr int n_lines = Utilities::pow(n, dim - 1);

      /** Gives, for each component, the Legendre modes across the line. Each of those enters fewer
       * moments than a Gauss value would. */
      static void
      add_line(const Sum &sum, const Term *const terms, const unsigned int n_components)
      {
        Octet *const result = static_cast<Octet *>(sum.result);
        const unsigned int last_slice = lanes < 8 ? sum.factors->rule.degree / lanes : 0;
        for_component_runs<n_lines>(n_components, [&](const int c, auto count) {
          constexpr int n_together = count(), n_sums = n_together * n_lines;
          std::array<Simd, n_together> references;
#pragma GCC unroll 5
          for (int i = 0; i < n_together; ++i)
            references[i] = result[(c + i) / 8][(c + i) % 8] =
              (*terms->cell)[(c + i) * n_lines * n];

          for (unsigned int slice = 0; slice <= last_slice; ++slice)
            {
              std::array<Simd, n_sums> moments = {};
              for (const Term *term = terms; term != terms + sum.n_terms; ++term)
                {
                  const double *cell = *term->cell + c * n_lines * n;
#pragma GCC unroll 5
                  for (int i = 0; i < n; ++i)
#pragma GCC unroll 25
                    for (int line = 0; line < n_sums; ++line)
                      moments[line] -= term->weights[i].slices[slice] *
                                       (references[line / n_lines] - cell[line * n + i]);
                }
              to_modes<1>(*sum.factors, moments);
              if constexpr (dim == 3)
                to_modes<n>(*sum.factors, moments);
#pragma GCC unroll 25
              for (int line = 0; line < n_sums; ++line)
                result[head + c * n_lines + line].slices[slice] = moments[line];
            }
        });
      }

      template <int stride, std::size_t size>
      static WILW_INLINE void
      to_modes(const FitFactors &factors, std::array<Simd, size> &values)
      {
        constexpr int n_rows = size / n;
#pragma GCC unroll 12
        for (int row = 0; row < n_rows; ++row)
          {
            const int first = row / stride * stride * n + row % stride;
            std::array<Simd, n> modes = {};
#pragma GCC unroll 25
            for (int i = 0; i < n * n; ++i)
              modes[i % n] += factors.to_modes[i % n][i / n] * values[first + i / n * stride];
#pragma GCC unroll 5
            for (int i = 0; i < n; ++i)
              values[first + i * stride] = modes[i];
          }
      }

      /**
       * One slice of one component's sum along y or z, for a fit with so many powers. Each row of
       * the result is one mode in z or, in a sum along z, one power of y. The fit has a total
       * degree, so each row is shorter than the one before, and later slices need fewer entries.
       */
      template <int direction, int n_powers, int n_rows, int slice = 0>
      static WILW_INLINE void
      add_slices(const Term *const terms,
                 const unsigned int n_terms,
                 const unsigned int c,
                 Octet *const result)
      {
        constexpr int size = row_start(n_rows, n_powers), n_needed = n_powers - slice * lanes,
                      part_size = direction == 1 ? n_lines : row_start(n, n_powers);
        std::array<Simd, size> moments = {};
        for (const Term *term = terms; term != terms + n_terms; ++term)
          {
            const Octet *part = term->part + head + c * part_size;
            const double shift = term->part[c / 8][c % 8] - terms->part[c / 8][c % 8];
#pragma GCC unroll 7
            for (int row = 0; row < n_rows; ++row)
#pragma GCC unroll 5
              for (int mode = 0; mode < n; ++mode)
                if (mode + row < n_needed)
                  {
                    Simd value =
                      part[direction == 1 ? row * n + mode : row_start(mode, n_powers) + row]
                        .slices[slice];
                    if (mode == 0 && (direction == 2 || row == 0))
                      value += shift * term->of_unity[row].slices[slice];
                      // A mode is orthogonal to the lower powers.
#pragma GCC unroll 7
                    for (int power = 0; power < n_powers; ++power)
                      if (power >= mode && power + row < n_needed)
                        moments[row_start(row, n_powers) + power] +=
                          term->weights[mode][power] * value;
                  }
          }
#pragma GCC unroll 28
        for (int i = 0; i < size; ++i)
          result[i].slices[slice] = moments[i];
        if constexpr (n_needed > lanes)
          add_slices<direction, n_powers, n_rows, slice + 1>(terms, n_terms, c, result);
      }

      template <int direction, int n_powers>
      static void
      add_parts(const Sum &sum, const Term *const terms, const unsigned int n_components)
      {
        constexpr bool is_last = direction == dim - 1;
        constexpr int n_rows = direction == 2 ? n_powers :
                               is_last        ? 1 :
                                                n,
                      size = row_start(n_rows, n_powers);
        std::array<double, max_components> reference;
        std::memcpy(reference.data(), terms->part, sizeof(reference));
        double *moment = static_cast<double *>(sum.result);
        for (unsigned int c = 0; c < n_components; ++c)
          if constexpr (is_last)
            {
              // A patch's result has left the cache since the last stage.
              prefetch(moment, n_powers * (n_powers + 1) / 2 * (dim == 3 ? n_powers + 2 : 3) / 3);
              std::array<Octet, size> moments;
              add_slices<direction, n_powers, n_rows>(terms, sum.n_terms, c, moments.data());

              // Each store covers what the one before had to spare.
#pragma GCC unroll 7
              for (int z = 0; z < n_rows; ++z)
#pragma GCC unroll 7
                for (int y = 0; y < n_powers; ++y)
                  if (y + z < n_powers)
                    {
#pragma GCC unroll 4
                      for (int slice = 0; slice < 8 / lanes; ++slice)
                        if (slice * lanes < n_powers - y - z)
                          moments[dim == 3 ? row_start(y, n_powers) + z : y].slices[slice].store(
                            moment + slice * lanes);
                      moment += n_powers - y - z;
                    }
            }
          else
            add_slices<direction, n_powers, n_rows>(
              terms, sum.n_terms, c, static_cast<Octet *>(sum.result) + head + c * size);
        std::memcpy(moment, reference.data(), sizeof(reference));
      }
    };

    template <int dim>
    auto
    choose_function(const FitFactors &factors, const int direction)
    {
      decltype(PatchMoments<dim>::Sum::compute) function = nullptr;
      if constexpr (dim > 1)
        with_constant<2, highest_degree(dim) + 1>(factors.n_nodes, [&](auto size) {
          using Functions = Sums<dim, size()>;
          // The degrees of the fits at a wall, and elsewhere. In 2D a user may choose any other.
          constexpr unsigned int low = size(), high = std::min(2 * low - 2, max_fit_degree);
          if (direction == 0)
            function = &Functions::add_line;
          else
            with_constant<1, dim - 1>(direction, [&](auto along) {
              constexpr int axis = along();
              with_constant<1, max_fit_degree>(factors.rule.degree, [&](auto degree) {
                if constexpr (dim == 2 || degree() == low || degree() == high)
                  function = &Functions::template add_parts<axis, degree() + 1>;
              });
            });
        });
      AssertThrow(function != nullptr, ExcNotImplemented());
      return function;
    }
  } // namespace

  /** Finds the sums that one tile of patches needs, and appends them in a good order. */
  template <int dim>
  class PatchMoments<dim>::Planner
  {
  public:
    explicit Planner(PatchMoments &plan)
      : plan(plan)
    {
    }

    void
    add(const Patch &patch)
    {
      // The sums of the direction in hand, by the offsets along the later ones.
      std::map<Index<dim>, std::vector<Input>> open;
      const auto enter = [&](Index<dim> offset, const int d, const double *const *cell,
                             Step *step) {
        const int along = std::exchange(offset[d], 0);
        open[offset].emplace_back(along, cell, step);
      };
      for (unsigned int i = 0; i < patch.cells.size(); ++i)
        enter(patch.equations->offsets[i], 0, patch.cells[i], nullptr);

      const FitFactors *factors = patch.equations->factors.get();
      for (int d = 0; d < dim; ++d)
        for (auto &[offset, inputs] : std::exchange(open, {}))
          {
            std::sort(inputs.begin(), inputs.end());
            void *const result = d + 1 < dim ? nullptr : patch.result;
            const auto [entry, is_new] = steps.try_emplace({factors, result, std::move(inputs)});
            Step &step = entry->second;
            if (d + 1 < dim)
              enter(offset, (d + 1) % dim, nullptr, &step);
            if (!is_new)
              continue;
            step = {factors, d, &std::get<2>(entry->first), result, {}, 0, 0, nullptr};
            for (const Input &input : *step.inputs)
              if (Step *part = std::get<2>(input))
                {
                  part->readers.push_back(&step);
                  ++step.n_missing;
                }
            if (const Index<dim> place = shifted<dim>(patch.index, offset); d == 0)
              lines.emplace(std::array<int, 3>{{place[dim - 1], place[0], place[1 % dim]}}, &step);
          }
    }

    void
    finish_tile()
    {
      for (const auto &line : lines)
        append(*line.second);
      lines.clear();
      steps.clear();
      fetched.clear();
    }

  private:
    struct Step;

    /** The offset, and the cell or the part there. */
    using Input = std::tuple<int, const double *const *, Step *>;

    struct Step
    {
      const FitFactors *factors;
      int direction;
      const std::vector<Input> *inputs;
      void *result;
      std::vector<Step *> readers;
      unsigned int n_missing, n_reads;
      const Octet *of_unity;
    };

    /** Appends @p step, and then all that only waited for it. */
    void
    append(Step &step)
    {
      const FitFactors &factors = *step.factors;
      if (step.direction + 1 < dim)
        {
          step.result = take_place(step);
          step.of_unity = sum_of_unity(step);
        }
      for (const auto &[offset, cell, part] : *step.inputs)
        {
          Term &term = plan.terms.emplace_back();
          term.weights = &(part ? factors.on_modes :
                                  factors.on_nodes)[(offset + factors.reach) * factors.n_nodes];
          if (part == nullptr)
            {
              term.cell = cell;
              if (fetched.insert(cell).second)
                plan.upcoming.push_back(cell);
              continue;
            }
          term.part = static_cast<const Octet *>(part->result);
          term.of_unity = part->of_unity;
          if (++part->n_reads == part->readers.size())
            free_places[place_size(*part)].push_back(part->result);
        }
      plan.sums.push_back({choose_function<dim>(factors, step.direction), &factors, step.result,
                           static_cast<unsigned int>(step.inputs->size()),
                           static_cast<unsigned int>(plan.upcoming.size())});
      for (Step *reader : step.readers)
        if (--reader->n_missing == 0)
          append(*reader);
    }

    std::size_t
    place_size(const Step &step) const
    {
      const int n = step.factors->n_nodes;
      return head + plan.n_components * (step.direction == 0 ?
                                           Utilities::pow(n, dim - 1) :
                                           row_start(n, step.factors->rule.degree + 1));
    }

    void *
    take_place(const Step &step)
    {
      std::vector<void *> &unused = free_places[place_size(step)];
      if (unused.empty())
        return plan.places.take(place_size(step));
      void *const place = unused.back();
      unused.pop_back();
      return place;
    }

    const Octet *
    sum_of_unity(const Step &step)
    {
      const FitFactors &factors = *step.factors;
      std::vector<Octet> result(step.direction == 0 ? 1 : factors.rule.degree + 1, Octet{});
      for (const auto &[offset, cell, part] : *step.inputs)
        {
          const Octet &weights = factors.on_modes[(offset + factors.reach) * factors.n_nodes];
          for (unsigned int power = 0; power < result.size(); ++power)
            for (unsigned int i = 0; i < 8; ++i)
              result[power][i] += part ? weights[power] * (*part->of_unity)[i] : weights[i];
        }
      const double *numbers = reinterpret_cast<const double *>(result.data());
      return plan.sums_of_unity.try_emplace({numbers, numbers + 8 * result.size()}, result)
        .first->second.data();
    }

    PatchMoments &plan;
    std::map<std::tuple<const FitFactors *, void *, std::vector<Input>>, Step> steps;
    std::multimap<std::array<int, 3>, Step *> lines;
    std::unordered_set<const double *const *> fetched;
    std::map<std::size_t, std::vector<void *>> free_places;
  };

  template <int dim>
  PatchMoments<dim>::PatchMoments(const std::vector<Patch> &patches,
                                  const unsigned int n_components)
    : n_components(n_components)
  {
    std::map<int, std::vector<const Patch *>> tiles;
    for (const Patch &patch : patches)
      {
        tiles[dim < 3 ? 0 : patch.index[0] / tile_width].push_back(&patch);
        n_cell_values = n_components * Utilities::pow(patch.equations->factors->n_nodes, dim);
      }
    Planner planner(*this);
    for (const auto &tile : tiles)
      {
        for (const Patch *patch : tile.second)
          planner.add(*patch);
        planner.finish_tile();
      }

    // Cells are fetched well before they are read, and at an even pace.
    constexpr std::size_t lead = dim < 3 ? 40 : 4;
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i].n_fetched = sums[std::min(i + lead, sums.size() - 1)].n_fetched;
    for (std::size_t i = sums.size(); i > 1; --i)
      sums[i - 2].n_fetched = std::max<int>(
        sums[i - 2].n_fetched, static_cast<int>(sums[i - 1].n_fetched) - (dim < 3 ? 2 : 1));
  }

  template <int dim>
  void
  PatchMoments<dim>::update()
  {
    const Term *term = terms.data();
    unsigned int n_fetched = 0;
    for (const Sum &sum : sums)
      {
        for (; n_fetched < sum.n_fetched; ++n_fetched)
          prefetch(*upcoming[n_fetched], n_cell_values);
        __builtin_prefetch(term + 64);
        __builtin_prefetch(term + 66);
        sum.compute(sum, term, n_components);
        term += sum.n_terms;
      }
  }

#define INSTANTIATE(dim) template class PatchMoments<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
